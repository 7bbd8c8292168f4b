// The units that take a setpoint, and their overrides.

import { get, send } from "./api.js";
import { changeAtOnce, notify, openDialog } from "./dialogs.js";
import { byId, html, setChildren, setText } from "./dom.js";
import { amountText, nameText, numberText, unitText } from "./format.js";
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

/** The words for a positive setpoint, and for a negative one. */
function directions({ kind, type }) {
  if (type === "building") return ["heating", "cooling"];
  return { storage: ["charging", "discharging"], grid: ["importing", "exporting"] }[kind];
}

function signedText(asset, value, unit) {
  const word = value ? directions(asset)?.[value > 0 ? 0 : 1] : null;
  return word && Math.abs(value) >= 0.5 ? `${word} ${amountText(Math.abs(value), unit)}` : amountText(value, unit);
}

function stateText(asset) {
  const signal = (key) => asset.signals[`${asset.name}.${key}`];
  const { value, unit } = signal("setpoint");
  const isMeter = (each) => each && each.role !== "planned" && (each.value !== null || each.plcs.length);
  const meter = ["output", "charge", "power", "throughput"].map(signal).find(isMeter);
  const wanted = `${mode === "shadow" ? "proposed" : asset.kind === "generator" ? "cap" : "setpoint"} ${amountText(value, unit)}`;
  const running = signal("running")?.value;
  const levels = asset.levels.map(({ signal, unit, scale: [atZero, atOne] }) => {
    const level = asset.signals[signal]?.value;
    return level != null && `${numberText(atZero + level * (atOne - atZero), unit === "%" ? 0 : 1)} ${unitText(unit)}`;
  });
  return [running != null && (running ? "running" : "stopped"), ...levels, meter && signedText(asset, meter.value, meter.unit), wanted].filter(Boolean).join(", ");
}

function unitRow(asset, override, now) {
  const [name, state] = [asset.name, stateText(asset)];
  const until = override && nearText(seconds(override.until), now);
  const held = override && `Override: ${signedText(asset, override.setpoint, override.unit)} until ${until}`;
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
      { click: asOperator(() => action(asset)), "data-key": name, "aria-label": `${label} ${nameText(name)}` },
      label,
    ),
  );
}

const release = ({ name: asset }) =>
  changeAtOnce(send("DELETE", `overrides/${encodeURIComponent(asset)}`), `${nameText(asset)} follows the plan again.`);

const isOnlyOff = ({ minimum, maximum }) => minimum === 0 && maximum === 0;

function rangeText(asset, { minimum, maximum, unit }) {
  const number = (value) => amountText(value, "");
  const name = `${asset.kind === "generator" ? "Highest output" : "Setpoint"}${unit ? ` in ${unitText(unit)}` : ""}`;
  if (isOnlyOff({ minimum, maximum })) {
    return asset.type === "flexible_load" ? "The override keeps it from starting a measure." : "The override keeps it off.";
  }
  if (minimum !== null && minimum >= 0) {
    const upTo = maximum === null ? "or more" : `to ${number(maximum)}`;
    return `${name}: ${minimum ? "0 for off, or " : ""}${number(minimum)} ${upTo}`;
  }
  const [up, down] = directions(asset) ?? ["one way", "the other"];
  const side = (limit, word, unlimited) => `${limit === null ? unlimited : `to ${number(limit)}`} for ${word}`;
  const positive = maximum === 0 ? "" : `, or ${side(maximum, up, "up")}`;
  return `${name}: from 0 ${side(minimum, down, "down")}${positive}`;
}

async function askForOverride(described) {
  const asset = described.name;
  const limits = await get("overrides/limits").catch((error) => notify(error.message));
  const range = limits?.find((each) => each.asset === asset);
  if (!range) return;
  setText("override-title", `Override ${nameText(asset)}`);
  setText("override-range", rangeText(described, range));
  const inAuto =
    "Ramps, minimum run and pause times and a full or empty store still limit it. Afterwards the plan applies again.";
  setText("override-effect", mode === "shadow" ? "In shadow mode nothing is written to the plant." : inAuto);
  const field = byId("override-dialog").querySelector("[name=power]");
  field.hidden = isOnlyOff(range);
  field.defaultValue = field.hidden ? "0" : "";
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
