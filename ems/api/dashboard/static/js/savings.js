// What the EMS has saved, or would have saved. It is always an estimate.

import { getSlowly } from "./api.js";
import { byId, setText } from "./dom.js";
import { showFigures } from "./figures.js";
import { countText, moneyText, numberText } from "./format.js";
import { DAY, HOUR, durationText, iso } from "./time.js";

/** Over less, one start more or less outweighs all else, and a percentage would mislead. */
const TELLING_HOURS = 6;

export function startSavings(refresh) {
  byId("savings-period").addEventListener("change", () => {
    show("–", "Working it out…");
    refresh();
  });
}

export async function showSavings(present) {
  if (!present) return;
  const isShadow = present.status.mode === "shadow";
  const days = byId("savings-period").value;
  const kpis = await getSlowly("kpis", { from: iso(present.now - days * DAY) }).catch((error) => error);
  if (days !== byId("savings-period").value) return;
  setText("savings-title", isShadow ? "Would have saved" : "Saved");
  showFigures(kpis instanceof Error ? null : kpis);
  if (kpis instanceof Error) return show("–", kpis.message);
  const saving = isShadow ? kpis.shadow_saving : kpis.saving;
  if (!saving && kpis.coverage.pending_hours) return show("–", "Working it out…");
  if (!saving) return show("–", kpis.saving_unknown ?? `Not enough time in ${present.status.mode} mode yet.`);
  if (saving.hours < TELLING_HOURS) {
    const detail = `Against the plant's own rules, over only ${durationText(saving.hours * HOUR)}: too short to say much.`;
    // Beside the bill alone, the figure of a short run can look impossible.
    const [theirs, ours] = [saving.baseline, saving.ems].map(({ cost }) => moneyText(cost, kpis.currency));
    const bills = `Their bill is ${theirs} against ${ours}, before stored energy and wear.`;
    return show(moneyText(saving.amount, kpis.currency), `${detail} ${bills}`, saving.method);
  }
  const share = saving.share === null ? "" : `${numberText(Math.abs(saving.share) * 100)} % `;
  const comparison = `${share}${saving.amount < 0 ? "more" : "less"} than by the plant's own rules, over ${durationText(saving.hours * HOUR)}.`;
  const affected = `${kpis.batches_affected} of ${countText(kpis.batches, "batch", "batches")} short of heat.`;
  // A month's peak is paid for as it rises, so one day may bear nearly all of it.
  const peak = Math.abs(saving.peak_charge) >= 0.01 && `The peak charge is ${moneyText(Math.abs(saving.peak_charge), kpis.currency)} ${saving.peak_charge > 0 ? "lower" : "higher"}.`;
  const figures = [peak, kpis.cost !== null && `Bill ${moneyText(kpis.cost, kpis.currency)}.`, kpis.batches && affected];
  const detail = [`${isShadow ? "Would cost" : "Costs"} ${comparison}`, ...figures.filter(Boolean)].join(" ");
  show(moneyText(saving.amount, kpis.currency), detail, saving.method);
}

function show(figure, detail, method = "") {
  setText("saving", figure);
  setText("saving-detail", detail);
  byId("savings").title = method;
}
