// A scenario under `play`: its clock, and each flow's throughput and delay as the packets arrive.

import { get } from "./api.js";
import { byId, html, redraw, svg } from "./dom.js";
import { live, on } from "./live.js";

const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#332288"];
const DASHES = ["", "7 3", "2 3", "9 3 2 3", "12 4"];
const MARGIN = { left: 44, right: 14, top: 32, bottom: 20 };
const HEIGHT = 170;
const LETTER = 6; // pixels

const [strip, story] = [byId("scenario"), byId("story")];
let scenario, heardFrom;

const look = (rank) => ({
  stroke: COLOURS[rank % COLOURS.length],
  "stroke-dasharray": DASHES[rank % DASHES.length],
});

/** Return 0 and up to four more round numbers, the last of which is at least `most`. */
function ticks(most) {
  const unit = 10 ** Math.floor(Math.log10(most / 4));
  const step = unit * [1, 2, 5, 10].find((factor) => 4 * factor * unit >= most);
  return Array.from({ length: Math.ceil(most / step) + 1 }, (_, n) => Number((n * step).toPrecision(6)));
}

function eventMarks(x, bottom) {
  const moments = [...new Set(scenario.events.map(({ at }) => at))];
  return moments.flatMap((at, index) => {
    const text = scenario.events.filter((event) => event.at === at).map((event) => event.text).join("; ");
    const room = Math.floor((x(moments[index + 1] ?? scenario.duration) - x(at)) / LETTER);
    const label = text.length <= room ? text : room > 3 ? `${text.slice(0, room - 1)}…` : "";
    return [
      svg("path", { class: "event", d: `M${x(at)},${MARGIN.top}V${bottom}` }, svg("title", {}, text)),
      svg("text", { x: x(at), y: MARGIN.top - 4 }, label),
    ];
  });
}

function plot(title, key, width) {
  const { duration, flows, samples } = scenario;
  const levels = ticks(Math.max(0, ...samples.map((sample) => Math.max(...sample[key]))) || 1);
  const [right, bottom] = [width - MARGIN.right, HEIGHT - MARGIN.bottom];
  const x = (time) => MARGIN.left + (Math.min(time, duration) / duration) * (right - MARGIN.left);
  const y = (value) => bottom - (value / levels.at(-1)) * (bottom - MARGIN.top);
  // A sample holds from the one before it.
  const line = (rank) =>
    samples.map(({ time, [key]: values }, index) => {
      const before = samples[index - 1];
      if (values[rank] === null) return "";
      return `${before?.[key][rank] == null ? "M" : "L"}${x(before?.time ?? 0)},${y(values[rank])}H${x(time)}`;
    });
  return svg(
    "svg",
    { width, height: HEIGHT, role: "img", "aria-label": title },
    svg("text", { class: "title", x: MARGIN.left, y: 12 }, title),
    levels.flatMap((level) => [
      svg("path", { class: "grid", d: `M${MARGIN.left},${y(level)}H${right}` }),
      svg("text", { x: MARGIN.left - 6, y: y(level) + 4, "text-anchor": "end" }, level),
    ]),
    ticks(duration).filter((time) => time <= duration)
      .map((time) => svg("text", { x: x(time), y: HEIGHT - 5, "text-anchor": "middle" }, `${time} s`)),
    eventMarks(x, bottom),
    flows.map((_, rank) => svg("path", { class: "flow", d: line(rank).join(""), ...look(rank) })),
  );
}

function clock() {
  if (scenario.state === "waiting") return "Ready to start, from the terminal.";
  if (scenario.state === "over") return "Over. The verdicts are in the terminal.";
  const played = Math.min(scenario.samples.at(-1)?.time ?? 0, scenario.duration);
  return `Playing: ${played.toFixed(1)} of ${scenario.duration} s.`;
}

function draw() {
  story.hidden = !scenario;
  strip.hidden = !scenario?.flows.length;
  document.body.classList.toggle("scenario", Boolean(scenario));
  document.body.classList.toggle("over", scenario?.state === "over");
  if (!scenario) return;
  const paragraphs = scenario.description.split("\n\n").filter(Boolean).map((text) => html("p", {}, text));
  redraw(story, html("h2", {}, scenario.title), html("p", { id: "clock" }, clock()), paragraphs);
  if (strip.hidden) return;
  const legend = scenario.flows.map(({ name, protocol }, rank) => {
    const key = svg("svg", { width: 28, height: 8 }, svg("path", { class: "flow", d: "M0,4H28", ...look(rank) }));
    return html("li", {}, key, protocol === "tcp" ? `${name} (TCP; its delay is the round trip)` : name);
  });
  const width = Math.floor(strip.clientWidth / (strip.clientWidth < 700 ? 1 : 2));
  redraw(
    strip,
    plot("Throughput on arrival (Mbit/s)", "rates", width),
    plot("Mean delay (ms)", "delays_ms", width),
    html("ul", {}, legend),
  );
}

on("poll", async () => {
  const known = heardFrom === live.status.started ? (scenario?.samples ?? []) : [];
  scenario = live.status.scenario ? await get("/scenario", { since: known.length }) : null;
  scenario?.samples.unshift(...known);
  heardFrom = live.status.started;
  draw();
});
addEventListener("resize", draw);
