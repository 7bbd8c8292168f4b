// Reads the plant at a gentle pace, and hands it to each part of the page.

import { startAdvice } from "./advice.js";
import { showAlarms } from "./alarms.js";
import { get, getIfAny } from "./api.js";
import { showBatches, startBatches } from "./batches.js";
import { hasGantt } from "./chart/draw-gantt.js";
import { startTimeline, updateTimeline } from "./chart/timeline.js";
import { setText } from "./dom.js";
import { listen } from "./events.js";
import { offerFlexibility, startFlexibility } from "./flexibility.js";
import { noteAnswer, noteFailure, showFreshness } from "./freshness.js";
import { showMode } from "./mode.js";
import { PacedJob } from "./pacing.js";
import { showSavings, startSavings } from "./savings.js";
import { askForToken, checkAccess, mayRead, startSession } from "./session.js";
import { showActions, showHeader, showSafety } from "./summary.js";
import { DAY, iso, seconds, useZone } from "./time.js";
import { showUnits } from "./units.js";

const POLL_SECONDS = 5;
const ALARMS_SHOWN = 100;

let present = null;
let lastSeen = "";
let isOperatorWaiting = true;
let hasAskedForToken = false;

const glance = new PacedJob(readPresent, 2);
const details = new PacedJob(readDetails, 5);
const savings = new PacedJob(() => showSavings(present), 30);

async function readPresent() {
  const isUrgent = isOperatorWaiting;
  const before = present?.status;
  isOperatorWaiting = false;
  try {
    if (isUrgent || !mayRead()) await checkAccess();
    if (!mayRead()) return refuse();
    const [status, outlook] = await Promise.all([get("status"), get("outlook")]);
    present = { status, outlook, now: seconds(outlook.time) };
  } catch (error) {
    // The token may have been revoked.
    isOperatorWaiting ||= isUrgent || error.status === 401;
    noteFailure(error);
    return showState();
  }
  showPresent();
  if (document.hidden) return;
  const { time, mode, alarms } = present.status;
  const seen = JSON.stringify([time, mode, alarms, present.outlook.actions]);
  if (isUrgent || alarms.length !== before?.alarms.length) details.now();
  else if (seen !== lastSeen) details.soon();
  if (mode !== before?.mode) savings.now();
  else if (seen !== lastSeen) savings.soon();
  lastSeen = seen;
}

function refuse() {
  noteFailure({ status: 401 });
  showState();
  if (!hasAskedForToken) askForToken("This service shows the plant only to those with a token.");
  hasAskedForToken = true;
}

function showPresent() {
  useZone(present.status.timezone);
  noteAnswer(present.status);
  document.querySelector("main").hidden = false;
  showHeader(present.status);
  showMode(present.status);
  showActions(present);
  showState();
}

function showState() {
  const isStale = showFreshness();
  if (present) showSafety(present, isStale);
}

async function readDetails() {
  const { status, now } = present;
  const layers = present.outlook.layers.map((layer) => getIfAny(`schedules/${layer}`));
  const requests = [get("assets"), get("recipes"), get("overrides"), get("alarms", { limit: ALARMS_SHOWN })];
  const answers = await Promise.allSettled([...requests, get("batches", { from: iso(now - DAY) }), ...layers]);
  const [assets, recipes, overrides, alarms, batches, ...plans] = answers.map((answer) => answer.value);
  const failure = answers.find((answer) => answer.status === "rejected")?.reason;
  if (failure) lastSeen = "";
  setText("details-problem", failure ? `Plans, batches or alarms may be out of date. ${failure.message}` : "");
  showAlarms(status.alarms, alarms ?? [], now);
  if (!assets || !recipes) return;
  const atRisk = new Set(status.alarms.filter(({ kind }) => kind === "batch_at_risk").map(({ subject }) => subject));
  const plant = { status, now, assets, recipes: recipes.recipes, atRisk, plans: plans.filter(Boolean) };
  if (overrides) showUnits(plant, overrides);
  if (batches) showBatches(plant, batches);
  offerFlexibility(assets);
  await updateTimeline({ ...plant, gantt: hasGantt(assets) ? await readGantt() : null });
}

async function readGantt() {
  if (!present.outlook.layers.includes("hlc")) return null;
  return getIfAny("schedules/gantt").catch((error) => {
    lastSeen = "";
    setText("details-problem", `The planned tasks and measures could not be loaded. ${error.message}`);
  });
}

function readAtOnce() {
  isOperatorWaiting = true;
  glance.now();
}

function readIfWatched() {
  // A hidden tab only polls, which keeps an alarm in its title.
  if (!document.hidden) glance.soon();
}

startSession();
startTimeline();
startBatches();
startAdvice();
startFlexibility();
startSavings(() => savings.now());
document.addEventListener("plant-changed", readAtOnce);
document.addEventListener("visibilitychange", readIfWatched);
setInterval(() => glance.soon(), POLL_SECONDS * 1000);
setInterval(showState, 1000);
await checkAccess().catch(noteFailure);
glance.now();
listen(readIfWatched, mayRead);
