// The figures of the period that the saving is shown for.

import { byId, html, setChildren, setText } from "./dom.js";
import { moneyText, nameText, numberText } from "./format.js";

const energyText = (kwh) => (kwh < 10_000 ? `${numberText(kwh)}\u00a0kWh` : `${numberText(kwh / 1000, 1)}\u00a0MWh`);
const massText = (kg) => (kg < 10_000 ? `${numberText(kg)}\u00a0kg` : `${numberText(kg / 1000, 1)}\u00a0t`);
const powerText = (kw) => `${numberText(kw)}\u00a0kW`;

/** Hides the card if there is nothing to show. A figure that is as good as zero is left out. */
export function showFigures(kpis) {
  byId("figures-card").hidden = kpis?.cost == null;
  if (byId("figures-card").hidden) return;
  const money = (value) => moneyText(value, kpis.currency);
  const some = (label, value, text, look = "") => (Math.abs(value ?? 0) >= 0.05 ? [[label, text(value), look]] : []);
  const rows = [
    [kpis.unbilled.length ? `Bill, without ${kpis.unbilled.map(nameText).join(", ")}` : "Bill", money(kpis.cost), ""],
    ...some("Peak charge", kpis.peak_charge, money, "part"),
    ...some("CO₂ price", kpis.co2_cost, money, "part"),
    ...some("Activation costs", kpis.activation_cost, money, "part"),
    ...some("Export revenue", -kpis.export_revenue, money, "part"),
    ...some("Import", kpis.import_kwh, energyText),
    ...some("Highest import", kpis.peak_kw, powerText),
    ...some("Export", kpis.export_kwh, energyText),
    ...some("Curtailed", kpis.curtailed_kwh, energyText),
    ...some("Gas", kpis.gas_kwh, energyText),
    ...some("CO₂", kpis.emissions_kg, massText),
    ...Object.entries(kpis.storage_cycles).flatMap(([name, cycles]) =>
      some(nameText(name), cycles, (count) => `${numberText(count, 1)}\u00a0cycles`),
    ),
  ];
  const { covered_hours: covered, share } = kpis.coverage;
  setText("figures-title", `Last ${byId("savings-period").selectedOptions[0].text}`);
  setText("figures-coverage", share < 0.98 ? `The records cover ${numberText(covered, 1)} h of that.` : "");
  setChildren(
    byId("figures"),
    rows.map(([label, value, look]) => html("li", { class: look }, html("span", {}, label), html("b", {}, value))),
  );
}
