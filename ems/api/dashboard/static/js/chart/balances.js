// What goes into a bus or a carrier above zero, and what leaves it below, stacked.

import { nameText, unitText } from "../format.js";
import { flowLines } from "./lines.js";

/** Nearest to zero lies what changes least. */
const ORDER = ["demand", "batch_consumer", "generator", "converter", null, "storage", "grid"];
const MOST_NAMED_LOADS = 2;

const isLoad = (asset) => ["demand", "batch_consumer"].includes(asset.kind);
const isTask = (asset) => asset.type === "task";

/** The asset's flows that some panel draws in its own colour, and not in a sum. */
export function namedFlows(asset, assets) {
  const peers = assets.filter([isLoad, isTask].find((isOfGroup) => isOfGroup(asset)) ?? (() => false));
  const onBus = (bus) => peers.filter((peer) => peer.flows.some((flow) => flow.bus === bus));
  return asset.flows.filter(({ bus }) => onBus(bus).length <= MOST_NAMED_LOADS);
}

/** `key` is `bus` or `carrier`. */
export function balancePanel(assets, key, value) {
  const own = (asset) => asset.flows.filter((flow) => flow[key] === value);
  const present = assets.filter((asset) => own(asset).length);
  if (!present.length) return null;
  const loads = present.filter(isLoad);
  const tasks = present.filter(isTask);
  const groups = [
    { label: "Loads", colour: "quiet", members: loads },
    { label: "Tasks", colour: "tasks", members: tasks },
  ].filter(({ members }) => members.length > MOST_NAMED_LOADS);
  const named = present.filter((asset) => !groups.some(({ members }) => members.includes(asset)));
  const parts = named
    .toSorted((one, other) => ORDER.indexOf(one.kind) - ORDER.indexOf(other.kind))
    .map((asset) => ({ label: nameText(asset.name), colour: asset === loads[0] ? "quiet" : asset.colour, factors: summed(own(asset)) }));
  parts.unshift(...groups.map(({ label, colour, members }) => ({ label, colour, factors: summed(members.flatMap(own)) })));
  const build = (data) =>
    stacked(parts.map(({ label, colour, factors }) => ({ label, colour, lines: flowLines(factors, data) })));
  return {
    key: `${key}:${value}`,
    title: nameText(value),
    unit: unitText(own(present[0])[0].unit),
    hint: "supply above zero, use below",
    digits: 0,
    fromZero: true,
    height: 140,
    signals: parts.flatMap((part) => Object.keys(part.factors)),
    build,
  };
}

function summed(flows) {
  const factors = {};
  for (const [signal, factor] of flows.flatMap((flow) => Object.entries(flow.factors))) {
    factors[signal] = (factors[signal] ?? 0) + factor;
  }
  return factors;
}

/** Gives each trace `bands`: by style, its points as [time, from, to]. What is not known takes no room. */
export function stacked(traces) {
  const reached = new Map();
  return traces.map((trace) => {
    const bands = Object.entries(trace.lines).map(([style, points]) => [
      style,
      points.map(([time, value], index) => {
        // Two points have each time: the end of a step, and the start of the next.
        const place = `${style} ${time} ${index % 2} ${value < 0}`;
        const from = reached.get(place) ?? 0;
        reached.set(place, from + (value ?? 0));
        return [time, from, from + (value ?? 0)];
      }),
    ]);
    return { ...trace, bands: Object.fromEntries(bands) };
  });
}
