// Where each algorithm would put a request, and why one was rejected.

import { send } from "./api.js";
import { isShown, show, update } from "./details.js";
import { button, html } from "./dom.js";
import { counted, ends, route } from "./format.js";
import { live } from "./live.js";
import { backupLinks } from "./lsp-details.js";

// More than this hide the map.
const MOST_DIAMONDS = 60;

export function showRejection(rejection, title) {
  const draw = () => [
    html("h2", {}, title),
    html("p", { class: "problem" }, rejection.reason),
    rejection.cut.length && html("p", {}, html("i", { class: "cut" }), "The cut, on the map."),
  ];
  show({ draw, marks: () => ({ cut: rejection.cut }) });
}

export async function showPreview(request) {
  const own = live.status.algorithm;
  const plans = new Map([[own, await send("POST", "/dry-runs", request)]]);
  const critical = await send("POST", "/critical-links", request);
  const others = live.network.algorithms.filter((name) => name !== own);
  const crowded = critical.length > MOST_DIAMONDS;
  let chosen;

  const choose = (key) => {
    chosen = key;
    update();
  };
  const draw = () => [
    html("h2", {}, `Preview of ${ends(request)}`),
    html(
      "p",
      {},
      html("i", { class: "critical" }),
      critical.length
        ? `MIRA finds ${counted(critical.length, "link")} critical to other pairs.`
        : "MIRA finds no link critical to other pairs.",
      crowded && " Only those on the path are marked.",
    ),
    ...[...byOutcome(plans)].map(([key, { plan, names }]) =>
      button([html("b", {}, summary(plan)), ...notes(plan, names, critical)], () => choose(key), {
        class: "choice",
        "aria-pressed": `${key === chosen}`,
        "data-key": key,
      }),
    ),
    plans.size <= others.length && html("p", { class: "quiet" }, "Asking the other algorithms …"),
  ];
  const marks = () => {
    const { plan } = byOutcome(plans).get(chosen);
    return {
      path: plan.links,
      standby: backupLinks(plan),
      cut: plan.rejection?.cut,
      critical: crowded ? critical.filter((id) => plan.links.includes(id)) : critical,
    };
  };

  const subject = { draw, marks };
  chosen = outcomeKey(plans.get(own));
  show(subject);
  // One by one, so that a slow algorithm holds up neither the quick ones nor the server.
  for (const name of others) {
    if (!isShown(subject)) return;
    plans.set(name, await ask(name, request));
    update();
  }
}

async function ask(name, request) {
  try {
    return await send("POST", `/dry-runs?${new URLSearchParams({ algorithm: name })}`, request);
  } catch (error) {
    if (error.status !== 422) throw error;
    return { links: [], standby_links: [], bypasses: [], preempts: [], rejection: { reason: error.message } };
  }
}

const outcomeKey = (plan) => plan.rejection?.reason ?? `${plan.links}/${backupLinks(plan)}`;
const summary = (plan) => (plan.rejection ? "Rejected" : route(plan.path));

/** Group the algorithms that agree. */
function byOutcome(plans) {
  const groups = new Map();
  for (const [name, plan] of plans) {
    const key = outcomeKey(plan);
    groups.set(key, { plan, names: [...(groups.get(key)?.names ?? []), name] });
  }
  return groups;
}

function notes(plan, names, critical) {
  const named = names.map((name) => (name === live.status.algorithm ? `${name} (in use)` : name));
  const crossed = plan.links.filter((id) => critical.includes(id)).length;
  const parallel = plan.links.map((id) => live.links[id]).filter((link) => link.parallel);
  return [
    named.flatMap((name, index) => [index > 0 && ", ", html("span", { class: "whole" }, name)]),
    parallel.length && `over ${parallel.map(ends).join(", ")}`,
    plan.rejection?.reason ?? `${counted(plan.links.length, "link")}, ${crossed} critical`,
    plan.standby_links.length && `standby ${route(plan.standby_path)}`,
    ...plan.bypasses.map((bypass) => `bypass ${route(bypass.path)}`),
    plan.moves?.length && `moves ${counted(plan.moves.length, "LSP")} to make room`,
    plan.fallback && "a fallback: the algorithm offered no path that would do",
    plan.preempts.length && `displaces ${counted(plan.preempts.length, "LSP")}`,
  ]
    .filter(Boolean)
    .map((text) => html("span", {}, text));
}
