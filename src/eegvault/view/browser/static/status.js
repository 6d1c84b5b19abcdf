// The vault's totals come at once. Its full status can take a while, and nothing waits for it.

import { ask, turns } from "./api.js";
import { byId, element } from "./dom.js";
import { counted, size } from "./words.js";

const POLL_MS = 500;
const newTurn = turns();

export async function showStatus() {
  const isNewest = newTurn();
  try {
    showTotals(await ask("totals"));
    while (isNewest() && !byId("home").hidden) {
      const { report, checking } = await ask("status");
      byId("status").replaceChildren(...lines(report, checking));
      if (!checking) break;
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
  } catch (error) {
    byId("status").replaceChildren(line("bad", error.message));
  }
}

function showTotals(totals) {
  const facts = [
    `${counted(totals.recordings, "recording")}, ${size(totals.source_bytes)} stored in ${size(totals.stored_bytes)}`,
    totals.oldest_proof && `oldest check ${totals.oldest_proof.slice(0, 10)}`,
    totals.damaged && `${totals.damaged} damaged`,
    totals.cut_off && `${totals.cut_off} cut off`,
    totals.lossy && "LOSSY: not the original samples",
  ];
  byId("totals").textContent = facts.filter(Boolean).join(" · ");
}

function lines(report, checking) {
  if (!report) return [line("waiting", "Checking the vault's status…")];
  const age = `As of ${new Date(report.time).toLocaleString()}${checking ? "; checking again…" : "."}`;
  if (report.error) return [line("bad", `The status is unknown: ${report.error}`, age)];
  if (!report.problems.length) return [line("good", "All is well.", age)];
  return report.problems.map(({ what, count, mend }) => line("bad", `${what}: ${count}`, `To mend: ${mend} · ${age}`));
}

function line(className, text, detail) {
  return element("p", { className }, text, detail && element("small", {}, detail));
}
