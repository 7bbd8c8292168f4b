// The past and the plan of a signal, or of a weighted sum of signals.

import { alongPlans, converted, plannedStates, recordedStates, stairs } from "./points.js";

export function flowLines(factors, { history, plans, now }, keep) {
  return {
    past: stairs(history, factors, -Infinity, now),
    plan: alongPlans(plans, now, (plan, from) => stairs(plan, factors, from, Infinity, keep)),
  };
}

export function stateLines(signal, [atZero, atOne], { history, plans, now, cycle }) {
  const past = recordedStates(history, signal, cycle, now);
  const planned = alongPlans(plans, now, (plan, from) => plannedStates(plan, signal, from));
  const joint = past.slice(-1).filter(([time]) => planned.length && now - time <= history.step_seconds);
  const shown = (points) => converted(points, (value) => atZero + value * (atOne - atZero));
  return { past: shown(past), plan: shown([...joint, ...planned]) };
}

export const hasValues = (points) => points.some(([, value]) => value !== null);
