// The list of annotations.

import { ask, turns } from "./api.js";
import { byId, element } from "./dom.js";
import { counted, shortened } from "./words.js";

const list = byId("notes");
const filter = byId("note-filter");
const newTurn = turns();
let shown;

export function clearNotes() {
  newTurn();
  shown = undefined;
  filter.value = "";
  filter.placeholder = "";
  list.replaceChildren();
  byId("more-notes").hidden = true;
}

/** `jump` gets the onset of the one that is clicked. */
export function showNotes(recording, jump) {
  shown = { recording, jump };
  load(0);
}

export function markNotes(view) {
  if (shown) shown.view = view;
  for (const button of list.querySelectorAll("button")) {
    const after = Number(button.value) - view.start;
    button.classList.toggle("on-page", after >= 0 && after < view.seconds);
  }
  list.querySelector(".on-page")?.scrollIntoView({ block: "nearest" });
}

async function load(offset) {
  if (!shown) return;
  const isNewest = newTurn();
  try {
    const { total, rows } = await ask("notes", { id: shown.recording.id, text: filter.value, offset });
    if (!isNewest()) return;
    if (!offset) list.replaceChildren();
    list.append(...rows.map(item));
    if (!filter.value) filter.placeholder = total ? `Filter ${counted(total, "annotation")}` : "No annotations";
    byId("more-notes").hidden = list.children.length >= total;
    if (shown.view && !offset) markNotes(shown.view);
  } catch (error) {
    if (isNewest()) list.replaceChildren(element("li", { className: "bad" }, error.message));
  }
}

function item({ onset, duration, text }) {
  const { recording, jump } = shown;
  const isLong = recording.last - recording.first > 86400;
  const time = isLong ? recording.clock.dateAndTime(onset) : recording.clock.time(onset);
  const when = element("small", {}, time, duration && `, ${Number(duration.toFixed(1))} s`);
  const properties = { type: "button", value: onset, onclick: () => jump(onset) };
  return element("li", {}, element("button", properties, when, shortened(text, 300)));
}

filter.addEventListener("input", () => load(0));
byId("more-notes").addEventListener("click", () => load(list.children.length));
