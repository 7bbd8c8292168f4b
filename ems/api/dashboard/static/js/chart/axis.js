// The time axis that all panels share.

import { svg } from "../dom.js";
import { DAY, HOUR, MINUTE, clockText, dayText, roundTimes } from "../time.js";

const STEPS = [
  ...[5, 10, 15, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14, 28, 91, 182].map((count) => count * DAY),
];
const LABEL_WIDTH = 80;
const HEIGHT = 26;
const [NARROWEST_GUTTER, WIDEST_GUTTER] = [76, 170];
/** The room for labels, left of every panel. */
export let GUTTER = NARROWEST_GUTTER;

/** Widens it for long names, but leaves a phone most of its chart. */
export function fitGutter(wanted, width) {
  GUTTER = Math.max(NARROWEST_GUTTER, Math.round(Math.min(wanted, WIDEST_GUTTER, 0.28 * width)));
}

export function makeAxis({ from, to, now }, width) {
  const perPixel = (to - from) / (width - GUTTER);
  const step = STEPS.find((each) => each / perPixel >= LABEL_WIDTH) ?? STEPS.at(-1);
  const x = (time) => Math.round((GUTTER + (time - from) / perPixel) * 10) / 10;
  return { from, to, now, width, x, ticks: roundTimes(from, to, step), showsNow: from <= now && now <= to };
}

/** Shades the plan's side, and draws the grid. */
export function drawBackdrop(axis, height) {
  const start = Math.min(Math.max(axis.x(axis.now), GUTTER), axis.width);
  const lines = axis.ticks.map((time) => `M${axis.x(time)} 0V${height}`).join("");
  return [
    svg("rect", { class: "future", x: start, width: axis.width - start, height }),
    svg("path", { class: "grid", d: lines }),
  ];
}

/** Cuts off what lies outside the time axis. */
export const clipped = (axis, height, children) =>
  svg(
    "svg",
    { x: GUTTER, width: axis.width - GUTTER, height },
    svg("g", { transform: `translate(${-GUTTER})` }, children),
  );

export function drawAxis(axis, withNow) {
  const nowX = withNow && axis.showsNow ? Math.min(axis.x(axis.now), axis.width - 42) : null;
  const isFree = (x) => x < axis.width - 30 && (nowX === null || Math.abs(x - nowX) > 72);
  const labels = axis.ticks
    .filter((time) => isFree(axis.x(time)))
    .map((time) => {
      const isMidnight = clockText(time) === "00:00";
      const text = isMidnight ? dayText(time) : clockText(time);
      return svg("text", { class: isMidnight ? "tick day" : "tick", x: axis.x(time), y: 17 }, text);
    });
  const flag = nowX !== null && [
    svg("rect", { class: "now-flag", x: nowX - 42, y: 2, width: 84, height: 22, rx: 11 }),
    svg("text", { class: "now-text", x: nowX, y: 17 }, `Now ${clockText(axis.now)}`),
  ];
  return svg("svg", { class: "axis", width: axis.width, height: HEIGHT }, labels, flag);
}

/** Names the two sides of now. */
export function drawSides(axis) {
  const x = axis.x(axis.now);
  const side = (anchor, shift, text) =>
    svg("text", { class: "side-name", "text-anchor": anchor, x: x + shift, y: 11 }, text);
  const names = axis.showsNow && [side("end", -7, "Past"), side("start", 7, "Plan")];
  return svg("svg", { class: "sides", width: axis.width, height: 26 }, names, drawNowLine(axis, 26));
}

export const drawNowLine = (axis, height) =>
  axis.showsNow && svg("path", { class: "now-line", d: `M${axis.x(axis.now)} 0V${height}` });
