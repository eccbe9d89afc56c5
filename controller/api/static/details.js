// The panel that tells about one thing at a time, and marks it on the map.

import { ApiError } from "./api.js";
import { byId, html, redraw } from "./dom.js";
import { live, on, refresh } from "./live.js";
import { markLinks } from "./map.js";

const panel = byId("details");
let subject;

const SAMPLE_MILLISECONDS = 1000;
// A long table is read less often, rather than keep its switch busy.
const REST_PER_WORK = 10;

/**
 * Show a subject: `draw()` returns the panel's content, and `marks()`, if there is one, the links
 * to mark. Its `reload()`, if there is one, is awaited whenever LSPs or links have changed, and
 * its `sample()` is called then and from time to time, to read counters from the switches.
 */
export function show(next) {
  subject = next;
  // Nothing is kept of the last subject, whose handlers would come along.
  if (panel.contains(document.activeElement)) panel.focus();
  panel.replaceChildren();
  update();
  sample();
}

/** Not awaited by a poll, which a switch that hangs would hold up. */
export async function sample(sampled = subject) {
  if (!sampled.sample) return;
  const began = performance.now();
  sampled.due = Infinity;
  try {
    await sampled.sample();
    sampled.silence = null;
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    sampled.silence = error.message;
  }
  const now = performance.now();
  sampled.due = now + Math.max(SAMPLE_MILLISECONDS, REST_PER_WORK * (now - began));
  update();
}

export const isShown = (candidate) => subject === candidate;

let markedLast;

export function update() {
  const problems = [subject.problem, subject.silence].filter(Boolean);
  redraw(panel, subject.draw(), problems.map((text) => html("p", { class: "problem" }, text)));
  const marks = subject.marks?.() ?? {};
  if (JSON.stringify(marks) !== markedLast) markLinks(marks);
  markedLast = JSON.stringify(marks);
}

/** Do something to the server; if it refuses, say why in the panel. */
export async function attempt(action) {
  subject.problem = null;
  try {
    await action();
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    subject.problem = error.message;
  }
  update();
  await refresh();
}

export function showMessage(title, ...paragraphs) {
  show({ draw: () => [html("h2", {}, title), ...paragraphs.map((text) => html("p", {}, text))] });
}

export function showHelp() {
  if (live.status?.scenario) return showMessage("Look inside", "Pick a node, a link or an LSP.");
  showMessage(
    "Try it",
    "Pick two nodes on the map, then request an LSP or preview where each algorithm would put it.",
    "A node that you pick shows its switch's label table.",
    "Pick an LSP in the list to see its labels. Pick a link to fail it, and watch its LSPs move.",
  );
}

/** A figure that keeps changing, and that a screen reader should not keep reading out. */
export const running = (text) => html("span", { "aria-live": "off" }, text);

export function facts(entries) {
  const rows = Object.entries(entries).filter(([, value]) => value);
  return html("dl", {}, rows.flatMap(([term, value]) => [html("dt", {}, term), html("dd", {}, value)]));
}

on("network", showHelp);
on("change", async () => {
  await subject.reload?.();
  if (subject.due !== Infinity) subject.due = 0;
});
on("poll", () => {
  // A verification needs the switches' time.
  if (performance.now() >= subject.due && live.status.state !== "verifying") sample();
  update();
});
