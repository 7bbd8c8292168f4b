// One lane for each batch consumer.

import { html, svg } from "../dom.js";
import { nameText } from "../format.js";
import { MINUTE, momentText, seconds } from "../time.js";
import { GUTTER, clipped, drawBackdrop, drawNowLine } from "./axis.js";

export const LANE = 22;
export const LETTER_WIDTH = 6.4;
const USUAL_EXCESS = 5;
const LOOKS = { finished: "Finished", running: "Running", planned: "Planned", troubled: "At risk or missed" };

export function drawBatches(consumers, { batches, recipes, atRisk }, axis) {
  const height = consumers.length * LANE + 4;
  const lanes = consumers.map(({ name }, lane) => {
    const own = batches.filter((batch) => batch.consumer === name && batch.status !== "cancelled");
    const spans = own.map((batch) => ({ batch, ...spanOf(batch, recipes, axis.now) }));
    spans.sort((one, other) => one.start - other.start);
    return spans.map((span, index) =>
      drawBar(span, spans[index + 1]?.start ?? Infinity, lane * LANE + 4, axis, atRisk),
    );
  });
  const names = consumers.map(({ name }, lane) => laneName(name, lane));
  const drawing = svg(
    "svg",
    { width: axis.width, height, role: "img", "aria-label": "Batches by consumer" },
    drawBackdrop(axis, height),
    names,
    clipped(axis, height, lanes.flat()),
    drawNowLine(axis, height),
  );
  const legend = Object.entries(LOOKS).map(([look, label]) =>
    html("li", {}, html("i", { class: `chip ${look}` }), label),
  );
  const heading = html("header", {}, html("h3", {}, "Batches"), html("ul", { class: "legend" }, legend));
  return html("div", { class: "panel", "data-panel": "batches" }, heading, drawing);
}

/** The gutter in which every lane's name is whole. */
export function gutterFor(assets) {
  const owners = assets.filter(({ kind, type }) => kind === "batch_consumer" || ["flexible_load", "order"].includes(type));
  const names = [...owners.map(({ name }) => name), ...assets.flatMap(({ machines }) => machines ?? [])];
  return Math.ceil(Math.max(0, ...names.map((name) => name.length)) * LETTER_WIDTH) + 9;
}

/** A closing number stays, since it tells like machines apart. */
export function cutAtEnd(text, width) {
  const letters = Math.floor(width / LETTER_WIDTH);
  const number = text.match(/ ?\d{1,3}$/)?.[0] ?? "";
  return text.length <= letters ? text : `${text.slice(0, letters - number.length - 1).trimEnd()}…${number}`;
}

export const laneName = (name, lane) =>
  svg(
    "text",
    { class: "mark", x: GUTTER - 8, y: lane * LANE + 17 },
    cutAtEnd(nameText(name), GUTTER - 8),
    svg("title", {}, name),
  );

function spanOf(batch, recipes, now) {
  const start = seconds(batch.started ?? batch.start);
  if (batch.finished) return { start, end: seconds(batch.finished) };
  const end = start + usualLength(recipes[batch.recipe]);
  return { start, end: batch.status === "running" ? Math.max(end, now) : end };
}

/** A batch ends at a temperature, not at a time. This is how long it takes with water USUAL_EXCESS kelvin hotter. */
function usualLength(recipe) {
  if (!recipe) return 30 * MINUTE;
  const rise = recipe.end_temperature - recipe.start_temperature;
  return recipe.time_constant.learnt * MINUTE * Math.log(1 + rise / USUAL_EXCESS);
}

function drawBar({ batch, start, end }, nextStart, y, axis, atRisk) {
  if (end < axis.from || start > axis.to) return null;
  const isTroubled = batch.affected || batch.status === "missed" || atRisk.has(batch.id);
  const width = Math.max(axis.x(end) - axis.x(start), 2);
  const labelX = axis.x(start) + width + 4;
  const room = Math.min(axis.x(nextStart), axis.width) - labelX - 2;
  return svg(
    "g",
    { class: `batch ${isTroubled ? "troubled" : batch.status}` },
    svg("title", {}, `${batch.id}: ${batch.recipe}, ${batch.status}, ${momentText(start)}`),
    svg("rect", { x: axis.x(start), y, width, height: LANE - 5, rx: 3 }),
    room > 6 * LETTER_WIDTH && svg("text", { x: labelX, y: y + 13 }, shortened(batch.id, room)),
  );
}

function shortened(text, width) {
  const letters = Math.floor(width / LETTER_WIDTH);
  return text.length <= letters
    ? text
    : `${text.slice(0, Math.ceil(letters / 2) - 1)}…${text.slice(-Math.floor(letters / 2))}`;
}
