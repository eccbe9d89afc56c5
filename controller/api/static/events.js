// What has happened, the latest first.

import { get } from "./api.js";
import { clock } from "./format.js";
import { live, on } from "./live.js";
import { lspButton } from "./lsp-details.js";
import { PagedTable } from "./paged-table.js";

const MOST_KEPT = 1000;

const list = new PagedTable("events", ["Time", "LSP", "Event"], draw);
let events = [];
let heardFrom;

function draw() {
  const toRow = ({ time, lsp, message }) => [
    clock(time),
    lsp === null ? "" : lspButton(lsp),
    message,
  ];
  list.showFrom(events, toRow, "Nothing has happened since the route server started.");
}

on("change", async () => {
  if (heardFrom !== live.status.started) [events, heardFrom] = [[], live.status.started];
  const news = await get("/events", { since: events[0]?.revision ?? 0 });
  events = [...news.reverse(), ...events].slice(0, MOST_KEPT);
  draw();
});
