// Saving the page as a clip.

import { post } from "./api.js";
import { byId, element } from "./dom.js";

const KEPT_MS = 60_000;

export async function download({ id, start, seconds }) {
  byId("download").disabled = true;
  byId("told").textContent = "Making the clip…";
  try {
    const answer = await post("clip", { id, start, seconds, deidentify: byId("deidentify").checked });
    const [, name] = answer.headers.get("content-disposition").split('"');
    const href = URL.createObjectURL(await answer.blob());
    element("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
    byId("told").textContent = [`Downloaded ${name}.`, ...JSON.parse(answer.headers.get("x-notes"))].join(" ");
  } catch (error) {
    byId("told").replaceChildren(element("span", { className: "bad" }, `No clip: ${error.message}`));
  }
  byId("download").disabled = false;
}
