// One link: its load each way, the LSPs on it, and failing or restoring it.

import { getPage, send } from "./api.js";
import { attempt, running, show } from "./details.js";
import { badge, button, html, table } from "./dom.js";
import { counted, ends, nominal, percent, rate, reservedShare } from "./format.js";
import { live } from "./live.js";
import { lspList, MOST_LSPS_NAMED, movesList } from "./lsp-details.js";

/** The button that fails a link or restores it. `told` gets the server's answer. */
export function switchButton(link, told) {
  const verb = link.up ? "Fail" : "Restore";
  const toggle = async () => told(await send("PATCH", `/links/${link.id}`, { up: !link.up }));
  return button(verb, () => attempt(toggle), {
    "data-key": `switch-${link.id}`,
    "aria-label": `${verb} link ${ends(link)}`,
    disabled: !live.status.testbed,
    title: !live.status.testbed && "Needs the wires of mplslab up",
  });
}

export function showLink(id) {
  let carried, moves;

  async function reload() {
    carried = await getPage("/lsps", { link: id, limit: MOST_LSPS_NAMED });
  }

  function draw() {
    const link = live.links[id];
    const directions = [link, live.links[link.reverse]].filter(Boolean);
    const row = (title, text) => [html("span", { class: "whole" }, title), ...directions.map(text)];
    const title = `Link ${link.source} ${directions[1] ? "–" : "→"} ${link.target} `;
    return [
      html("h2", {}, title, badge(link.up ? "up" : "down")),
      table(row("", ends), [
        row("Id", (x) => x.id),
        row("Capacity", (x) => nominal(x.capacity)),
        row("Emulated as", (x) => rate(x.capacity_bps)),
        row("Reserved", (x) => `${nominal(x.reserved)} (${percent(reservedShare(x))})`),
        row("For backups", (x) => nominal(x.backup)),
        row("Measured", (x) => running(percent(x.utilisation))),
      ]),
      html("div", { class: "row" }, switchButton(link, (told) => (moves = told))),
      moves && movesList(moves),
      carried?.total > 0 &&
        lspList(
          `Carries ${counted(carried.total, "LSP")}:`,
          carried.answer.map((lsp) => lsp.id),
          carried.total,
        ),
    ];
  }

  show({ draw, reload, marks: () => ({ path: [id] }) });
  attempt(reload);
}
