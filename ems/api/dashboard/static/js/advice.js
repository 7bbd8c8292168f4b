// Asks for better start times, shows them with their reasons, and accepts them.

import { send } from "./api.js";
import { attempt, openDialog } from "./dialogs.js";
import { byId, html } from "./dom.js";
import { countText, nameText } from "./format.js";
import { asOperator } from "./session.js";
import { momentText, nearText, seconds } from "./time.js";

export function startAdvice() {
  byId("ask-advice").addEventListener("click", asOperator(openAdvice));
}

let opened = 0;

function openAdvice() {
  const own = ++opened;
  let acceptance = null;
  const offer = (next) => {
    acceptance = next;
    byId("accept-advice").hidden = !next;
  };
  const form = openDialog("advice-dialog", async () => {
    const accepted = acceptance;
    if (!accepted) throw new Error("There is nothing to accept yet. Press Suggest.");
    // If it is refused, its moves leave the screen, and so must the button.
    offer(null);
    const { changed } = await send("POST", "advice/accept", accepted);
    return `Moved ${countText(changed.length, "batch", "batches")}.`;
  });
  offer(null);
  form.onchange = () => offer(null);
  const verdict = form.querySelector(".verdict");
  byId("find-advice").onclick = () =>
    attempt(form, async () => {
      offer(null);
      verdict.className = "verdict";
      verdict.textContent = "Planning…";
      const { earlier, later } = form.elements;
      const advice = await send("POST", "advice", { earlier: earlier.value || null, later: later.value || null });
      // The dialog was closed and opened again meanwhile, and its fields say something else.
      if (own !== opened) return;
      verdict.classList.add(advice.at_risk.length ? "unmet" : "met");
      verdict.replaceChildren(...describe(advice));
      offer(advice.acceptance);
    });
}

function describe({ summary, moves, warnings, start, expires }) {
  const when = (time) => nearText(seconds(time), seconds(start));
  const row = (move) =>
    html(
      "li",
      {},
      html(
        "div",
        {},
        html("b", {}, move.id),
        ` ${nameText(move.consumer)}: ${when(move.present_start)} → `,
        html("b", {}, when(move.start)),
        html("p", { class: "muted" }, move.explanation),
      ),
    );
  const notes = moves.length ? [...warnings, `Accept it by ${momentText(seconds(expires))}.`] : warnings;
  return [
    html("b", {}, summary),
    html("ul", { class: "rows" }, moves.map(row)),
    ...notes.map((text) => html("p", { class: "muted" }, text)),
  ];
}
