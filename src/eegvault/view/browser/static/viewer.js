// One recording: what is asked for, what is drawn, and the controls between them.

import { replaceAddress } from "./address.js";
import { ask, askPage, turns } from "./api.js";
import { drawBar, onBar } from "./bar.js";
import { Clock } from "./clock.js";
import { byId, element } from "./dom.js";
import { download } from "./download.js";
import { clearNotes, markNotes, showNotes } from "./notes.js";
import { clearPaper, drawPaper, paperWidth, rowMillimetres } from "./paper.js";
import { chosenIn, fitted, MONTAGES, questionOf, showSettings, stepped, viewOf } from "./settings.js";
import { patient } from "./words.js";

const MOST_PIXELS = 8192;
const newTurn = turns();
let recording;
let view; // what is asked for
let page; // what is drawn
let isLoading = false;
let mayFit = false; // whether the sensitivity is yet to be chosen

export function closeViewer() {
  newTurn();
  recording = view = page = undefined;
  for (const id of ["patient", "name", "alerts", "remarks", "told"]) byId(id).replaceChildren();
  byId("error").hidden = true;
  byId("bar").width = 0;
  clearNotes();
  clearPaper();
}

export async function showViewer(address) {
  if (recording?.id !== address.id) {
    closeViewer();
    const isNewest = newTurn();
    const found = await ask("recording", { id: address.id }).catch((error) => isNewest() && showError(error));
    if (!found || !isNewest()) return;
    recording = { ...found, clock: new Clock(found.start) };
    byId("patient").textContent = patient(recording.patient);
    byId("name").textContent = recording.name;
    for (const { word, title } of recording.alerts) {
      byId("alerts").append(element("span", { className: "bad", title }, word));
    }
    showNotes(recording, (onset) => change({ start: Math.floor(onset - Math.floor(view.seconds / 5)) }));
  }
  mayFit = !address.sensitivity;
  change(viewOf(address, recording));
}

function change(changes) {
  if (!recording) return;
  view = { ...view, ...changes };
  const start = view.start < recording.last ? view.start : recording.last - view.seconds;
  view.start = Number(Math.max(recording.first, start).toFixed(6));
  replaceAddress(view);
  showSettings(view);
  byId("time").value = recording.clock.dateAndTime(view.start);
  drawBar(recording, view);
  markNotes(view);
  if (!isLoading) load();
}

/** One request at a time, so that a held key or a drag builds no queue. */
async function load() {
  isLoading = true;
  byId("sheet").ariaBusy = "true";
  for (let asked; view && asked !== view; ) {
    asked = view;
    const width = Math.min(MOST_PIXELS, Math.ceil(paperWidth() * devicePixelRatio));
    try {
      const answer = await askPage({ ...questionOf(asked), width });
      if (view?.id === asked.id) showPage(answer);
    } catch (error) {
      if (view?.id === asked.id) showError(error);
    }
  }
  byId("sheet").ariaBusy = "false";
  isLoading = false;
}

function showPage(answer) {
  page = answer;
  byId("error").hidden = true;
  byId("remarks").textContent = [MONTAGES[page.montage], "negative up", ...page.remarks].join(" · ");
  byId("previous").disabled = page.previous === null;
  byId("next").disabled = page.next === null;
  drawPaper(page, recording.clock);
  if (mayFit) fitSensitivity();
}

/** Once, on opening. From then on only the reader changes it, so that pages can be compared. */
function fitSensitivity() {
  mayFit = false;
  const sensitivity = fitted(view.sensitivity, page.swing / rowMillimetres(page));
  if (sensitivity === view.sensitivity || !page.traces.some((trace) => trace.kind === "eeg")) return;
  byId("told").textContent = `Opened at ${sensitivity} µV/mm, since these traces are large. ↑ and ↓ change that.`;
  change({ sensitivity });
}

/** No traces stay on the paper, where they could pass for this page's. */
function showError(error) {
  page = undefined;
  clearPaper();
  Object.assign(byId("error"), { textContent: error.message, hidden: false });
  byId("remarks").textContent = "";
  byId("previous").disabled = byId("next").disabled = false;
}

/** The page that is drawn knows its neighbours across gaps. Ahead of it, or after an error, a turn is a plain step. */
function turn(direction) {
  if (!view) return;
  const isDrawn = page?.start === view.start && page.seconds === view.seconds;
  const start = isDrawn ? page[direction > 0 ? "next" : "previous"] : view.start + direction * view.seconds;
  if (start !== null && start < recording.last) change({ start });
}

const KEYS = {
  ArrowLeft: (event) => (event.shiftKey ? change({ start: view.start - 1 }) : turn(-1)),
  ArrowRight: (event) => (event.shiftKey ? change({ start: view.start + 1 }) : turn(1)),
  ArrowUp: () => change({ sensitivity: stepped(view.sensitivity, true) }),
  ArrowDown: () => change({ sensitivity: stepped(view.sensitivity, false) }),
  Home: () => change({ start: recording.first }),
  End: () => change({ start: recording.last }),
};

addEventListener("keydown", (event) => {
  const isTaken = event.altKey || event.ctrlKey || event.metaKey;
  if (!view || !KEYS[event.key] || isTaken || event.target.matches("select, input:not([type=checkbox])")) return;
  event.preventDefault();
  KEYS[event.key](event);
});
addEventListener("resize", () => change({}));
onBar((share) => {
  if (view)
    change({ start: Math.round(recording.first + share * (recording.last - recording.first) - view.seconds / 2) });
});
byId("previous").addEventListener("click", () => turn(-1));
byId("next").addEventListener("click", () => turn(1));
byId("download").addEventListener("click", () => view && download(view));
byId("settings").addEventListener("change", ({ target }) => {
  if (!target.name) return;
  target.blur(); // the arrow keys go back to paging
  change(chosenIn(target));
});
byId("settings").addEventListener("submit", (event) => {
  event.preventDefault();
  if (!view) return;
  const start = recording.clock.parse(byId("time").value, view.start, recording);
  const isInside = start > recording.first - 1 && start < recording.last;
  byId("told").textContent = isInside ? "" : "That is no time of this recording. Type one as 14:05:30, or in seconds.";
  byId("time").blur();
  change(isInside ? { start } : {});
});
