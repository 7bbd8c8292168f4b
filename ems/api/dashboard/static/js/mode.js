// Who controls the plant, and the switch between shadow and auto.

import { send } from "./api.js";
import { confirmThen } from "./dialogs.js";
import { byId, setText } from "./dom.js";
import { asOperator } from "./session.js";

const LABELS = { auto: "Auto: EMS in control", lost: "Auto: PLC in control", shadow: "Shadow: watching only" };
const QUESTIONS = {
  auto: {
    title: "Hand the plant to the EMS?",
    text: "From the next cycle on the EMS writes setpoints, and units may start or stop at once.",
    button: "Switch to auto",
  },
  shadow: {
    title: "Hand the plant back to the PLC?",
    text: "The EMS goes on planning but writes nothing. The PLC's own control takes over when its watchdog runs out.",
    button: "Switch to shadow",
  },
};

export function showMode(status) {
  const state = status.mode === "auto" && !status.in_control ? "lost" : status.mode;
  const other = status.mode === "auto" ? "shadow" : "auto";
  const button = byId("mode");
  button.hidden = false;
  button.dataset.state = state;
  button.onclick = asOperator(() => confirmThen(QUESTIONS[other], () => switchTo(other)));
  setText("mode", LABELS[state]);
}

async function switchTo(mode) {
  const { stored } = await send("PUT", "mode", { mode });
  return `The mode is now ${mode}.${stored ? "" : " The database has not taken the change."}`;
}
