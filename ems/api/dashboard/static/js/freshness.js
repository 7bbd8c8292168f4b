// Says so, across the whole page, when what it shows is no longer the present.

import { byId, setText } from "./dom.js";
import { durationText, momentText, seconds } from "./time.js";

const SILENT_SECONDS = 20;
const SLACK_SECONDS = 15;

let last = null;
let failure = null;

export function noteAnswer(status) {
  last = { status, at: Date.now() };
  failure = null;
}

export function noteFailure(error) {
  failure = error;
}

function staleness() {
  const shown = last?.status.time ? ` What you see is from ${momentText(seconds(last.status.time))}.` : "";
  const silence = last ? (Date.now() - last.at) / 1000 : 0;
  if (failure?.status === 401) return `Sign in to see the plant.${shown}`;
  if (failure?.status) return `The service cannot tell the plant's state. ${failure.message}${shown}`;
  if (failure || silence > SILENT_SECONDS) return `No connection to the EMS.${shown} Trying again…`;
  if (last?.status.age_seconds == null) return null;
  const age = last.status.age_seconds + silence;
  const isLate = age > 1.5 * last.status.step_seconds + SLACK_SECONDS;
  return isLate ? `Stale data: the EMS has run no cycle for ${durationText(age)}.${shown}` : null;
}

/** Returns whether the page is stale. */
export function showFreshness() {
  const text = staleness();
  document.body.classList.toggle("is-stale", text !== null);
  byId("stale").hidden = text === null;
  setText("stale", text ?? "");
  return text !== null;
}
