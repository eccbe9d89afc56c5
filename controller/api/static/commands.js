// The commands that load an LSP, ready to copy into a terminal.

import { update } from "./details.js";
import { button, html } from "./dom.js";
import { live } from "./live.js";

const COPIED_MILLISECONDS = 2000;
const USUAL_PORT = 8847;
let copied;

/** A node's name may hold anything. */
const shellWord = (text) => (/^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);

export function commandList({ source, target, iperf3, ping }) {
  const commands = [
    iperf3 && ["iperf3 server", target, iperf3.server],
    iperf3 && ["iperf3 client", source, iperf3.client],
    ping && ["ping", source, ping],
  ].filter(Boolean);
  const note = "Ping does not ride this LSP. For that, add one with --protocol icmp --two-way.";
  return [
    commands.length > 0 && html("h3", {}, "Try it"),
    ...commands.map((command) => commandRow(...command)),
    !ping && html("p", { class: "quiet" }, note),
  ];
}

function commandRow(title, node, command) {
  const { testbed, port } = live.status;
  const exec = `sudo mplslab exec${port === USUAL_PORT ? "" : ` --port ${port}`}`;
  const line = testbed ? `${exec} ${shellWord(node)} -- ${command}` : command;
  return html(
    "div",
    { class: "command" },
    html("code", {}, !testbed && html("span", { class: "quiet" }, `on ${node}: `), html("span", {}, line)),
    button(copied === line ? "Copied" : "Copy", copy, { "aria-label": `Copy the ${title} command` }),
  );
}

/** Browsers keep their clipboard API from pages that come by plain HTTP from another machine. */
function copy({ currentTarget }) {
  const text = currentTarget.previousElementSibling.lastElementChild;
  getSelection().selectAllChildren(text);
  if (!document.execCommand("copy")) return; // it stays selected, for Ctrl-C
  copied = text.textContent;
  getSelection().removeAllRanges();
  update();
  setTimeout(() => (copied = null), COPIED_MILLISECONDS);
}
