// One node: its switch's label table, as read from the switch, and failing or restoring it.

import { getPage, send } from "./api.js";
import { attempt, facts, running, sample as sampleNow, show } from "./details.js";
import { badge, button, html, table } from "./dom.js";
import { count, stack } from "./format.js";
import { live } from "./live.js";
import { lspButton, movesList } from "./lsp-details.js";
import { PAGE_ROWS } from "./paged-table.js";

const HEADINGS = ["In", "Does", "Out", "Next hop", "LSP", "Packets"];

export function showNode(name) {
  let labels, moves;
  let offset = 0;

  async function sample() {
    const asked = offset;
    const page = await getPage("/label-table", { node: name, offset, limit: PAGE_ROWS }).catch((error) => {
      labels = null;
      throw error;
    });
    if (asked !== offset) return;
    labels = page;
    if (offset > 0 && offset >= labels.total) await turnTo(0);
  }

  function turnTo(next) {
    offset = next;
    return sampleNow();
  }

  function pager() {
    const turn = (text, label, step, disabled) =>
      button(text, () => turnTo(offset + step), { "aria-label": `${label} labels`, "data-key": label, disabled });
    return html(
      "div",
      { class: "row quiet" },
      `${count(offset + 1)}–${count(offset + labels.answer.length)} of ${count(labels.total)}`,
      turn("‹", "Previous", -PAGE_ROWS, offset === 0),
      turn("›", "Next", PAGE_ROWS, offset + PAGE_ROWS >= labels.total),
    );
  }

  function draw() {
    const links = live.links.filter(({ source, target }) => source === name || target === name);
    const up = links.length === 0 || links.some((link) => link.up); // down when all its links are
    const missing = live.status.missing_switches.includes(name);
    const verb = up ? "Fail" : "Restore";
    const toggle = async () => (moves = await send("PATCH", `/nodes/${encodeURIComponent(name)}`, { up: !up }));
    return [
      html("h2", {}, `Node ${name} `, badge(up ? "up" : "down")),
      facts({ Host: live.network.nodes.find((node) => node.name === name).address, Switch: missing && "not connected" }),
      html(
        "div",
        { class: "row" },
        button(verb, () => attempt(toggle), {
          "data-key": "node-switch",
          "aria-label": `${verb} node ${name}`,
          disabled: !live.status.testbed || missing,
          title: !live.status.testbed && "Needs the wires of mplslab up",
        }),
      ),
      moves && movesList(moves),
      html("h3", {}, "Label table"),
      labels?.total > PAGE_ROWS && pager(),
      labels?.total === 0 && html("p", { class: "quiet" }, "Its switch holds no labels."),
      labels?.total > 0 && html("div", { class: "compact" }, table(HEADINGS, labels.answer.flatMap(toRows))),
    ];
  }

  show({ draw, sample });
}

function toRows(row) {
  const cells = (way) => [way.action, stack(way.out_labels), way.next_hop ?? (way.to_host ? "host" : "")];
  const quiet = (text) => html("span", { class: "quiet" }, text);
  const role = row.role && row.role !== "working" ? [" ", quiet(row.role)] : [];
  const packets = running(row.packets === null ? "–" : count(row.packets));
  // The panel is narrow: let an address and its port take two lines.
  const incoming = row.fec?.split(/(?=:)/).flatMap((part) => [part, html("wbr")]) ?? row.in_label;
  const first = [incoming, ...cells(row), [row.lsp !== null && lspButton(row.lsp), ...role], packets];
  if (!row.backup) return [first];
  return [first, [quiet(row.backup.active ? "in use" : "backup"), ...cells(row.backup), "", ""]];
}
