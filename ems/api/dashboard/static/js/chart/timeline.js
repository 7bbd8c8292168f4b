// Past and plan on one time axis.

import { byId, html, setChildren, setText } from "../dom.js";
import { DAY, localDate, momentText, startOfDate } from "../time.js";
import { GUTTER, drawAxis, drawSides, fitGutter, makeAxis } from "./axis.js";
import { drawBatches, gutterFor } from "./draw-batches.js";
import { drawPanel, legendEntries } from "./draw-panel.js";
import { watchGestures } from "./gestures.js";
import { fetchPast } from "./past.js";
import { aligned, withEdges } from "./points.js";
import { viewsOf } from "./views.js";
import { TimeWindow } from "./window.js";

const SETTLE_MS = 250;
const surface = byId("chart");
const view = new TimeWindow(moved);
let plant = null;
let past = { history: null, batches: [], earlierPlan: null };
let panels = [];
let views = [];
let chosen = "overview";
let pointed = null;
let [frame, settling, latestRequest] = [0, 0, 0];

export function startTimeline() {
  const shareAt = (clientX) =>
    (clientX - surface.getBoundingClientRect().left - GUTTER) / (surface.clientWidth - GUTTER);
  watchGestures(surface, view, shareAt, (share) => {
    pointed = share !== null && share >= 0 && share <= 1 ? share : null;
    showValues();
  });
  new ResizeObserver(drawSoon).observe(surface);
  for (const button of document.querySelectorAll("[data-hours]")) {
    button.addEventListener("click", () => view.follow(button.dataset.hours * 3600));
  }
  byId("zoom-in").addEventListener("click", () => view.zoom(0.5));
  byId("zoom-out").addEventListener("click", () => view.zoom(2));
  byId("follow").addEventListener("click", () => view.follow(view.span));
  byId("go-to").addEventListener("change", ({ target }) => {
    if (target.value && target.validity.valid) view.hold(startOfDate(target.value), DAY);
  });
}

export async function updateTimeline(latest) {
  plant = latest;
  views = viewsOf(plant.assets, plant.status.currency);
  showViews();
  view.now = plant.now;
  view.horizon = Math.max(DAY, ...plant.plans.map((plan) => withEdges(plan).edges.at(-1) - plant.now));
  // A window that lies wholly in the past has nothing new to fetch.
  if (view.to >= plant.now || !past.history) await loadPast();
  else rebuild();
}

const wantedPanels = () => (views.find(({ key }) => key === chosen) ?? views[0])?.panels ?? [];

function showViews() {
  const buttons = views.map(({ key, label }) => {
    const click = () => {
      chosen = key;
      showViews();
      loadPast();
    };
    return html("button", { click, "data-key": key, "aria-pressed": `${key === chosen}` }, label);
  });
  setChildren(byId("views"), buttons);
  byId("views").hidden = views.length < 2;
}

function moved() {
  drawSoon();
  clearTimeout(settling);
  settling = setTimeout(loadPast, SETTLE_MS);
}

async function loadPast() {
  const signals = [...new Set(wantedPanels().flatMap((panel) => panel.signals))];
  if (!signals.length) return;
  const request = ++latestRequest;
  let problem = "";
  try {
    const fetched = await fetchPast(signals, view, plant.status.step_seconds);
    if (request === latestRequest) past = fetched;
  } catch (error) {
    problem = `The history could not be loaded. ${error.message}`;
  }
  setText("chart-problem", problem);
  rebuild();
}

function rebuild() {
  const { assets, now, status, plans, gantt } = plant;
  const history = aligned(past.history, assets, status.step_seconds);
  const data = { ...past, history, now, gantt, plans: plans.map(withEdges), cycle: status.step_seconds };
  panels = wantedPanels().map((panel) => ({ ...panel, traces: panel.build(data) }));
  drawSoon();
}

function drawSoon() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(draw);
}

function draw() {
  if (!plant || surface.clientWidth <= GUTTER) return;
  fitGutter(gutterFor(plant.assets), surface.clientWidth);
  const axis = makeAxis(view, surface.clientWidth);
  const consumers = plant.assets.filter((asset) => asset.kind === "batch_consumer");
  const production = { batches: past.batches, recipes: plant.recipes, atRisk: plant.atRisk };
  byId("panels").replaceChildren(
    drawAxis(axis, true),
    drawSides(axis),
    ...panels.map((panel) => (panel.draw ?? drawPanel)(panel, axis)),
    ...(consumers.length ? [drawBatches(consumers, production, axis)] : []),
    drawAxis(axis, false),
  );
  setText("chart-range", `${momentText(view.from)} – ${momentText(view.to)}`);
  byId("follow").setAttribute("aria-pressed", view.isLive);
  if (document.activeElement !== byId("go-to")) byId("go-to").value = localDate(view.isLive ? view.now : view.from);
  for (const button of document.querySelectorAll("[data-hours]")) {
    button.setAttribute("aria-pressed", view.span === button.dataset.hours * 3600);
  }
  showValues();
}

function showValues() {
  if (!plant) return;
  const time = pointed === null ? view.now : view.from + pointed * view.span;
  const legends = byId("panels").querySelectorAll(".legend");
  panels.forEach((panel, index) => !panel.draw && legends[index] && setChildren(legends[index], legendEntries(panel, time)));
  const cursor = byId("cursor");
  cursor.hidden = pointed === null;
  cursor.classList.toggle("near-end", pointed > 0.85);
  cursor.style.left = `${GUTTER + pointed * (surface.clientWidth - GUTTER)}px`;
  setText("cursor-time", momentText(time));
}
