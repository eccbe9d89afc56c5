// The cuts of a verification: their rows, and the details of one.

import { facts, show } from "./details.js";
import { badge, button, html } from "./dom.js";
import { atLeast, count, counted, milliseconds } from "./format.js";
import { lspButton, MOST_LSPS_NAMED } from "./lsp-details.js";

export const CUT_HEADINGS = ["Cut", "Verdict", "Outage", "Repaired", "Unprotected", "Why"];

const title = ({ kind, name }) => `${kind} ${name}`;

function outage({ outage_ms, lsps_repaired, verdict }) {
  if (outage_ms !== null) return milliseconds(outage_ms);
  return lsps_repaired && verdict === "fail" ? "did not end" : "–";
}

export function cutRow(cut) {
  const [first] = cut.lsps;
  return [
    button(title(cut), () => showCut(cut), { class: "plain", "data-key": JSON.stringify(cut) }),
    badge(cut.verdict),
    outage(cut),
    count(cut.lsps_repaired),
    count(cut.lsps_unprotected),
    first ? `LSP ${first.id}: ${first.problems.join("; ")}` : cut.reason,
  ];
}

export function cutsText(cuts) {
  if (!cuts.length) return "Nothing was cut.";
  const passed = cuts.filter((cut) => cut.verdict === "pass").length;
  const untested = cuts.some((cut) => cut.lsps_repaired) ? "" : ", but none hit a protected LSP";
  const unjudged = cuts.some((cut) => cut.lsps_unprotected) ? " LSPs with no backup for a cut were not judged in it." : "";
  return `${count(passed)} of ${counted(cuts.length, "cut")} passed${untested}.${unjudged}`;
}

function showCut(cut) {
  const harmed = ({ id, problems }) => html("p", {}, "LSP ", lspButton(id), `: ${problems.join("; ")}`);
  const draw = () => [
    html("h2", {}, `Cut of ${title(cut)} `, badge(cut.verdict)),
    cut.reason && html("p", { class: "warning" }, cut.reason),
    facts({
      Outage: outage(cut),
      "Longest gap": cut.longest_gap_ms !== null && milliseconds(cut.longest_gap_ms),
      "On a backup": counted(cut.lsps_repaired, "LSP"),
      Unprotected: cut.lsps_unprotected && `${counted(cut.lsps_unprotected, "LSP")}, not judged`,
      Proven: cut.verdict === "pass" && cut.resolution && `${atLeast(1 - cut.resolution)} of the bandwidth or more`,
    }),
    ...cut.lsps.slice(0, MOST_LSPS_NAMED).map(harmed),
    cut.lsps.length > MOST_LSPS_NAMED && html("p", {}, `… and ${count(cut.lsps.length - MOST_LSPS_NAMED)} more.`),
  ];
  show({ draw, marks: () => ({ cut: cut.links }) });
}
