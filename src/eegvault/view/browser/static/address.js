// The view lives after the # of the address, which a browser never sends to a server.

const PAUSE_MS = 350; // browsers refuse changes of address that come as fast as a held key
let timer;
let waiting;

export const link = (values) => `#${new URLSearchParams(values)}`;

export function readAddress() {
  waiting = undefined;
  return Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
}

export function replaceAddress(values) {
  waiting = values;
  if (!timer) writeWaiting();
}

function writeWaiting() {
  timer = waiting && setTimeout(writeWaiting, PAUSE_MS);
  if (waiting) history.replaceState(null, "", link(waiting));
  waiting = undefined;
}
