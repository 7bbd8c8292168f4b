// Asks whether a changed schedule can be met, and words the answer.

import { attempt } from "./dialogs.js";
import { html } from "./dom.js";
import { countText, moneyText, numberText } from "./format.js";
import { momentText, seconds } from "./time.js";

/** `request` gets the form's fields, and returns the service's answer. */
export function offerDryRun(form, request) {
  const verdict = form.querySelector(".verdict");
  form.querySelector("[data-dry-run]").onclick = () =>
    form.reportValidity() &&
    attempt(form, async () => {
      verdict.className = "verdict";
      verdict.textContent = "Planning…";
      const run = await request(form.elements);
      verdict.classList.add(run.feasible ? "met" : "unmet");
      const headline = `The schedule ${run.feasible ? "can" : "cannot"} be met up to ${momentText(seconds(run.end))}.`;
      verdict.replaceChildren(html("b", {}, headline), ...findings(run).map((text) => html("p", {}, text)));
    });
}

export function changesText(changes) {
  const counts = Object.entries(changes).filter(([, ids]) => ids.length);
  return `Batches: ${counts.map(([kind, ids]) => `${ids.length} ${kind}`).join(", ") || "none"}.`;
}

function findings(run) {
  const shortage = ({ id, required_temperature: needed, reached_temperature: reached }) =>
    `${id} needs ${numberText(needed, 1)} °C, and would get ${numberText(reached, 1)} °C.`;
  const difference = `${moneyText(Math.abs(run.extra_cost), run.currency)} ${run.extra_cost < 0 ? "less" : "more"}`;
  return [
    ...run.at_risk.map(shortage),
    `It costs about ${moneyText(run.cost, run.currency)}: ${difference} than the present one.`,
    changesText(run.changes),
    ...(run.unchecked.length
      ? [`Too far ahead to check: ${countText(run.unchecked.length, "batch", "batches")}.`]
      : []),
    ...run.warnings,
  ];
}
