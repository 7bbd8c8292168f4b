// The units that take a setpoint, and their overrides.

import { get, send } from "./api.js";
import { changeAtOnce, notify, openDialog } from "./dialogs.js";
import { byId, html, setChildren, setText } from "./dom.js";
import { nameText, numberText } from "./format.js";
import { asOperator } from "./session.js";
import { nearText, seconds } from "./time.js";

let mode = "shadow";

export function showUnits({ assets, status, now }, overrides) {
  mode = status.mode;
  const commanded = assets.filter((asset) => `${asset.name}.setpoint` in asset.signals);
  const rows = commanded.map((asset) =>
    unitRow(
      asset,
      overrides.find((each) => each.asset === asset.name),
      now,
    ),
  );
  setChildren(byId("units"), rows.length ? rows : [html("li", { class: "muted" }, "None takes a setpoint.")]);
}

function unitRow({ name, signals }, override, now) {
  const kilowatts = (key) => signals[`${name}.${key}`]?.value;
  const [measured, setpoint] = [kilowatts("output") ?? kilowatts("power"), kilowatts("setpoint")];
  const state = `${numberText(measured)} kW, ${mode === "shadow" ? "proposed" : "setpoint"} ${numberText(setpoint)} kW`;
  const held =
    override && `Override: ${numberText(override.setpoint)} kW until ${nearText(seconds(override.until), now)}`;
  const [label, action] = override ? ["Release", release] : ["Override", askForOverride];
  return html(
    "li",
    {},
    html(
      "div",
      {},
      html("b", {}, nameText(name)),
      html("p", { class: "muted" }, state),
      held && html("p", { class: "overridden" }, held),
    ),
    html(
      "button",
      { click: asOperator(() => action(name)), "data-key": name, "aria-label": `${label} ${nameText(name)}` },
      label,
    ),
  );
}

const release = (asset) =>
  changeAtOnce(send("DELETE", `overrides/${encodeURIComponent(asset)}`), `${nameText(asset)} follows the plan again.`);

async function askForOverride(asset) {
  const limits = await get("overrides/limits").catch((error) => notify(error.message));
  const range = limits?.find((each) => each.asset === asset);
  if (!range) return;
  const upTo = range.maximum === null ? "or more" : `to ${numberText(range.maximum)}`;
  setText("override-title", `Override ${nameText(asset)}`);
  setText("override-range", `Setpoint in kW: 0 for off, or ${numberText(range.minimum)} ${upTo}`);
  const inAuto =
    "Ramps, minimum run and pause times and a full store still limit it. Afterwards the plan applies again.";
  setText("override-effect", mode === "shadow" ? "In shadow mode nothing is written to the plant." : inAuto);
  openDialog("override-dialog", async ({ power, minutes, reason }) => {
    await send("POST", "overrides", {
      asset,
      setpoint: power.valueAsNumber,
      duration: `${minutes.value} min`,
      reason: reason.value,
    });
    return `The override of ${nameText(asset)} holds from the next cycle on.`;
  });
}
