// Fetches the recorded side of the window, at no more steps than can be seen.

import { get, getIfAny } from "../api.js";
import { DAY, HOUR, MINUTE, iso } from "../time.js";
import { withEdges } from "./points.js";

const STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 360, 720, 1440].map((count) => count * MINUTE);
const MOST_STEPS = 800;
const MOST_VALUES = 12_000;
const PREDICTION_AGE = 12 * HOUR;

let remembered = { time: null, plan: null };

export async function fetchPast(signals, { from, to, now }, cycle) {
  const most = Math.min(MOST_STEPS, MOST_VALUES / signals.length);
  const wanted = STEPS.find((each) => each >= (to - from) / most) ?? DAY;
  const step = Math.ceil(wanted / cycle) * cycle;
  // A little more than is shown, so that a short drag finds its data there.
  const start = Math.max(0, Math.floor((from - (to - from) / 4) / step) * step);
  const query = { from: iso(start), to: iso(to + (to - from) / 4), step: `${step / MINUTE} min` };
  const [table, batches] = await Promise.all([
    get("history", { ...query, signal: signals.join() }),
    get("batches", { from: iso(Math.max(0, start - DAY)), to: query.to }),
  ]);
  const history = withEdges(table);
  const predictedFrom = history && Math.max(from, history.edges[0] + step, Math.min(to, now) - PREDICTION_AGE);
  return {
    history,
    batches,
    earlierPlan: history && predictedFrom < now ? await planAt(predictedFrom, history) : null,
  };
}

/** What was predicted then, to lay over what was measured since. */
async function planAt(wanted, history) {
  const time = Math.max(Math.floor(wanted / HOUR) * HOUR, history.edges[0] + history.step_seconds);
  if (remembered.time !== time) {
    remembered = { time, plan: withEdges(await getIfAny("schedules/hlc", { at: iso(time) })) };
  }
  return remembered.plan;
}
