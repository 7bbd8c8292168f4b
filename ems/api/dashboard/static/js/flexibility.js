// The flexibility report, on request.

import { getSlowly, getText } from "./api.js";
import { drawAxis, makeAxis } from "./chart/axis.js";
import { stacked } from "./chart/balances.js";
import { drawPanel } from "./chart/draw-panel.js";
import { stairs, withEdges } from "./chart/points.js";
import { byId, html, setText } from "./dom.js";
import { moneyText, nameText, numberText } from "./format.js";
import { localDate, momentText, seconds } from "./time.js";

const COLOURS = {
  production: "series-0",
  compressed_air: "series-9",
  process_heat: "series-3",
  process_cold: "series-7",
  building: "series-11",
  battery: "series-4",
  chp: "series-1",
  pv: "series-6",
  flexible_loads: "series-5",
};
let report = null;
let isWaiting = false;

export function startFlexibility() {
  const dialog = byId("flexibility-dialog");
  dialog.querySelector("[data-close]").addEventListener("click", () => dialog.close());
  byId("show-flexibility").addEventListener("click", () => {
    dialog.showModal();
    whileWaiting(read);
  });
  byId("save-flexibility").addEventListener("click", () => whileWaiting(save));
  new ResizeObserver(() => requestAnimationFrame(drawChart)).observe(dialog);
}

export function offerFlexibility(assets) {
  const isPowerGrid = ({ kind, flows }) => kind === "grid" && flows.some(({ carrier }) => carrier === "electricity");
  byId("show-flexibility").hidden = !assets.some(isPowerGrid);
}

async function whileWaiting(work) {
  if (isWaiting) return;
  byId("save-flexibility").disabled = isWaiting = true;
  setText("flexibility-problem", "");
  setText("flexibility-wait", "Planning twice. On a large site that takes up to two minutes…");
  await work().catch((error) => setText("flexibility-problem", error.message));
  setText("flexibility-wait", "");
  isWaiting = false;
  byId("save-flexibility").disabled = !report;
}

async function read() {
  report = null;
  byId("flexibility-report").hidden = true;
  report = await getSlowly("flexibility");
  const money = (amount) => moneyText(amount, report.currency);
  const prices = Object.values(report.grids).map((grid) => numberText(1000 * grid.fixed_price, 2));
  const period = `${momentText(seconds(report.start))} – ${momentText(seconds(report.end))}`;
  setText("flexibility-summary", report.summary);
  byId("flexibility-summary").className = report.saving_is_proven ? "verdict met" : "verdict";
  setText("flexibility-basis", `${period}. The baseline is planned for ${prices.join(" and ")} ${report.currency}/MWh.`);
  const energy = (label, { down_kwh: down, up_kwh: up }) => row(label, numberText(down), numberText(up));
  byId("flexibility-systems").replaceChildren(
    ...usedSystems().map(([name, shift]) => energy([swatch(name), nameText(name)], shift)),
    energy("At the grid", report),
  );
  byId("flexibility-bills").replaceChildren(
    row("Baseline at the fixed price", money(report.fixed_price_cost)),
    row("Baseline at the real tariff", money(report.baseline.cost)),
    row("Plan at the real tariff", money(report.plan.cost)),
  );
  byId("flexibility-warnings").replaceChildren(...report.warnings.map((text) => html("li", {}, text)));
  byId("flexibility-report").hidden = false;
  drawChart();
}

const usedSystems = () => Object.entries(report.systems).filter(([, shift]) => Math.max(shift.down_kwh, shift.up_kwh) >= 0.5);
const colourOf = (system) => COLOURS[system] ?? "quiet";
const swatch = (system) => html("i", { class: `swatch band ${colourOf(system)}` });
const row = (label, ...cells) =>
  html("tr", {}, html("th", { scope: "row" }, label), cells.map((cell) => html("td", {}, cell)));

function drawChart() {
  const width = byId("flexibility-chart").clientWidth;
  if (!report || !width) return;
  const table = withEdges(report);
  const lines = (shift) => ({ past: stairs({ ...table, values: shift }, { flexibility_kw: 1 }) });
  const parts = usedSystems().map(([name, shift]) => ({ colour: colourOf(name), lines: lines(shift) }));
  const traces = [{ colour: "ink", lines: lines(report) }, ...stacked(parts)];
  const axis = makeAxis({ from: table.edges[0], to: table.edges.at(-1), now: Infinity }, width);
  const hint = "down above zero, up below";
  const panel = { key: "flexibility", title: "Flexibility", unit: "kW", hint, fromZero: true, height: 200, traces };
  byId("flexibility-chart").replaceChildren(drawPanel(panel, axis), drawAxis(axis, false));
}

/** A plain link could not carry the token. */
async function save() {
  const href = URL.createObjectURL(new Blob([await getText("flexibility", { format: "html" })], { type: "text/html" }));
  html("a", { href, download: `flexibility-${localDate(seconds(report.start))}.html` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
