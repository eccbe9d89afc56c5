// One LSP: its labels hop by hop, kept up to date as it moves.

import { get, send } from "./api.js";
import { attempt, facts, show, showMessage } from "./details.js";
import { badge, button, html, table } from "./dom.js";
import { ends, movesText, nominal, rate, route } from "./format.js";
import { live } from "./live.js";

export function lspButton(id) {
  const open = () => attempt(async () => showLsp(await get(`/lsps/${id}`)));
  return button(id, open, { class: "plain", "data-key": `lsp-${id}`, "aria-label": `LSP ${id}` });
}

export function showLsp(lsp) {
  let formerPath, trace;
  const displaced = lsp.preempted?.length > 0 && movesText(lsp); // only in the answer to a request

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

  const act = (text, action, disabled) =>
    button(text, () => attempt(action), { "data-key": text, disabled });

  function draw() {
    const runTrace = async () => (trace = await send("POST", `/lsps/${lsp.id}/traces`));
    return [
      html("h2", {}, `LSP ${lsp.id} `, lsp.name, " ", badge(lsp.up ? "up" : "down")),
      !lsp.up && html("p", { class: "problem" }, lsp.down_reason),
      facts({
        Joins: ends(lsp) + (lsp.two_way ? ", and back" : ""),
        Bandwidth: `${nominal(lsp.bandwidth)}, emulated as ${rate(lsp.reserved_bps)}`,
        Carries: traffic(lsp),
        Priority: lsp.hold_priority < 7 && `setup ${lsp.setup_priority}, hold ${lsp.hold_priority}`,
        Standby: lsp.protected && (route(lsp.standby_path) || "none for now"),
        "Pre-empted": displaced,
        "Moved from": formerPath && route(formerPath),
      }),
      lsp.up && hopTable(lsp),
      html(
        "div",
        { class: "row" },
        act("Trace a packet", runTrace, !lsp.up || !live.status.testbed),
        act("Delete", () => send("DELETE", `/lsps/${lsp.id}`)),
      ),
      trace && traceText(trace),
    ];
  }

  show({ draw, reload, marks: () => ({ path: lsp.links, standby: lsp.standby_links }) });
}

function traffic({ match, port }) {
  if (!match) return `TCP and UDP to port ${port}`;
  const stated = Object.entries(match).map(([key, value]) => `${key.replace("_", " ")} ${value}`);
  return stated.join(", ") || "all traffic between its hosts";
}

function hopTable({ path, labels }) {
  const rows = path.map((node, hop) => {
    const [incoming, outgoing] = [labels[hop - 1], labels[hop]];
    const operation = hop === 0 ? "push" : outgoing === undefined ? "pop" : "swap";
    return [node, incoming ?? "", operation, outgoing ?? ""];
  });
  return table(["Switch", "Label in", "Does", "Label out"], rows);
}

function traceText({ delivered, as_planned, hops }) {
  const labels = hops.map((hop) => hop.label ?? "none").join(", ") || "none";
  return html(
    "p",
    { class: !(delivered && as_planned) && "problem" },
    `The packet was ${delivered ? "delivered" : "lost"}, ${as_planned ? "as" : "not as"} planned. `,
    `Labels seen on the wires: ${labels}.`,
  );
}
