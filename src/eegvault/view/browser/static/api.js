// Asking the server. This module's own address holds the token, and so do those that are relative to it.

export async function post(name, question = {}) {
  const request = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(question) };
  const answer = await fetch(new URL(`api/${name}`, import.meta.url), request).catch(() => {
    throw new Error("The server does not answer. Is `eegvault serve` still running?");
  });
  if (!answer.ok) {
    const told = await answer.json().catch(() => ({}));
    throw new Error(told.error ?? `The server answered with status ${answer.status}.`);
  }
  return answer;
}

export async function ask(name, question) {
  return (await post(name, question)).json();
}

/** pages.py describes the bytes. */
export async function askPage(question) {
  const buffer = await (await post("page", question)).arrayBuffer();
  const textBytes = new DataView(buffer).getUint32(0, true);
  const page = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, textBytes)));
  let offset = 4 + textBytes;
  const arrays = page.lengths.map((length) => {
    const array = new Float32Array(buffer, offset, length);
    offset += array.byteLength;
    return array;
  });
  const traces = page.traces.map((trace) => ({ ...trace, x: arrays[trace.x], y: arrays[trace.y] }));
  return { ...page, ...question, montage: page.montage, traces };
}

/** Gives a function that begins a turn. That returns a test of whether no later turn has begun. */
export function turns() {
  let newest = 0;
  return () => {
    const own = ++newest;
    return () => own === newest;
  };
}
