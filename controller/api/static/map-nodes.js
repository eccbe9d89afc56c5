// The nodes of the map, their names, and moving among them by keyboard.

import { setAttributes, svg } from "./dom.js";
import { box, cosine, distance, placeLabels } from "./geometry.js";

const LONGEST_LABEL = 22;
// A pixel of width for names to this many square pixels. Zooming in shows the other names.
const AREA_PER_NAME_PIXEL = 115;
const SMALLEST_RADIUS_WITH_NAME = 9;
const ARROWS = { ArrowRight: [1, 0], ArrowLeft: [-1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `11px ${getComputedStyle(document.body).fontFamily}`;

export class MapNodes {
  discs = svg("g");
  labels = svg("g", { class: "labels", "aria-hidden": true });

  constructor(nodes, links, { onPick, onFocus }) {
    this.drawn = new Map();
    for (const { name, address } of nodes) {
      const letters = [...name];
      const text = letters[LONGEST_LABEL] ? `${letters.slice(0, LONGEST_LABEL - 1).join("")}…` : name;
      const disc = svg(
        "circle",
        {
          class: "node",
          role: "button",
          "aria-label": name,
          tabindex: this.drawn.size ? -1 : 0,
          onclick: () => onPick(name),
          onkeydown: (event) => this.#key(event, name, onPick, onFocus),
        },
        svg("title", {}, `${name} (host ${address})`),
      );
      const label = svg("text", {}, text);
      this.discs.append(disc);
      this.labels.append(label);
      this.drawn.set(name, { name, disc, label, width: ruler.measureText(text).width, near: [] });
    }
    for (const link of links) this.drawn.get(link.source).near.push(link.target);
    this.widest = Math.max(...[...this.drawn.values()].map((node) => node.width));
  }

  /** Return the nodes' radius. Names go inside where all of them fit. */
  place(at, size) {
    Object.assign(this, { at, size });
    const space = 0.3 * typicalGap([...at.values()]);
    const needed = Math.max(SMALLEST_RADIUS_WITH_NAME, this.widest / 2 + 2);
    this.inside = needed <= Math.min(space, 15);
    const [least, most] = this.inside ? [needed, 15] : [3, 7];
    this.radius = Math.min(Math.max(space * 0.6, least), most);
    this.labels.classList.toggle("inside", this.inside);
    for (const { name, disc } of this.drawn.values()) {
      setAttributes(disc, { cx: at.get(name)[0], cy: at.get(name)[1], r: this.radius });
    }
    return this.radius;
  }

  /** Mark the `picked` nodes. They and those `onPath` are the first to get space for a name. */
  highlight(picked, onPath) {
    const isNeeded = (name) => picked.includes(name) || onPath.has(name);
    const rank = ({ name, near }) => (isNeeded(name) ? 1e6 : 0) + near.length;
    const nodes = [...this.drawn.values()].sort((a, b) => rank(b) - rank(a));
    const places = this.inside
      ? nodes.map(({ name }) => this.at.get(name))
      : this.#beside(nodes, isNeeded);
    // Where most names have no space anyway, the rest make way for those of a marked path.
    const aside = onPath.size > 2 && places.filter(Boolean).length < this.#inSight() / 2;
    nodes.forEach(({ name, disc, label }, index) => {
      const behind = aside && !isNeeded(name);
      const [x, y] = (!behind && places[index]) || [];
      disc.classList.toggle("behind", behind);
      disc.setAttribute("aria-pressed", picked.includes(name));
      disc.classList.toggle("on-path", onPath.has(name));
      setAttributes(label, { x, y, display: x === undefined && "none" });
      label.classList.toggle("picked", picked.includes(name));
    });
  }

  #inSight() {
    const isInFrame = (point) => point.every((at, axis) => at >= 0 && at <= this.size[axis]);
    return [...this.at.values()].filter(isInFrame).length;
  }

  #beside(nodes, isNeeded) {
    const labels = nodes.map(({ name, width, near }) => ({
      at: this.at.get(name),
      radius: this.radius,
      width,
      needed: isNeeded(name),
      neighbours: near.map((other) => this.at.get(other)),
    }));
    const [width, height] = this.size;
    const frame = box([width / 2, height / 2], width, height);
    return placeLabels(labels, frame, (width * height) / AREA_PER_NAME_PIXEL);
  }

  #key(event, name, onPick, onFocus) {
    if (event.key === "Enter" || event.key === " ") onPick(name);
    else if (event.key in ARROWS) {
      const next = this.#nextTowards(name, ARROWS[event.key]) ?? name;
      for (const node of this.drawn.values()) node.disc.tabIndex = node.name === next ? 0 : -1;
      this.drawn.get(next).disc.focus({ preventScroll: true });
      onFocus(next);
    } else return;
    event.preventDefault();
  }

  #nextTowards(name, direction) {
    const from = this.at.get(name);
    const ahead = [...this.at].filter(([, to]) => cosine(from, to, direction) > 0.3);
    const effort = ([, to]) => distance(from, to) / cosine(from, to, direction) ** 2;
    return ahead.sort((a, b) => effort(a) - effort(b))[0]?.[0];
  }
}

/** Return the distance to the nearest node that three in four of a sample of nodes exceed. */
function typicalGap(points) {
  const sample = points.filter((_, index) => index % Math.ceil(points.length / 100) === 0);
  const nearest = (point) => Math.min(...points.map((other) => distance(point, other) || Infinity));
  return sample.map(nearest).sort((a, b) => a - b)[Math.floor(sample.length / 4)];
}
