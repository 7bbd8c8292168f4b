// Turns the API's tables into lines of [time, value]. A null value is a gap.

import { seconds } from "../time.js";

export function withEdges(table) {
  if (!table?.time.length) return null;
  const edges = table.time.map(seconds);
  return { ...table, edges: [...edges, table.end ? seconds(table.end) : edges.at(-1) + table.step_seconds] };
}

/**
 * A meter's sample is the mean of the cycle before it, while a plan's holds for the cycle after. This moves the
 * former back, where steps are cycles. The last step begins now, and repeats the cycle just past for both.
 */
export function aligned(history, assets, cycle) {
  if (history?.step_seconds !== cycle) return history;
  const values = { ...history.values };
  for (const asset of assets) {
    const flows = [...asset.flows.flatMap((flow) => Object.keys(flow.factors)), `${asset.name}.available`];
    for (const signal of new Set(flows.filter((each) => each in values))) {
      const [column, isPlanned] = [values[signal], ["planned", "setpoint"].includes(asset.signals[signal]?.role)];
      values[signal] = isPlanned ? [...column.slice(0, -1), column.at(-2) ?? null] : [...column.slice(1), column.at(-1)];
    }
  }
  return { ...history, values };
}

/** The sum of the signals, each times its factor, in each step: null if one of them is missing there. */
function total(table, factors) {
  const [columns, weights] = [Object.keys(factors).map((signal) => table.values[signal]), Object.values(factors)];
  if (columns.includes(undefined)) return [];
  const sum = (step) => columns.reduce((sofar, column, index) => sofar + weights[index] * column[step], 0);
  return table.time.map((_, step) => (columns.some((column) => column[step] === null) ? null : sum(step)));
}

/** Means that hold for a whole step, as far as they lie between `from` and `to`. */
export function stairs(table, factors, from = -Infinity, to = Infinity, keep = () => true) {
  if (!table) return [];
  return total(table, factors).flatMap((value, step) => {
    const ends = [Math.max(table.edges[step], from), Math.min(table.edges[step + 1], to)];
    return ends[0] <= ends[1] && ends[1] > from ? ends.map((time) => [time, keep(table, step) ? value : null]) : [];
  });
}

/** Recorded states, each in the middle of the cycles that it is the mean of. */
export function recordedStates(history, signal, cycle, now) {
  if (!history) return [];
  const middle = (history.step_seconds - cycle) / 2;
  return total(history, { [signal]: 1 }).map((value, step) => [Math.min(history.edges[step] + middle, now), value]);
}

/** Planned states, which hold at the end of their step. */
export function plannedStates(plan, signal, from) {
  return total(plan, { [signal]: 1 })
    .map((value, step) => [plan.edges[step + 1], value])
    .filter(([time]) => time > from);
}

/** Each plan goes on where the one before it ends. */
export function alongPlans(plans, now, pointsOf) {
  let reached = now;
  return plans.flatMap((plan) => {
    const from = reached;
    reached = Math.max(reached, plan.edges.at(-1));
    return reached > from ? pointsOf(plan, from) : [];
  });
}

export const converted = (points, convert) =>
  points.map(([time, value]) => [time, value === null ? null : convert(value)]);

export function valueAt(points, time) {
  const after = points.findIndex(([each]) => each > time);
  if (after < 0) return points.at(-1)?.[0] === time ? points.at(-1)[1] : null;
  if (after === 0) return null;
  const [[start, first], [end, last]] = [points[after - 1], points[after]];
  return first === null || last === null ? null : first + ((last - first) * (time - start)) / (end - start);
}
