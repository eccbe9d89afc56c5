// The links of the map. Each direction is an arrow from its source to the middle of the link.

import { setAttributes, svg } from "./dom.js";
import { ends, nominal, percent, reservedShare } from "./format.js";
import { arrow, distance, gauge, line, markPoint, middle, shortOf } from "./geometry.js";

const IDLE = "#c9d0d8";
// From light to dark, as in the reports and in the legend.
const RAMP = [[246, 210, 100], [240, 143, 60], [207, 68, 70], [120, 28, 109], [27, 12, 65]];
// Less than this is the hosts' own chatter.
const LEAST_SHOWN = 0.002;
// The share of the map that links may cover; where there are many, they get thinner.
const INK = 0.045;
const [THINNEST, THICKEST] = [0.7, 6];

function loadColour(share) {
  if (!(share > 0)) return IDLE;
  const place = Math.min(share, 1) * (RAMP.length - 1);
  const step = Math.min(Math.floor(place), RAMP.length - 2);
  const mix = (low, index) => Math.round(low + (RAMP[step + 1][index] - low) * (place - step));
  return `rgb(${RAMP[step].map(mix)})`;
}

export class MapLinks {
  arrows = svg("g", { class: "arrows" });
  halos = svg("g");
  raised = svg("g");
  marks = svg("g", { class: "marks" });

  constructor(links, onPick) {
    const lanes = lanesOf(links);
    this.drawn = links.map(({ id }) => {
      const parts = {
        reach: svg("path", { class: "reach" }),
        band: svg("path", { class: "band" }),
        measured: svg("path", { class: "measured" }),
        title: svg("title"),
      };
      const attributes = { class: "link", "data-link": id, onclick: () => onPick(id) };
      const group = svg("g", attributes, Object.values(parts));
      this.arrows.append(group);
      return { ...parts, group, lane: lanes[id] };
    });
  }

  /** `at` gives each node's place by name, `radius` their size, and `area` the map's. */
  place(links, at, radius, area) {
    this.radius = radius;
    const length = links.reduce((sum, x) => sum + distance(at.get(x.source), at.get(x.target)), 0);
    const affordable = Math.min((INK * area) / (length / 2), radius * 0.42, THICKEST);
    this.width = Math.max(affordable, THINNEST);
    // The thinner the links, the more they crowd, and the more they fade behind marked ones.
    this.arrows.style.setProperty("--faded", Math.min(0.2 + this.width / 7, 1));
    const thickness = thicknessByCapacity(links);
    for (const link of links) {
      const width = this.width * thickness(link);
      const [from, to] = [at.get(link.source), at.get(link.target)];
      const drawn = this.drawn[link.id];
      const centre = middle(from, to, drawn.lane * (5 * this.width + 6));
      const oneWay = link.reverse === null;
      const onward = oneWay ? arrow(centre, shortOf(centre, to, radius), width) : "";
      Object.assign(drawn, { points: [from, centre, to], width, shown: null });
      drawn.band.setAttribute("d", arrow(from, centre, width) + onward);
      drawn.reach.setAttribute("d", line(oneWay ? drawn.points : [from, centre]));
    }
    this.paint(links);
  }

  paint(links) {
    for (const link of links) {
      const drawn = this.drawn[link.id];
      const load = link.up
        ? `${nominal(link.reserved)} of ${nominal(link.capacity)} reserved, ` +
          `${percent(link.utilisation)} measured`
        : "down";
      if (drawn.shown === load) continue;
      drawn.shown = load;
      drawn.title.textContent = `${ends(link)}: ${load}`;
      drawn.group.classList.toggle("down", !link.up);
      drawn.band.setAttribute("fill", loadColour(reservedShare(link)));
      const [from, centre] = drawn.points;
      const bar = [from, centre, this.radius + 2, (drawn.width + this.width) / 2 + 1, link.utilisation];
      setAttributes(drawn.measured, {
        d: link.up && link.utilisation >= LEAST_SHOWN && gauge(...bar),
        "stroke-width": Math.max(THINNEST, this.width * 0.55),
      });
    }
  }

  /** Each of these is a list of link ids. */
  highlight({ path = [], standby = [], cut = [], critical = [] }, links) {
    // Each link once: two dashed lines, one from each end, would fill each other's gaps.
    const once = (ids) => new Set(ids.map((id) => Math.min(id, links[id].reverse ?? id)));
    const halo = (ids, kind) =>
      ids.length &&
      svg("path", {
        class: `halo ${kind}`,
        "data-links": ids.join(" "),
        d: [...once(ids)].map((id) => line(this.drawn[id].points)).join(""),
        "stroke-width": 2.2 * this.width + 6,
      });
    const halos = [halo(standby, "standby"), halo(path, "chosen"), halo(cut, "cut")];
    this.halos.replaceChildren(...halos.filter(Boolean));
    const shown = [...path, ...standby, ...cut].flatMap((id) => [id, links[id].reverse ?? id]);
    this.arrows.append(...this.raised.children);
    this.raised.append(...shown.map((id) => this.drawn[id].group));
    this.arrows.classList.toggle("behind", shown.length > 0);

    const size = Math.max(2.5, this.width * 1.15);
    this.marks.style.setProperty("--size", size * 0.75);
    const mark = (kind, [x, y], d) =>
      svg("path", { class: kind, transform: `translate(${x} ${y}) scale(${size})`, d });
    const diamond = ({ points: [from, centre] }) =>
      mark("critical", markPoint(from, centre, this.radius), "M0 -1L1 0L0 1L-1 0Z");
    const cross = ({ id }) => mark("cross", this.drawn[id].points[1], "M-1 -1L1 1M-1 1L1 -1");
    this.marks.replaceChildren(
      ...critical.map((id) => diamond(this.drawn[id])),
      ...links.filter((link) => !link.up && isFirstDirection(link)).map(cross),
    );
  }
}

const isFirstDirection = (link) => link.reverse === null || link.id < link.reverse;

/** Return a function from a link to a factor near 1, which follows the log of its capacity. */
function thicknessByCapacity(links) {
  const size = (link) => Math.log(link.capacity + 1e-6);
  const sizes = [...new Set(links.filter((link) => link.capacity).map(size))];
  const [least, most] = [Math.min(...sizes), Math.max(...sizes)];
  const span = Math.max(most - least, Math.log(4));
  return (link) => Math.max(0.7, 1.05 + (0.6 * (size(link) - (least + most) / 2)) / span || 1);
}

/** Return, by link id, how many steps to its right a link runs, to clear those parallel to it. */
function lanesOf(links) {
  const bundles = new Map();
  for (const link of links.filter(isFirstDirection)) {
    const key = JSON.stringify([link.source, link.target].sort());
    bundles.set(key, [...(bundles.get(key) ?? []), link]);
  }
  const lanes = [];
  for (const bundle of bundles.values()) {
    bundle.forEach((link, index) => {
      const lane = index - (bundle.length - 1) / 2;
      lanes[link.id] = link.source === bundle[0].source ? lane : -lane;
      if (link.reverse !== null) lanes[link.reverse] = -lanes[link.id];
    });
  }
  return lanes;
}
