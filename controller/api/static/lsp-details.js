// One LSP: its labels hop by hop, its backups and its counters, kept up to date as it moves.

import { get, send } from "./api.js";
import { commandList } from "./commands.js";
import { attempt, facts, running, show, showMessage } from "./details.js";
import { badge, button, html, table } from "./dom.js";
import { count, counted, ends, fates, movesText, nominal, rate, route, stack } from "./format.js";
import { live } from "./live.js";

export const MOST_LSPS_NAMED = 40;

/** Set by the form: `change(lsp)` loads an LSP into it. */
export const onLsp = {};

export function lspButton(id) {
  const open = () => attempt(async () => showLsp(await get(`/lsps/${id}`)));
  return button(id, open, { class: "plain", "data-key": `lsp-${id}`, "aria-label": `LSP ${id}` });
}

export function lspList(text, ids, total = ids.length) {
  const named = ids.slice(0, MOST_LSPS_NAMED).flatMap((id) => [" ", lspButton(id)]);
  return html("p", {}, text, named, total > MOST_LSPS_NAMED && " …");
}

const fateLists = (moves) => fates(moves).map(([text, ids]) => lspList(`${text}:`, ids));

export const movesList = (moves) =>
  fates(moves).length ? html("div", {}, fateLists(moves)) : html("p", {}, movesText(moves));

const isExposed = (lsp) => lsp.up && lsp.unprotected.length > 0;

export const stateBadges = (lsp) => [
  badge(lsp.up ? "up" : "down"),
  ...(isExposed(lsp) ? [" ", badge("unprotected")] : []),
];

/** Of an LSP or a dry run. */
export const backupLinks = ({ standby_links, bypasses }) => [
  ...standby_links,
  ...bypasses.flatMap((bypass) => bypass.links),
];

export function showLsp(lsp) {
  let formerPath, trace, metered;
  const answer = lsp; // that to a request or a change tells what became of other LSPs

  async function reload() {
    try {
      const now = await get(`/lsps/${lsp.id}`);
      if (`${now.labels}` !== `${lsp.labels}`) trace = null;
      if (lsp.up && `${now.links}` !== `${lsp.links}`) formerPath = lsp.path;
      lsp = now;
    } catch (error) {
      if (error.status !== 404) throw error;
      showMessage(`LSP ${lsp.id} was deleted`);
    }
  }

  async function sample() {
    metered = await get(`/lsps/${lsp.id}/counters`).catch((error) => {
      metered = null;
      throw error;
    });
  }

  const act = (text, action, disabled) =>
    button(text, () => attempt(action), { "data-key": text, disabled });

  async function runTrace(cut) {
    trace = { ...(await send("POST", `/lsps/${lsp.id}/traces${cut ? `?cut=${cut.id}` : ""}`)), cut };
  }

  function cutButton(id) {
    const link = live.links[id];
    const attributes = { class: "plain", "data-key": `cut-${id}`, "aria-label": `Trace with ${ends(link)} cut` };
    return button(ends(link), () => attempt(() => runTrace(link)), attributes);
  }

  function marks() {
    if (!trace?.cut) return { path: lsp.links, standby: backupLinks(lsp) };
    return { path: trace.hops.flatMap((hop) => hop.link ?? []), cut: [trace.cut.id] };
  }

  function draw() {
    const traceable = lsp.up && live.status.testbed;
    return [
      html("h2", {}, `LSP ${lsp.id} `, lsp.name, " ", stateBadges(lsp)),
      !lsp.up && html("p", { class: "problem" }, lsp.down_reason),
      isExposed(lsp) &&
        html("p", { class: "warning" }, `No backup for now against: ${lsp.unprotected.join(", ")}.`),
      facts({
        Joins: ends(lsp) + (lsp.two_way ? ", and back" : ""),
        Bandwidth: `${nominal(lsp.bandwidth)}, emulated as ${rate(lsp.reserved_bps)}`,
        Carries: traffic(lsp),
        Carried: carried(metered?.counters),
        "Carried back": carried(metered?.return_counters),
        Priority: lsp.hold_priority < 7 && `setup ${lsp.setup_priority}, hold ${lsp.hold_priority}`,
        Protection: lsp.protection && `${lsp.protection}, against ${RISKS[lsp.protect_against]}`,
        Pinned: lsp.pinned && "never moved to make room",
        Standby: route(lsp.standby_path),
        "Moved from": formerPath && route(formerPath),
      }),
      ...fateLists(answer),
      html(
        "div",
        { class: "row" },
        act("Trace a packet", () => runTrace(), !traceable),
        act("Change", () => onLsp.change(lsp)),
        act("Delete", () => send("DELETE", `/lsps/${lsp.id}`)),
      ),
      traceable &&
        lsp.protection &&
        html("p", { class: "cuts" }, "Or trace it with a link cut for a moment: ", lsp.links.map(cutButton)),
      trace && traceText(trace),
      lsp.up && hopTable(lsp),
      ...(lsp.bypasses.length ? [html("h3", {}, "Bypasses"), bypassTable(lsp)] : []),
      ...(lsp.up ? commandList(lsp) : []),
    ];
  }

  show({ draw, reload, sample, marks });
}

const RISKS = { link: "links", node: "links and nodes", srlg: "links and risk groups" };

function traffic({ match, port }) {
  if (!match) return `TCP and UDP to port ${port}`;
  const stated = Object.entries(match).map(([key, value]) => `${key.replace("_", " ")} ${value}`);
  return stated.join(", ") || "all traffic between its hosts";
}

function carried(counters) {
  if (!counters) return null;
  const { carried_packets: packets, carried_bytes: bytes, dropped_packets: dropped } = counters;
  return running(
    `${counted(packets, "packet")} (${count(bytes)} bytes); ` +
      `its meter dropped ${dropped ? count(dropped) : "none"}`,
  );
}

function hopTable({ path, labels }) {
  const rows = path.map((node, hop) => {
    const [incoming, outgoing] = [labels[hop - 1], labels[hop]];
    const operation = hop === 0 ? "push" : outgoing === undefined ? "pop" : "swap";
    return [node, incoming ?? "", operation, outgoing ?? ""];
  });
  return table(["Switch", "Label in", "Does", "Label out"], rows);
}

/** A bypass's label lies over the one that the LSP has on the link that is bypassed. */
function bypassTable({ links, labels, return_labels, bypasses }) {
  const allLinks = [...links, ...links.map((id) => live.links[id].reverse).reverse()];
  const hop = (bypass) => allLinks.indexOf(bypass.link);
  const rows = [...bypasses].sort((a, b) => hop(a) - hop(b)).map((bypass) => {
    const inner = [...labels, ...return_labels][hop(bypass)];
    const stacks = bypass.links.map((_, at) => stack([...bypass.labels.slice(at, at + 1), inner]));
    return [html("span", { class: "whole" }, ends(live.links[bypass.link])), route(bypass.path), stacks.join(", ")];
  });
  return table(["Round", "Takes", "Label stacks"], rows);
}

function traceText({ delivered, as_planned, hops, return_hops, cut }) {
  const seen = (way) => way.map((hop) => stack(hop.stack) || "none").join(", ") || "none";
  return html(
    "p",
    { class: !(delivered && as_planned) && "problem" },
    `${cut ? `With ${ends(cut)} cut, the` : "The"} packet was ${delivered ? "delivered" : "lost"}, ${as_planned ? "as" : "not as"} planned. `,
    `Labels seen on the wires: ${seen(hops)}.`,
    return_hops.length > 0 && ` And back: ${seen(return_hops)}.`,
  );
}
