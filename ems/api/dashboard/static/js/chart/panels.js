// Decides what is drawn, from whatever assets the site has.

import { nameText } from "../format.js";
import { alongPlans, converted, plannedStates, recordedStates, stairs } from "./points.js";

const ofKind = (assets, ...kinds) => assets.filter((asset) => kinds.includes(asset.kind));
const loadSignal = (asset) => `${asset.name}.${asset.kind === "demand" ? "load" : "heat_flow"}`;
const CHARTED = { grid: ["price", "power"], converter: ["output"], storage: ["soc", "soc_min"] };

export function chartedSignals(assets) {
  const own = assets.flatMap((asset) => (CHARTED[asset.kind] ?? []).map((key) => `${asset.name}.${key}`));
  return [...own, ...ofKind(assets, "demand", "batch_consumer").map(loadSignal)];
}

/** A panel has traces, and a trace has lines by style: `past`, `plan` and `guess`. */
export function buildPanels(assets, data) {
  const stores = ofKind(assets, "storage").map((store) => storagePanel(store, data));
  const panels = [pricePanel(assets, data), outputPanel(assets, data), ...stores, loadPanel(assets, data)];
  return panels.filter((panel) => panel.traces.length);
}

function flow(signals, { history, plans, now }, keep) {
  return {
    past: stairs(history, signals, -Infinity, now),
    plan: alongPlans(plans, now, (plan, from) => stairs(plan, signals, from, Infinity, keep)),
  };
}

function pricePanel(assets, data) {
  const traces = ofKind(assets, "grid").flatMap((grid, index) => {
    const signal = `${grid.name}.price`;
    const isForecast = (plan, step) => Boolean(plan.values[`${signal}_is_forecast`]?.[step]);
    const perMwh = (points) => converted(points, (price) => price * 1000);
    const known = flow([signal], data, (plan, step) => !isForecast(plan, step));
    const guess = perMwh(flow([signal], data, isForecast).plan);
    const colour = index ? `series-${(index + 1) % 4}` : "price";
    const lines = { past: perMwh(known.past), plan: perMwh(known.plan) };
    const forecast = { label: "Forecast", colour, lines: { guess } };
    return [{ label: nameText(grid.name), colour, lines }, ...(guess.some(([, v]) => v !== null) ? [forecast] : [])];
  });
  return { key: "price", title: "Price", unit: `${data.currency}/MWh`, digits: 0, traces };
}

function outputPanel(assets, data) {
  const units = ofKind(assets, "converter").map((unit, index) => ({
    label: nameText(unit.name),
    colour: `series-${index % 4}`,
    isFilled: true,
    lines: flow([`${unit.name}.output`], data),
  }));
  const imports = ofKind(assets, "grid").map((grid) => ({
    label: `${nameText(grid.name)} import`,
    colour: "quiet",
    lines: flow([`${grid.name}.power`], data),
  }));
  return { key: "output", title: "Output", unit: "kW", digits: 0, fromZero: true, traces: [...units, ...imports] };
}

function storagePanel(store, { history, plans, now, cycle }) {
  const [empty, full] = store.temperature_range ?? [0, 100];
  const linesOf = (key) => {
    const signal = `${store.name}.${key}`;
    const past = recordedStates(history, signal, cycle, now);
    const planned = alongPlans(plans, now, (plan, from) => plannedStates(plan, signal, from));
    const joint = past.slice(-1).filter(([time]) => planned.length && now - time <= history.step_seconds);
    const shown = (points) => converted(points, (soc) => empty + soc * (full - empty));
    return { past: shown(past), plan: shown([...joint, ...planned]) };
  };
  const traces = [
    { label: store.temperature_range ? "Temperature" : "Charge", colour: "store", lines: linesOf("soc") },
    { label: "Minimum", colour: "limit", isFilled: true, isLimit: true, lines: linesOf("soc_min") },
  ];
  const unit = store.temperature_range ? "°C" : "%";
  return { key: `store:${store.name}`, title: nameText(store.name), unit, digits: 1, isTall: true, traces };
}

function loadPanel(assets, data) {
  const loads = ofKind(assets, "demand", "batch_consumer");
  const buses = [...new Set(loads.map((load) => load.draws[0]))];
  const traces = buses.flatMap((bus, index) => {
    const signals = loads.filter((load) => load.draws[0] === bus).map(loadSignal);
    const { past, plan } = flow(signals, data);
    const guess = [...stairs(data.earlierPlan, signals, -Infinity, data.now), [data.now, null], ...plan];
    const colour = buses.length > 1 ? `series-${(index + 2) % 4}` : "load";
    const label = (word) => (buses.length > 1 ? `${nameText(bus)}, ${word}` : nameText(word));
    const measured = { label: label("measured"), colour, isFilled: true, lines: { past } };
    const predicted = { label: label("predicted"), colour, lines: { guess } };
    return past.some(([, value]) => value !== null) ? [measured, predicted] : [predicted];
  });
  return { key: "load", title: "Load", unit: "kW", digits: 0, fromZero: true, traces };
}
