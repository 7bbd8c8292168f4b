// One panel: its heading, its legend with the values at one time, and its lines.

import { html, svg } from "../dom.js";
import { numberText } from "../format.js";
import { GUTTER, clipped, drawBackdrop, drawNowLine } from "./axis.js";
import { valueAt } from "./points.js";

const PADDING = 7;

export function drawPanel(panel, axis) {
  const height = panel.height ?? 96;
  const { low, high, step } = valueRange(panel, axis);
  const y = (value) =>
    Math.round((height - PADDING - ((value - low) / (high - low)) * (height - 2 * PADDING)) * 10) / 10;
  const marks = marksBetween(low, high, step);
  const labels = marks.map((value) =>
    svg("text", { class: "mark", x: GUTTER - 8, y: y(value) + 4 }, numberText(value, step < 1 ? 1 : 0)),
  );
  const drawing = svg(
    "svg",
    { width: axis.width, height, role: "img", "aria-label": `${panel.title} in ${panel.unit}` },
    drawBackdrop(axis, height),
    svg("path", { class: "grid", d: marks.map((value) => `M${GUTTER} ${y(value)}H${axis.width}`).join("") }),
    labels,
    clipped(
      axis,
      height,
      panel.traces.toReversed().map((trace) => {
        const base = trace.isCeiling ? 0 : panel.isLevel ? height : y(Math.max(low, 0));
        return trace.bands ? drawBands(trace, axis, y) : drawTrace(trace, axis, y, base);
      }),
    ),
    panel.fromZero && low < 0 && svg("path", { class: "zero", d: `M${GUTTER} ${y(0)}H${axis.width}` }),
    drawNowLine(axis, height),
  );
  const title = html("h3", {}, panel.title, html("span", { class: "unit" }, ` ${panel.unit}`));
  return html(
    "div",
    { class: "panel", "data-panel": panel.key },
    html("header", {}, panel.hint ? html("div", { class: "titled" }, title, html("span", { class: "hint" }, panel.hint)) : title, html("ul", { class: "legend" })),
    drawing,
  );
}

export function legendEntries(panel, time) {
  return panel.traces.map((trace) => {
    const value = Object.values(trace.lines)
      .map((points) => valueAt(points, time))
      .find((each) => each !== null);
    const swatch = html("i", { class: `swatch ${trace.colour}${trace.lines.guess ? " guess" : trace.bands ? " band" : ""}` });
    const isIdle = Boolean(trace.bands) && Math.abs(value ?? 0) < 0.5;
    return html("li", { class: isIdle && "idle" }, swatch, trace.label, value != null && html("b", {}, numberText(value, panel.digits)));
  });
}

function valueRange(panel, axis) {
  let [low, high] = panel.fromZero ? [0, 1] : [Infinity, -Infinity];
  for (const { lines, bands, isLimit } of panel.traces) {
    const points = Object.values(bands ?? lines).flatMap((line) => visible(line, axis));
    const values = points.map((point) => point.at(-1)).filter((value) => value !== null);
    if (!values.length) continue;
    // Between batches a minimum falls to nothing, which would squeeze the level into a thin band. Its peak is enough.
    low = Math.min(low, isLimit ? Math.max(...values) : Math.min(...values));
    high = Math.max(high, ...values);
  }
  if (low > high) [low, high] = [0, 100];
  if (high - low < 1) [low, high] = [low - 1, high + 1];
  const rough = (high - low) / (panel.height ? 5 : 3.5);
  const size = 10 ** Math.floor(Math.log10(rough));
  const steps = [10, 5, 2, 1].map((factor) => factor * size);
  const usual = steps.findLast((each) => each >= rough);
  if (panel.isLevel) low -= usual / 2;
  // One mark alone gives no scale.
  return { low, high, step: steps.find((each) => each <= usual && marksBetween(low, high, each).length > 1) };
}

function marksBetween(low, high, step) {
  const marks = [];
  for (let value = Math.ceil(low / step) * step; value <= high + step / 1e6; value += step) marks.push(value);
  return marks;
}

/** With one point beyond each edge, so that lines reach it. */
const visible = (points, { from, to }) =>
  points.filter(
    (_, index) => (points[index + 1] ?? points[index])[0] >= from && (points[index - 1] ?? points[index])[0] <= to,
  );

/** A rectangle for each step. */
function drawBands(trace, axis, y) {
  const paths = Object.entries(trace.bands).map(([style, points]) => {
    const steps = points.flatMap(([start, from, to], index) => {
      const end = index % 2 ? null : points[index + 1][0];
      if (end === null || end < axis.from || start > axis.to || y(from) === y(to)) return [];
      return `M${axis.x(start)},${y(from)}H${axis.x(end)}V${y(to)}H${axis.x(start)}Z`;
    });
    return svg("path", { class: `band ${style}`, d: steps.join("") });
  });
  return svg("g", { class: trace.colour }, paths);
}

function drawTrace(trace, axis, y, bottom) {
  const paths = Object.entries(trace.lines).flatMap(([style, points]) => {
    const pieces = [[]];
    for (const [time, value] of visible(points, axis)) {
      if (value === null) pieces.push([]);
      else pieces.at(-1).push([axis.x(time), y(value)]);
    }
    const whole = pieces.filter((piece) => piece.length);
    const line = whole.map((piece) => `M${piece.join("L")}h0`).join("");
    const area = whole.map((piece) => `M${piece[0][0]},${bottom}L${piece.join("L")}V${bottom}Z`).join("");
    return [
      trace.isFilled && svg("path", { class: `area ${style}`, d: area }),
      svg("path", { class: `line ${style}`, d: line }),
    ];
  });
  return svg("g", { class: trace.colour }, paths);
}
