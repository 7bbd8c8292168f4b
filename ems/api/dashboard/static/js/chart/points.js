// Turns the API's tables into lines of [time, value]. A null value is a gap.

import { seconds } from "../time.js";

export function withEdges(table) {
  if (!table?.time.length) return null;
  const edges = table.time.map(seconds);
  return { ...table, edges: [...edges, table.end ? seconds(table.end) : edges.at(-1) + table.step_seconds] };
}

/** The sum of the signals in each step: null if one of them is missing there. */
function total(table, signals) {
  const columns = signals.map((signal) => table.values[signal]);
  if (columns.includes(undefined)) return [];
  const sum = (step) => columns.reduce((sofar, column) => sofar + column[step], 0);
  return table.time.map((_, step) => (columns.some((column) => column[step] === null) ? null : sum(step)));
}

/** Means that hold for a whole step, as far as they lie between `from` and `to`. */
export function stairs(table, signals, from = -Infinity, to = Infinity, keep = () => true) {
  if (!table) return [];
  return total(table, signals).flatMap((value, step) => {
    const ends = [Math.max(table.edges[step], from), Math.min(table.edges[step + 1], to)];
    return ends[0] <= ends[1] && ends[1] > from ? ends.map((time) => [time, keep(table, step) ? value : null]) : [];
  });
}

/** Recorded states, each in the middle of the cycles that it is the mean of. */
export function recordedStates(history, signal, cycle, now) {
  if (!history) return [];
  const middle = (history.step_seconds - cycle) / 2;
  return total(history, [signal]).map((value, step) => [Math.min(history.edges[step] + middle, now), value]);
}

/** Planned states, which hold at the end of their step. */
export function plannedStates(plan, signal, from) {
  return total(plan, [signal])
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
