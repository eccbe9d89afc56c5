// The map: draws the network, and whatever is chosen on it.

import { byId } from "./dom.js";
import { live, on } from "./live.js";
import { MapLinks } from "./map-links.js";
import { MapNodes } from "./map-nodes.js";
import { View } from "./view.js";

const element = byId("map");
const view = new View(element, placeSoon);
const ZOOM_KEYS = { "+": 1.5, "=": 1.5, "-": 1 / 1.5, 0: 0 };

let links, nodes, frame;
let marked = {};
let picked = [];
let focused = null;

/** Set by whoever wants to know of clicks: `node(name)` and `link(id)`. */
export const onPick = {};

/** Mark the links in `path`, `standby`, `cut` and `critical`, and no others. */
export function markLinks(marks) {
  marked = marks;
  highlight();
}

export function markNodes(names) {
  picked = names;
  highlight();
}

function highlight() {
  if (!nodes?.at) return;
  const shown = [...(marked.path ?? []), ...(marked.cut ?? [])].map((id) => live.links[id]);
  links.highlight(marked, live.links);
  nodes.highlight(picked, new Set([focused, ...shown.flatMap((x) => [x.source, x.target])]));
}

function place() {
  if (!nodes) return;
  const project = view.projection();
  const at = new Map(live.network.nodes.map((node) => [node.name, project(node)]));
  const area = view.size[0] * view.size[1] * view.zoom ** 2;
  links.place(live.links, at, nodes.place(at, view.size), area);
  highlight();
}

function placeSoon() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(place);
}

function onFocus(name) {
  focused = name;
  view.reveal(nodes.at.get(name));
  highlight();
}

on("network", () => {
  const layout = live.network.nodes;
  view.extent = ["x", "y"].map((axis) => Math.max(1e-6, ...layout.map((node) => node[axis])));
  links = new MapLinks(live.links, (id) => onPick.link(id));
  nodes = new MapNodes(layout, live.links, { onPick: (name) => onPick.node(name), onFocus });
  const layers = [links.arrows, links.halos, links.raised, links.marks, nodes.discs, nodes.labels];
  element.replaceChildren(...layers);
  marked = {};
  place();
});
on("change", () => links.highlight(marked, live.links));
on("poll", () => links.paint(live.links));

element.addEventListener("keydown", (event) => {
  if (event.key in ZOOM_KEYS && !event.ctrlKey && !event.metaKey) {
    const fixed = nodes.at.get(event.target.getAttribute("aria-label"));
    view.zoomBy(ZOOM_KEYS[event.key], fixed?.map((at, axis) => at - view.size[axis] / 2));
  }
});
