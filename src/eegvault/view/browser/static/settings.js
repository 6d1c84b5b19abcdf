// The settings of a view, their clinical defaults, and their menus. A filter of 0 is off.

import { byId, element } from "./dom.js";

export const MONTAGES = {
  bipolar: "Longitudinal bipolar",
  average: "Average",
  referential: "Referential",
  recorded: "As recorded",
};
const DEFAULTS = { start: 0, seconds: 10, highpass: 0.5, lowpass: 70, notch: 0, sensitivity: 7 };
const hertz = (value) => (value ? `${value} Hz` : "off");
const MENUS = {
  montage: [Object.keys(MONTAGES), (value) => MONTAGES[value]],
  highpass: [[0, 0.1, 0.3, 0.5, 1, 1.6, 3, 5, 10], hertz],
  lowpass: [[0, 15, 30, 35, 50, 70, 100, 300], hertz],
  notch: [[0, 50, 60], hertz],
  sensitivity: [[1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 200, 500], (value) => `${value} µV/mm`],
  seconds: [[1, 2, 5, 10, 15, 20, 30, 60, 120, 300], (value) => `${value} s`],
};

export function viewOf(address, recording) {
  const view = { id: recording.id, montage: Object.hasOwn(MONTAGES, address.montage) ? address.montage : "bipolar" };
  for (const [name, usual] of Object.entries({ ...DEFAULTS, notch: recording.notch ?? 0 })) {
    view[name] = address[name] && Number.isFinite(Number(address[name])) ? Number(address[name]) : usual;
  }
  return view;
}

export function questionOf(view) {
  return { ...view, highpass: view.highpass || null, lowpass: view.lowpass || null, notch: view.notch || null };
}

/** A value that only the address has joins its menu. */
export function showSettings(view) {
  for (const [name, [values, words]] of Object.entries(MENUS)) {
    const menu = byId("settings").elements[name];
    if (menu.value === String(view[name])) continue;
    const options = [...new Set([...values, view[name]])].map((value) => element("option", { value }, words(value)));
    menu.replaceChildren(...options);
    menu.value = view[name];
  }
}

export const chosenIn = (menu) => ({ [menu.name]: menu.name === "montage" ? menu.value : Number(menu.value) });

/** The usual sensitivity, unless a typical trace would then cover its neighbours. At `filling`, it fills one row. */
export function fitted(usual, filling) {
  const [values] = MENUS.sensitivity;
  return filling <= 2 * usual ? usual : (values.find((value) => 1.5 * value >= filling) ?? values.at(-1));
}

/** The next sensitivity of the menu, which makes the traces larger or smaller. */
export function stepped(sensitivity, isLarger) {
  const [values] = MENUS.sensitivity;
  const next = isLarger ? values.findLast((value) => value < sensitivity) : values.find((value) => value > sensitivity);
  return next ?? sensitivity;
}
