// Numbers and paths as text.

const UNITS = [[1e12, "Tbit/s"], [1e9, "Gbit/s"], [1e6, "Mbit/s"], [1e3, "kbit/s"]];

export function rate(bitsPerSecond) {
  const [factor, unit] = UNITS.find(([least]) => bitsPerSecond >= least) ?? [1, "bit/s"];
  return `${Number((bitsPerSecond / factor).toPrecision(4))}\u00a0${unit}`;
}

export const nominal = (megabits) => rate(megabits * 1e6);
export const count = (number) => number.toLocaleString("en");
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const route = (nodes) => nodes.join(" → ");
export const ends = ({ source, target, id, parallel }) =>
  route([source, target]) + (parallel ? ` #${id}` : "");
export const reservedShare = (link) => (link.capacity ? link.reserved / link.capacity : 0);

export function percent(share) {
  if (share == null) return "–";
  return share > 0 && share < 0.01 ? "<1%" : `${Math.round(100 * share)}%`;
}

/** Rounded down: a share just short of a limit must not read as the limit. */
export const atLeast = (share) => `${Math.floor(Number((1000 * share).toFixed(6))) / 10}%`;
export const milliseconds = (value) => `${Number(value.toPrecision(3))}\u00a0ms`;
export const clock = (seconds) => new Date(1000 * seconds).toLocaleTimeString("en-GB");
/** Labels, the outermost first. */
export const stack = (labels) => labels.join("/");

/** What became of LSPs, as a server's answer tells it: a phrase and the ids for each fate. */
export const fates = ({ preempted, moved, lost, restored, left_unprotected }) =>
  [
    [preempted, "pre-empted"],
    [moved, "moved"],
    [lost, "went down"],
    [restored, "came back up"],
    [left_unprotected, "left unprotected"],
  ]
    .filter(([ids]) => ids?.length)
    .map(([ids, verb]) => [`${counted(ids.length, "LSP")} ${verb}`, ids]);

export const movesText = (moves) => `${fates(moves).map(([text]) => text).join(", ") || "No LSP moved"}.`;
