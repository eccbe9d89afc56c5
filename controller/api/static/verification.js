// Starts a verification, and lists its verdicts, the worst first.

import { ApiError, get, send } from "./api.js";
import { CUT_HEADINGS, cutRow, cutsText } from "./cuts.js";
import { badge, byId, html, redraw } from "./dom.js";
import { atLeast, clock, count, counted, milliseconds, rate, route } from "./format.js";
import { live, on } from "./live.js";
import { lspButton } from "./lsp-details.js";
import { PagedTable } from "./paged-table.js";

const WORST_FIRST = ["fail", "inconclusive", "pass"];
const INVITATION =
  "Reads each LSP's meter, then loads all LSPs while best-effort traffic congests their links, " +
  "and judges them by the packets that arrive.";
const RESULT_MILLISECONDS = 30000;

const [start, failures, listed] = ["verify", "verify-failures", "verdict-rows"].map(byId);
const headings = ["LSP", "Verdict", "Reserved", "Sustained", "Delay: median, p99", "Path seen on the wires"];
const list = new PagedTable("verification", headings, draw);
let result, problem, running, loadedFor;

const sustained = (lsp) => lsp.sustained_bps / lsp.reserved_bps;
const rank = (row) => WORST_FIRST.indexOf(row.verdict);

function draw() {
  const notes = result ? [...result.reasons, method(result)].filter(Boolean) : [];
  const invitation = live.status.testbed ? INVITATION : "Needs the hosts and wires of mplslab up.";
  const above = notes.length > 0 && html("ul", {}, notes.map((note) => html("li", {}, note)));
  listed.hidden = !result?.failures?.length;
  const ofCuts = !listed.hidden && listed.value === "cuts";
  list.headings = ofCuts ? CUT_HEADINGS : headings;
  const [rows, drawRow] = ofCuts ? [result.failures, cutRow] : [result?.lsps ?? [], toRow];
  list.showFrom(rows, drawRow, result ? "" : invitation, above);
}

function method({ resolution, delay_ms: delay, links_congested, links_used, ended }) {
  return [
    `Ended at ${clock(ended)}.`,
    resolution !== null &&
      `Resolution ${Number((100 * resolution).toFixed(1))}%: no larger shortfall could have passed.`,
    links_used && `${count(links_congested)} of ${counted(links_used, "link")} congested.`,
    delay && `One-way delay: median ${milliseconds(delay.median)}, p99 ${milliseconds(delay.p99)}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function toRow(lsp) {
  return [
    lspButton(lsp.id),
    badge(lsp.verdict),
    rate(lsp.reserved_bps),
    lsp.packets ? `${rate(lsp.sustained_bps)} (${atLeast(sustained(lsp))})` : "–",
    lsp.delay_ms ? `${milliseconds(lsp.delay_ms.median)}, ${milliseconds(lsp.delay_ms.p99)}` : "–",
    [route(lsp.observed_path), ...lsp.problems].filter(Boolean).join("; "),
  ];
}

function headline() {
  if (running || live.status.state === "verifying") return ["Verifying. Changes wait meanwhile …"];
  if (problem) return [problem];
  if (!result) return [];
  const { lsps_proven: proven, lsps_tested: tested, resolution } = result;
  const how = resolution === null ? "" : ` to get ${atLeast(1 - resolution)} of the bandwidth or more`;
  const changed =
    result.revision < live.status.revision || (result.verdict === "pass" && live.status.missing_switches.length > 0);
  return [
    badge(result.verdict),
    tested ? ` ${count(proven)} of ${counted(tested, "LSP")} proven${how}.` : " No LSP was measured.",
    result.failures && ` ${cutsText(result.failures)}`,
    changed && " Things have changed since.",
  ];
}

/** The route server keeps the last verification, whoever started it. */
async function loadLatest() {
  try {
    result = await get("/verifications/latest", {}, RESULT_MILLISECONDS);
    result.lsps.sort((a, b) => rank(a) - rank(b) || sustained(a) - sustained(b));
    result.failures?.sort((a, b) => rank(a) - rank(b) || b.outage_ms - a.outage_ms);
  } catch (error) {
    if (error.status !== 404) throw error;
    result = null;
  }
  loadedFor = result?.ended ?? null;
  list.turnTo(0);
}

function drawHeadline() {
  start.disabled = failures.disabled = !live.status.testbed;
  start.setAttribute("aria-disabled", Boolean(running));
  redraw(byId("verdict"), html("span", {}, headline()));
}

listed.onchange = () => list.turnTo(0);

start.onclick = async () => {
  if (running) return;
  [running, result, problem, loadedFor] = [true, null, null, live.status.verified];
  drawHeadline();
  draw();
  try {
    await send("POST", "/verifications", failures.checked ? { failures: true } : {});
    await loadLatest();
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    problem = error.message;
  }
  running = false;
  drawHeadline();
};

on("poll", async () => {
  const { state, verified } = live.status;
  if (state === "verifying") problem = null;
  else if (loadedFor !== verified && !running) await loadLatest();
  drawHeadline();
});
