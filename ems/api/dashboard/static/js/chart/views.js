// Decides which panels there are. A plain site has one view; any other has an overview, and a view for each carrier.

import { nameText } from "../format.js";
import { balancePanel, namedFlows } from "./balances.js";
import { ganttPanel, hasGantt } from "./draw-gantt.js";
import { generationPanel, levelPanel, loadPanel, outputPanel, peakPanel, pricePanel, storesPanel } from "./panels.js";

const CARRIERS = ["electricity", "heat", "cold", "air", "gas"];
const PLAIN_KINDS = ["grid", "converter", "storage", "demand", "batch_consumer"];
const MOST_PLAIN_UNITS = 4;
const COLOURS = 12;
/** Blue, yellow and teal, where they are free. */
const USUAL_COLOURS = { grid: 0, generator: 6, storage: 4 };

const ofKind = (assets, ...kinds) => assets.filter((asset) => kinds.includes(asset.kind));
const has = (asset, key) => `${asset.name}.${key}` in asset.signals;
const touches = (asset, key, value) => asset.flows.some((flow) => flow[key] === value);
const distinct = (values) => [...new Set(values)];

/** A view has panels. A panel names its `signals`, and its `build` makes traces of their values. */
export function viewsOf(assets, currency) {
  const coloured = withColours(assets);
  if (isPlain(assets)) return [{ key: "overview", label: "Overview", panels: plainPanels(coloured, currency) }];
  const rank = (carrier) => (CARRIERS.includes(carrier) ? CARRIERS.indexOf(carrier) : CARRIERS.length);
  const flows = assets.flatMap((asset) => asset.flows);
  const carriers = distinct(flows.map((flow) => flow.carrier)).sort((one, other) => rank(one) - rank(other));
  const others = coloured.filter((asset) => !asset.flows.length).flatMap(levelPanels);
  return [
    { key: "overview", label: "Overview", panels: overview(coloured, carriers, currency) },
    ...carriers.map((carrier) => ({
      key: `carrier:${carrier}`,
      label: nameText(carrier),
      panels: carrierPanels(coloured, carrier, currency),
    })),
    { key: "stocks", label: "Stocks", panels: others },
  ].filter((view) => view.panels.length);
}

function isPlain(assets) {
  const units = ofKind(assets, "converter");
  return (
    assets.every((asset) => PLAIN_KINDS.includes(asset.kind) && asset.flows.every((flow) => flow.unit === "kW")) &&
    !ofKind(assets, "storage").some((store) => has(store, "setpoint") || touches(store, "carrier", "electricity")) &&
    !ofKind(assets, "grid").some((grid) => has(grid, "peak") || has(grid, "export_price")) &&
    units.length <= MOST_PLAIN_UNITS &&
    units.every((unit) => unit.flows.length === 2 && unit.type !== "link")
  );
}

function plainPanels(assets, currency) {
  const [grids, loads] = [ofKind(assets, "grid"), ofKind(assets, "demand", "batch_consumer")];
  return [
    grids.length && pricePanel(grids, currency),
    outputPanel(ofKind(assets, "converter"), grids),
    ...assets.flatMap(levelPanels),
    loads.length && loadPanel(loads),
  ].filter(Boolean);
}

function overview(assets, carriers, currency) {
  const [grids, generators, stores] = ["grid", "generator", "storage"].map((kind) => ofKind(assets, kind));
  // A link brings a carrier nothing, and what burns gas shows where its heat arrives.
  const unlinked = assets.filter((asset) => asset.type !== "link");
  const shown = carriers.filter((carrier) => carrier !== "gas" || carriers.length === 1);
  return [
    grids.length && pricePanel(grids, currency),
    hasGantt(assets) && ganttPanel(assets, currency),
    ...grids.filter((grid) => has(grid, "peak")).map(peakPanel),
    ...shown.map((carrier) => balancePanel(unlinked, "carrier", carrier)),
    generators.length && generationPanel(generators),
    ...(stores.length > 2 ? [storesPanel(stores)] : stores.flatMap(levelPanels)),
  ].filter(Boolean);
}

function carrierPanels(assets, carrier, currency) {
  const own = assets.filter((asset) => touches(asset, "carrier", carrier));
  const buses = distinct(own.flatMap((asset) => asset.flows.filter((flow) => flow.carrier === carrier).map((flow) => flow.bus)));
  const grids = ofKind(assets, "grid");
  const paidTo = ofKind(own, "grid").length ? ofKind(own, "grid") : grids;
  const firstBus = (asset) => asset.flows.find((flow) => flow.carrier === carrier).bus;
  const ofBus = (bus) => {
    const here = own.filter((asset) => firstBus(asset) === bus);
    const generators = ofKind(here, "generator").filter((source) => source.supplies[0] === bus);
    return [
      balancePanel(own, "bus", bus),
      ...here.filter((asset) => has(asset, "peak")).map(peakPanel),
      ...generators.map((source) => generationPanel([source])),
      ...here.flatMap(levelPanels),
    ];
  };
  return [paidTo.length && pricePanel(paidTo, currency), ...buses.flatMap(ofBus)].filter(Boolean);
}

const levelPanels = (asset) => asset.levels.map((level) => levelPanel(asset, level));

/** An asset has one colour in every panel, and shares it with as few others of its carriers as can be. */
function withColours(assets) {
  const given = [];
  const isNeighbour = (one, other) =>
    (one.kind === "storage" && other.kind === "storage") || one.flows.some((flow) => touches(other, "carrier", flow.carrier));
  const rivalry = (one, other) => isNeighbour(one, other) + 4 * one.flows.some((flow) => touches(other, "bus", flow.bus));
  // Loads and tasks are mostly summed, and the overview shows no link, so those choose last.
  const turn = ({ kind, type }) => (kind in USUAL_COLOURS ? 0 : type === "link" ? 2 : kind === "demand" || type === "task" ? 3 : 1);
  for (const asset of assets.toSorted((one, other) => turn(one) - turn(other))) {
    const drawn = { ...asset, flows: namedFlows(asset, assets) };
    const clashes = Array.from({ length: COLOURS }, (_, index) =>
      given.filter((other) => other.index === index).reduce((sum, other) => sum + rivalry(drawn, other.drawn), 0),
    );
    const [fewest, usual] = [Math.min(...clashes), USUAL_COLOURS[asset.kind]];
    const index = clashes[usual] === fewest ? usual : clashes.indexOf(fewest);
    given.push({ ...asset, drawn, index, colour: `series-${index}` });
  }
  return assets.map(({ name }) => given.find((asset) => asset.name === name));
}
