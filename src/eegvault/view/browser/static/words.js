// Numbers and patients as people read them.

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

export function size(bytes) {
  const power = Math.min(4, Math.floor(Math.log10(bytes || 1) / 3));
  return `${(bytes / 1000 ** power).toFixed(power ? 1 : 0)} ${["bytes", "kB", "MB", "GB", "TB"][power]}`;
}

export function duration(seconds) {
  const whole = Math.floor(Math.abs(seconds) + 1e-6);
  const two = (number) => String(Math.floor(number) % 60).padStart(2, "0");
  return `${seconds < 0 ? "−" : ""}${Math.floor(whole / 3600)}:${two(whole / 60)}:${two(whole)}`;
}

/** `text` is the header's own, for where it could not be taken apart. */
export function patient({ name, id, birth_date, age, text }) {
  const known = [name, id, birth_date && `born ${birth_date}`, Number.isInteger(age) && `age ${age}`];
  return (name || id ? known.filter(Boolean).join(" · ") : text) ?? "";
}
