// The form that requests an LSP, or changes one. Its nodes and its path can be picked on the map.

import { get, send } from "./api.js";
import { attempt, show, showMessage } from "./details.js";
import { byId, html } from "./dom.js";
import { ends } from "./format.js";
import { live, on } from "./live.js";
import { onLsp, showLsp } from "./lsp-details.js";
import { markNodes } from "./map.js";
import { showPreview, showRejection } from "./preview.js";

const form = byId("request");
const fields = form.elements;
const { source, target, bandwidth, name, priority, protection, drawing } = fields;

let hops = []; // the explicit path after the source, as the API takes it
let changing = null; // the LSP in the form, and the settings that it came with

const linkBetween = (from, to) => live.links.find((link) => link.source === from && link.target === to);

/**
 * The first pick is the source, the second the target, and a third starts again. While a path is
 * drawn, each pick is its next hop, and true is returned.
 */
export function pickNode(node) {
  if (drawing.checked) extendPath(node);
  else if (!changing) {
    if (!source.value || target.value) [source.value, target.value] = [node, ""];
    else if (node === source.value) source.value = "";
    else target.value = node;
    hops = [];
  }
  drawForm();
  if (drawing.checked) showDrawing();
  return drawing.checked;
}

/** A node that is on the path already takes the path back to it. */
function extendPath(node) {
  if (!source.value) source.value = node;
  else if (node === source.value) hops = [];
  else if (hops.some((hop) => hop.node === node)) {
    hops = hops.slice(0, hops.findIndex((hop) => hop.node === node) + 1);
  } else hops = [...hops, { node, loose: !linkBetween(hops.at(-1)?.node ?? source.value, node) }];
  if (!changing) target.value = hops.at(-1)?.node ?? "";
}

function showDrawing() {
  const help = [
    changing ? `Pick the nodes that follow ${source.value}, in order.` : "Pick its nodes in order, from the first to the last.",
    "A node that is no neighbour of the one before is a loose hop: the algorithm finds the way to it.",
    "Pick an earlier node to go back to it.",
  ];
  const draw = () => [html("h2", {}, "Drawing a path"), ...help.map((text) => html("p", {}, text))];
  const strictLinks = () =>
    hops.flatMap((hop, at) => (hop.loose ? [] : (linkBetween(hops[at - 1]?.node ?? source.value, hop.node)?.id ?? [])));
  show({ draw, marks: () => ({ path: strictLinks() }) });
}

function drawForm() {
  byId("request-title").textContent = changing ? `Change LSP ${changing.id}` : "Request an LSP";
  fields.send.textContent = changing ? "Apply" : "Request";
  source.disabled = target.disabled = fields.two_way.disabled = fields.preview.hidden = Boolean(changing);
  fields.cancel.hidden = !changing;
  fields.protect_against.disabled = !protection.value;
  const steps = hops.filter((hop) => hop.node !== source.value).map((hop) => `${hop.loose ? "⋯" : "→"} ${hop.node}`);
  byId("explicit-path").hidden = !steps.length;
  byId("explicit-path").firstElementChild.textContent = `Path: ${[source.value, ...steps].join(" ")}`;
  markNodes([source.value, target.value, ...hops.map((hop) => hop.node)]);
}

/** What both a request and a change can state. */
function settings() {
  return {
    bandwidth: bandwidth.value,
    name: name.value.trim(),
    protection: protection.value || null,
    protect_against: protection.value ? fields.protect_against.value : null,
    setup_priority: Number(priority.value),
    constraints: { hops },
  };
}

function reset() {
  form.reset();
  [hops, changing] = [[], null];
  bandwidth.value = live.network.sizes.at(-1);
  drawForm();
}

onLsp.change = (lsp) => {
  reset();
  [source.value, target.value, bandwidth.value, name.value] = [lsp.source, lsp.target, lsp.bandwidth, lsp.name];
  [priority.value, fields.two_way.checked] = [lsp.setup_priority, lsp.two_way];
  [protection.value, fields.protect_against.value] = [lsp.protection ?? "", lsp.protect_against ?? "link"];
  hops = lsp.constraints.hops ?? [];
  changing = { id: lsp.id, before: settings() };
  drawForm();
  bandwidth.focus();
};

/** Send only what the user changed, and keep the constraints that the form does not show. */
async function change({ id, before }) {
  const differs = ([key, value]) => JSON.stringify(value) !== JSON.stringify(before[key]);
  const body = Object.fromEntries(Object.entries(settings()).filter(differs));
  const lsp = await get(`/lsps/${id}`);
  if (body.constraints) body.constraints = { ...lsp.constraints, hops };
  showLsp(Object.keys(body).length ? await send("PATCH", `/lsps/${id}`, body) : lsp);
  reset();
}

async function add(request) {
  showLsp(await send("POST", "/lsps", request));
  [name.value, drawing.checked] = ["", false];
}

async function tellingRejection(action, title) {
  try {
    await action();
  } catch (error) {
    if (error.status !== 409) throw error;
    showRejection(error.answer, title);
  }
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  if (changing) {
    const title = `Rejected: LSP ${changing.id} stays as it was`;
    return attempt(() => tellingRejection(() => change(changing), title));
  }
  const request = { source: source.value, target: target.value, two_way: fields.two_way.checked, ...settings() };
  showMessage(`Request for ${ends(request)}`);
  if (event.submitter === fields.preview) return attempt(() => showPreview(request));
  return attempt(() => tellingRejection(() => add(request), "Rejected"));
});

form.addEventListener("change", (event) => {
  if (event.target === source || event.target === target) hops = [];
  if (event.target === drawing && drawing.checked) {
    if (!changing && !hops.length) source.value = target.value = "";
    if (changing) hops = [];
    showDrawing();
  }
  drawForm();
});

fields.clear.onclick = () => {
  hops = [];
  drawForm();
  drawing.focus();
};

fields.cancel.onclick = () => {
  reset();
  source.focus();
};

on("network", () => {
  const collator = new Intl.Collator("en", { numeric: true });
  const names = live.network.nodes.map((node) => node.name).sort(collator.compare);
  for (const select of [source, target]) {
    const options = names.map((node) => html("option", { value: node }, node));
    select.replaceChildren(select.firstElementChild, ...options);
  }
  reset();
  form.hidden = false; // not sooner, as the reset would undo what the user had entered
});
