// The search and its results.

import { link } from "./address.js";
import { ask, turns } from "./api.js";
import { byId, element } from "./dom.js";
import { counted, duration, patient, shortened } from "./words.js";

const FIELDS = ["text", "since", "until"];
const LEAD_SECONDS = 2;
const form = byId("search");
const newTurn = turns();
let asked = {};

export function showSearch(address) {
  asked = Object.fromEntries(FIELDS.filter((name) => address[name]).map((name) => [name, address[name]]));
  for (const name of FIELDS) form.elements[name].value = asked[name] ?? "";
  form.elements.text.focus();
  byId("results").replaceChildren();
  addResults();
}

async function addResults() {
  const isNewest = newTurn();
  const results = byId("results");
  byId("more-results").hidden = true;
  byId("found").textContent = "Searching…";
  try {
    const { total, rows } = await ask("search", { ...asked, offset: results.children.length });
    if (!isNewest()) return;
    results.append(...rows.map(resultRow));
    byId("found").textContent = total ? `${counted(total, "recording")}, newest first` : "No recording fits.";
    byId("more-results").hidden = results.children.length >= total;
  } catch (error) {
    if (isNewest()) byId("found").replaceChildren(element("span", { className: "bad" }, error.message));
  }
}

function resultRow(row) {
  const start = row.note && { start: Math.floor(row.note.onset - LEAD_SECONDS) };
  const opener = element("a", { href: link({ id: row.id, ...start }) }, row.source ?? row.id);
  const cells = [
    [opener, row.damaged && element("span", { className: "bad" }, "DAMAGED")],
    [patient({ name: row.patient_name, id: row.patient_id, birth_date: row.birth_date, text: row.patient })],
    [row.start?.slice(0, 19).replace("T", " ")],
    [row.channel_count && duration(row.duration_s)],
    [row.channel_count ? `${row.channel_count}, ${row.format}` : "none"],
    [row.note && shortened(row.note.text, 80)],
  ];
  const onclick = (event) => {
    if (event.target !== opener && getSelection().isCollapsed) opener.click();
  };
  return element("tr", { onclick }, ...cells.map((parts) => element("td", {}, ...parts)));
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const values = Object.fromEntries([...new FormData(form)].filter(([, value]) => value));
  history.pushState(null, "", link(values));
  dispatchEvent(new HashChangeEvent("hashchange"));
});
byId("more-results").addEventListener("click", addResults);
