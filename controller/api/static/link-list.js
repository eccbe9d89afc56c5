// The list of links, one row for each direction.

import { badge, button, byId, html } from "./dom.js";
import { count, ends, movesText, nominal, percent, reservedShare } from "./format.js";
import { showLink, switchButton } from "./link-details.js";
import { live, on } from "./live.js";
import { PagedTable } from "./paged-table.js";

const [search, fullestFirst] = [byId("link-search"), byId("link-busiest")];
const headings = ["Link", "State", "Capacity", "Reserved", "Measured", "LSPs", "Backups", ""];
const list = new PagedTable("links", headings, draw);

function draw() {
  const text = search.value.trim().toLowerCase();
  const links = live.links.filter((link) => ends(link).toLowerCase().includes(text));
  if (fullestFirst.checked) links.sort((a, b) => reservedShare(b) - reservedShare(a));
  list.showFrom(links, toRow, "No link matches.");
}

function toRow(link) {
  const open = { class: "plain", "data-key": `link-${link.id}` };
  return [
    button(ends(link), () => showLink(link.id), open),
    badge(link.up ? "up" : "down"),
    nominal(link.capacity),
    bar("reserved", reservedShare(link)),
    bar("measured", link.utilisation),
    count(link.lsps - link.backup_lsps),
    count(link.backup_lsps),
    switchButton(link, tell),
  ];
}

function bar(kind, share) {
  const value = Math.min(share ?? 0, 1).toFixed(2);
  return [html("progress", { class: kind, value, "aria-hidden": true }), percent(share)];
}

/** Told here, so that the LSP whose details are shown stays in sight while it moves. */
function tell(link) {
  const name = ends(live.links[link.id]);
  byId("link-news").textContent = `${name} is ${link.up ? "up" : "down"}. ${movesText(link)}`;
}

search.oninput = fullestFirst.onchange = () => list.turnTo(0);
on("poll", draw);
