// One lane for each machine, flexible load and order: what ran, and what the plan intends.

import { html, svg } from "../dom.js";
import { amountText, moneyText, nameText } from "../format.js";
import { clockText, momentText, seconds } from "../time.js";
import { GUTTER, clipped, drawBackdrop, drawNowLine } from "./axis.js";
import { LANE, LETTER_WIDTH, laneName } from "./draw-batches.js";

const LOOKS = { ran: "Ran", task: "Task", decrease: "Decrease", increase: "Increase", due: "Deadline", short: "Shortfall" };
const ofType = (assets, type) => assets.filter((asset) => asset.type === type);

export const hasGantt = (assets) => assets.some(({ type }) => type === "task" || type === "flexible_load");

export function ganttPanel(assets, currency) {
  const [tasks, loads] = [ofType(assets, "task"), ofType(assets, "flexible_load")];
  const title = [tasks.length && "tasks", loads.length && "measures"].filter(Boolean).join(" and ");
  const signals = [...tasks.map(({ name }) => `${name}.on`), ...loads.map(({ name }) => `${name}.measure`)];
  const build = ({ history, gantt, now }) => {
    const ran = (signal, name) => recordedRuns(history, signal, now).map((run) => ({ ...run, look: "ran", tip: nameText(name) }));
    const coming = (runs, describe) =>
      (runs ?? [])
        .map((run) => ({ start: seconds(run.start), end: seconds(run.end), ...describe(run) }))
        .filter((bar) => bar.end > now)
        .map((bar) => ({ ...bar, from: now }));
    const machines = [...new Set(tasks.flatMap((task) => task.machines))].map((name) => {
      const served = tasks.filter((task) => task.machines.includes(name)).map((task) => task.name);
      const planned = coming(own(gantt?.machines, name), (run) => taskBar(run, served.indexOf(run.task)));
      return { name, bars: [...served.flatMap((task) => ran(`${task}.on`, task)), ...planned] };
    });
    const measures = loads.map(({ name }) => ({
      name,
      bars: [...ran(`${name}.measure`, name), ...coming(own(gantt?.loads, name), (run) => measureBar(run, currency))],
    }));
    const deadlines = gantt?.deadlines ?? [];
    const orders = [...new Set(deadlines.map(({ order }) => order))].map((name) => ({
      name,
      bars: deadlines.filter(({ order }) => order === name).map(deadlineMark),
    }));
    return [...machines, ...measures, ...orders];
  };
  return { key: "gantt", title: nameText(title), signals, build, draw: drawGantt };
}

const own = (lanes, name) => (lanes && Object.hasOwn(lanes, name) ? lanes[name] : null);

/** Tasks that share a machine are told apart by their shade. */
function taskBar({ task, quantity, unit }, place) {
  return { look: "task", shade: `shade-${place % 3}`, label: nameText(task), tip: `${nameText(task)}, ${amountText(quantity, unit)}` };
}

function measureBar({ direction, power_kw: power, profit }, currency) {
  const [label, earns] = [amountText(power, "kW"), profit === null ? "" : `, profit ${moneyText(profit, currency)}`];
  return { look: direction, label, tip: `${nameText(direction)} of ${label}${earns}` };
}

function deadlineMark({ material, due, quantity, shortfall, unit }) {
  const label = `${amountText(quantity, unit)}${shortfall ? `, ${amountText(shortfall, unit)} short` : ""}`;
  return { look: shortfall ? "short" : "due", due: seconds(due), label, tip: `${nameText(material)}: ${label}` };
}

/** A setpoint that no PLC confirmed, as in shadow mode, has started nothing. */
function recordedRuns(history, signal, now) {
  const runs = [];
  (history?.values[signal] ?? []).forEach((value, step) => {
    const [start, end] = [history.edges[step], Math.min(history.edges[step + 1], now)];
    if (!(value > 0) || history.quality[signal][step] === "unwritten" || end <= start) return;
    if (runs.at(-1)?.end === start) runs.at(-1).end = end;
    else runs.push({ start, end });
  });
  return runs;
}

function drawGantt({ title, traces: lanes }, axis) {
  const height = lanes.length * LANE + 4;
  const marks = lanes.flatMap(({ bars }, lane) =>
    bars.map((bar, index) => (bar.due ? drawDeadline : drawBar)(bar, lane * LANE + 4, axis, bars[index - 1])),
  );
  const drawing = svg(
    "svg",
    { width: axis.width, height, role: "img", "aria-label": `${title} over time` },
    drawBackdrop(axis, height),
    svg("path", { class: "grid", d: lanes.map((_, lane) => `M${GUTTER} ${(lane + 1) * LANE + 2}H${axis.width}`).join("") }),
    lanes.map(({ name }, lane) => laneName(name, lane)),
    clipped(axis, height, marks),
    drawNowLine(axis, height),
  );
  const used = new Set(lanes.flatMap(({ bars }) => bars.map(({ look }) => look)));
  const legend = Object.entries(LOOKS)
    .filter(([look]) => used.has(look))
    .map(([look, label]) => html("li", {}, html("i", { class: `chip ${look}` }), label));
  const heading = html("header", {}, html("h3", {}, title), html("ul", { class: "legend" }, legend));
  return html("div", { class: "panel", "data-panel": "gantt" }, heading, drawing);
}

function drawBar({ start, end, from = start, look, shade = "", label = "", tip }, y, axis) {
  if (end < axis.from || Math.max(start, from) > axis.to) return null;
  const [left, right] = [Math.max(start, from, axis.from), Math.min(end, axis.to)].map(axis.x);
  return svg(
    "g",
    { class: `run ${look} ${shade}` },
    svg("title", {}, `${tip}, ${momentText(start)} – ${clockText(end)}`),
    svg("rect", { x: left, y, width: Math.max(right - left, 2), height: LANE - 5, rx: 2 }),
    label && label.length * LETTER_WIDTH + 6 < right - left && svg("text", { x: left + 4, y: y + 13 }, label),
  );
}

/** The first one beyond the window is named at its edge. */
function drawDeadline({ due, look, label, tip }, y, axis, before) {
  if (due < axis.from || before?.due > axis.to) return null;
  const [x, isBeyond] = [Math.min(axis.x(due), axis.width + 8), due > axis.to];
  const isLeft = x > (GUTTER + axis.width) / 2;
  const hasRoom = !isBeyond || !before || axis.x(before.due) < (GUTTER + axis.width) / 2;
  const place = { x: x + (isLeft ? -11 : 11), y: y + 13, "text-anchor": isLeft ? "end" : "start" };
  return svg(
    "g",
    { class: `run ${look}` },
    svg("title", {}, `${tip}, due ${momentText(due)}`),
    svg("path", { class: "stem", d: `M${x} 0V${y}` }),
    svg("path", { d: `M${x} ${y + 1}l7 7l-7 7l-7-7z` }),
    hasRoom && svg("text", place, isBeyond ? `${label} by ${clockText(due)} →` : label),
  );
}
