// What is known of the route server, kept fresh by polling.

import { ApiError, get } from "./api.js";

const POLL_MILLISECONDS = 500;
const LAYOUT_MILLISECONDS = 60000;

/** `fault` is the ApiError of the last poll, if it failed. */
export const live = { network: null, status: null, links: [], fault: null };

const listeners = { network: [], change: [], poll: [], fault: [] };
let drawnFor, listedFor;
let polling = Promise.resolve();

/**
 * Call `listener` when there is another "network", when LSPs or links have changed ("change"),
 * after every "poll", or when a "fault" comes or goes.
 */
export function on(topic, listener) {
  listeners[topic].push(listener);
}

const tell = (topic) => Promise.all(listeners[topic].map((listener) => listener()));

async function poll() {
  try {
    [live.status, live.links] = await Promise.all([get("/status"), get("/links")]);
    const { started, revision } = live.status;
    if (started !== drawnFor) {
      const network = await get("/network", {}, LAYOUT_MILLISECONDS);
      const isNew = !live.network || shape(network, live.links) !== live.network.shape;
      live.network = { ...network, shape: shape(network, live.links) };
      if (isNew) await tell("network");
      drawnFor = started;
    }
    if (`${started} ${revision}` !== listedFor) {
      await tell("change");
      listedFor = `${started} ${revision}`;
    }
    await tell("poll");
    live.fault = null;
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    live.fault = error;
  }
  await tell("fault");
}

/** A server that comes back on the same port may have another network. */
function shape(network, links) {
  return JSON.stringify([network, links.map(({ source, target }) => [source, target])]);
}

/** Poll now, after any poll under way. */
export function refresh() {
  polling = polling.then(poll).catch(reportError);
  return polling;
}

export async function keepFresh() {
  for (;;) {
    const began = performance.now();
    if (!document.hidden) await refresh();
    // A large network, or a busy server, is asked less often.
    const rest = live.fault ? 0 : 4 * (performance.now() - began);
    const wait = Math.min(Math.max(POLL_MILLISECONDS, rest), 6 * POLL_MILLISECONDS);
    await new Promise((resolve) => setTimeout(resolve, wait));
  }
}
