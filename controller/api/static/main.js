// The live page: its heading and banner. Each import looks after its own part.

import { showHelp } from "./details.js";
import { byId } from "./dom.js";
import "./events.js";
import { count, counted } from "./format.js";
import { showLink } from "./link-details.js";
import "./link-list.js";
import { keepFresh, live, on } from "./live.js";
import "./lsp-list.js";
import { onPick } from "./map.js";
import { showNode } from "./node-details.js";
import { pickNode } from "./request.js";
import "./scenario.js";
import "./tabs.js";
import "./verification.js";

const MOST_SWITCHES_NAMED = 10;

function summary({ algorithm, scale, lsps, lsps_down }) {
  return [
    `routed by ${algorithm}`,
    counted(lsps, "LSP") + (lsps_down ? `, ${count(lsps_down)} down` : ""),
    scale === 1 ? "at full rates" : `rates emulated × ${Number(scale.toPrecision(3))}`,
  ].join("  ·  ");
}

function warning() {
  if (live.fault?.status === 401) return "The token is wrong: open the address that the server printed.";
  if (live.fault) return "The route server is gone, or too busy to answer. Trying again …";
  const { state, missing_switches: missing } = live.status;
  if (!missing.length) return "";
  const names = missing.slice(0, MOST_SWITCHES_NAMED).join(", ");
  const whose = `${missing[1] ? "switches" : "switch"} of ${names}${missing[MOST_SWITCHES_NAMED] ? ", …" : ""}`;
  if (state === "waiting") return `Waiting for the ${whose}. Until then, nothing can be changed.`;
  return `The ${whose} ${missing[1] ? "are" : "is"} not connected. Meanwhile, nothing can be verified.`;
}

on("network", () => {
  byId("network-name").textContent = live.network.name;
  document.title = `${live.network.name} · mplslab`;
});
on("poll", () => (byId("summary").textContent = summary(live.status)));
on("fault", () => {
  const [banner, text] = [byId("banner"), warning()];
  // A screen reader speaks an alert each time that it is set.
  if (banner.textContent !== text) banner.textContent = text;
  banner.hidden = !text;
  document.body.classList.toggle("gone", Boolean(live.fault));
});

Object.assign(onPick, { node: (name) => pickNode(name) || showNode(name), link: showLink });
addEventListener("keydown", ({ key }) => key === "Escape" && showHelp());
byId("docs-link").search = location.search;
showHelp();
keepFresh();
