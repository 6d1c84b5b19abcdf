// The address decides what is shown: a recording if it has an id, and else the search.

import { link, readAddress } from "./address.js";
import { byId } from "./dom.js";
import { showSearch } from "./search.js";
import { showStatus } from "./status.js";
import { closeViewer, showViewer } from "./viewer.js";

function follow() {
  const address = readAddress();
  byId("home").hidden = Boolean(address.id);
  byId("viewer").hidden = !address.id;
  if (address.id) {
    showViewer(address);
  } else {
    closeViewer();
    byId("back").href = link(address);
    showSearch(address);
    showStatus();
  }
}

addEventListener("hashchange", follow);
follow();
