// The list of LSPs. The server filters and pages it.

import { ApiError, getPage, send } from "./api.js";
import { attempt, showMessage } from "./details.js";
import { byId } from "./dom.js";
import { ends, movesText, nominal, rate, route } from "./format.js";
import { on } from "./live.js";
import { lspButton, stateBadges } from "./lsp-details.js";
import { PAGE_ROWS, PagedTable } from "./paged-table.js";

const [search, downOnly] = [byId("lsp-search"), byId("lsp-down")];
const headings = ["LSP", "Name", "State", "Bandwidth", "Emulated", "Path"];
const list = new PagedTable("lsps", headings, () => load().catch(leaveToBanner));
let latest = 0;

async function load() {
  const asked = ++latest;
  const filter = { search: search.value.trim(), ...(downOnly.checked && { up: false }) };
  const page = await getPage("/lsps", { ...filter, offset: list.offset, limit: PAGE_ROWS });
  if (asked !== latest) return;
  const empty = filter.search || downOnly.checked ? "No LSP matches." : "No LSPs yet.";
  await list.show(page.answer.map(toRow), page.total, empty);
}

function leaveToBanner(error) {
  if (!(error instanceof ApiError)) throw error;
}

function toRow(lsp) {
  return [
    lspButton(lsp.id),
    lsp.name,
    stateBadges(lsp),
    nominal(lsp.bandwidth),
    rate(lsp.reserved_bps),
    lsp.up ? route(lsp.path) : `no path for ${ends(lsp)}`,
  ];
}

search.oninput = downOnly.onchange = () => list.turnTo(0);
byId("reoptimize").onclick = () =>
  attempt(async () => showMessage("Reoptimized", movesText(await send("POST", "/reoptimizations"))));
on("change", load);
