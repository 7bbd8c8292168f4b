// The kinds of panel. `build` gives a panel's traces, and a trace has lines by style: `past`, `plan` and `guess`.

import { nameText, unitText } from "../format.js";
import { flowLines, hasValues, stateLines } from "./lines.js";
import { converted, stairs } from "./points.js";

const signalsOf = (assets, ...keys) =>
  assets.flatMap((asset) => keys.map((key) => `${asset.name}.${key}`).filter((signal) => signal in asset.signals));
const sumOf = (signals, factor = 1) => Object.fromEntries(signals.map((signal) => [signal, factor]));
const flow = (asset, key, data) => flowLines({ [`${asset.name}.${key}`]: 1 }, data);

export function pricePanel(grids, currency) {
  const tracesOf = (data) => (grid, index) => {
    const perMwh = { [`${grid.name}.price`]: 1000 };
    const isForecast = (plan, step) => Boolean(plan.values[`${grid.name}.price_is_forecast`]?.[step]);
    const lines = flowLines(perMwh, data, (plan, step) => !isForecast(plan, step));
    const guess = flowLines(perMwh, data, isForecast).plan;
    const [colour, paid] = [index ? `series-${(index + 2) % 4}` : "price", signalsOf([grid], "export_price")];
    return [
      { label: nameText(grid.name), colour, lines },
      hasValues(guess) && { label: "Forecast", colour, lines: { guess } },
      paid.length && { label: `${nameText(grid.name)} export`, colour: "store", lines: flowLines(sumOf(paid, 1000), data) },
    ].filter(Boolean);
  };
  const signals = signalsOf(grids, "price", "export_price");
  return { key: "price", title: "Price", unit: `${currency}/MWh`, digits: 0, signals, build: (data) => grids.flatMap(tracesOf(data)) };
}

export function peakPanel(grid) {
  const build = (data) => {
    const peak = flow(grid, "peak", data).past;
    const latest = peak.findLast(([, value]) => value !== null)?.[1] ?? null;
    const target = flow(grid, "peak_target", data);
    // What has been reached stays paid for, unless the target falls below it with a new period.
    const paid = converted(target.plan, (value) => (value + 1 < latest ? null : latest));
    const imports = Object.entries(flow(grid, "power", data)).map(([style, points]) => [style, converted(points, (power) => Math.max(power, 0))]);
    return [
      { label: "Import", colour: grid.colour, isFilled: true, lines: Object.fromEntries(imports) },
      { label: "Peak so far", colour: "ink", lines: { past: peak, plan: paid } },
      { label: "Target", colour: "limit", lines: { guess: [...target.past, ...target.plan] } },
    ];
  };
  const [title, signals] = [`${nameText(grid.name)} peak`, signalsOf([grid], "power", "peak", "peak_target")];
  return { key: `peak:${grid.name}`, title, unit: "kW", digits: 0, fromZero: true, signals, build };
}

export function generationPanel(sources) {
  const build = (data) => [
    { label: "Used", colour: sources[0].colour, isFilled: true, lines: flowLines(sumOf(signalsOf(sources, "output")), data) },
    { label: "Available", colour: "quiet", isFilled: true, lines: flowLines(sumOf(signalsOf(sources, "available")), data) },
  ];
  const title = sources.length > 1 ? "Generation" : nameText(sources[0].name);
  const [key, signals] = [`generation:${sources.map(({ name }) => name)}`, signalsOf(sources, "output", "available")];
  return { key, title, unit: "kW", digits: 0, fromZero: true, signals, build };
}

export function outputPanel(units, grids) {
  const build = (data) => [
    ...units.map((unit, index) => ({
      label: nameText(unit.name),
      colour: `series-${index}`,
      isFilled: true,
      lines: flow(unit, "output", data),
    })),
    ...grids.map((grid) => ({ label: `${nameText(grid.name)} import`, colour: "quiet", lines: flow(grid, "power", data) })),
  ];
  const signals = [...signalsOf(units, "output"), ...signalsOf(grids, "power")];
  return { key: "output", title: "Output", unit: "kW", digits: 0, fromZero: true, signals, build };
}

export function levelPanel(asset, { signal, minimum, maximum, unit, scale }) {
  // A cold tank is empty when it is warm, so its two limits change places.
  const [low, high] = scale[0] > scale[1] ? [maximum, minimum] : [minimum, maximum];
  const label = { degC: "Temperature", bar: "Pressure", "%": "Charge" }[unit] ?? nameText(signal.split(".").at(-1));
  const build = (data) =>
    [
      { label, colour: "store", lines: stateLines(signal, scale, data) },
      low && { label: "Minimum", colour: "limit", isFilled: true, isLimit: true, lines: stateLines(low, scale, data) },
      high && { label: "Maximum", colour: "quiet", isFilled: true, isCeiling: true, lines: stateLines(high, scale, data) },
    ].filter(Boolean);
  const key = asset.levels.length > 1 ? `store:${signal}` : `store:${asset.name}`;
  const signals = [signal, minimum, maximum].filter(Boolean);
  return { key, title: nameText(asset.name), unit: unitText(unit), digits: 1, isLevel: true, height: 140, signals, build };
}

export function storesPanel(stores) {
  const build = (data) =>
    stores.map(({ name, colour }) => ({ label: nameText(name), colour, lines: stateLines(`${name}.soc`, [0, 100], data) }));
  return { key: "stores", title: "Stores", unit: "%", digits: 0, fromZero: true, signals: signalsOf(stores, "soc"), build };
}

export function loadPanel(loads) {
  const buses = [...new Set(loads.map((load) => load.draws[0]))];
  const tracesOf = (data) => (bus, index) => {
    const factors = sumOf(signalsOf(loads.filter((load) => load.draws[0] === bus), "load", "heat_flow"));
    const { past, plan } = flowLines(factors, data);
    const guess = [...stairs(data.earlierPlan, factors, -Infinity, data.now), [data.now, null], ...plan];
    const colour = buses.length > 1 ? `series-${(index + 2) % 4}` : "load";
    const label = (word) => (buses.length > 1 ? `${nameText(bus)}, ${word}` : nameText(word));
    const measured = { label: label("measured"), colour, isFilled: true, lines: { past } };
    const predicted = { label: label("predicted"), colour, lines: { guess } };
    return hasValues(past) ? [measured, predicted] : [predicted];
  };
  const signals = signalsOf(loads, "load", "heat_flow");
  return { key: "load", title: "Load", unit: "kW", digits: 0, fromZero: true, signals, build: (data) => buses.flatMap(tracesOf(data)) };
}
