// The active alarms, each to be acknowledged, and the last cleared ones.

import { send } from "./api.js";
import { changeAtOnce } from "./dialogs.js";
import { byId, html, setChildren } from "./dom.js";
import { nameText } from "./format.js";
import { asOperator } from "./session.js";
import { nearText, seconds } from "./time.js";

const CLEARED_SHOWN = 20;

/** `active` comes from the running service, so it is shown also while the database with the `stored` ones is away. */
export function showAlarms(active, stored, now) {
  const recordOf = ({ kind, subject }) =>
    stored.find((each) => each.active && each.kind === kind && each.subject === subject);
  const rank = (alarm) => (alarm.acknowledged ? 2 : 0) + (alarm.severity === "critical" ? 0 : 1);
  const alarms = active
    .map((alarm) => ({ ...recordOf(alarm), ...alarm }))
    .sort((one, other) => rank(one) - rank(other));
  byId("alarms-card").hidden = !alarms.length;
  setChildren(
    byId("alarms"),
    alarms.map((alarm) => activeRow(alarm, now)),
  );
  const cleared = stored.filter((alarm) => !alarm.active).slice(0, CLEARED_SHOWN);
  const none = html("li", { class: "muted" }, "None.");
  setChildren(byId("past-alarms"), cleared.length ? cleared.map((alarm) => clearedRow(alarm, now)) : [none]);
}

function activeRow(alarm, now) {
  const acknowledge = asOperator(() =>
    changeAtOnce(send("POST", `alarms/${alarm.id}/acknowledge`), "Alarm acknowledged."),
  );
  const control = alarm.acknowledged
    ? html("span", { class: "tag" }, `Acknowledged ${nearText(seconds(alarm.acknowledged), now)}`)
    : alarm.id && html("button", { click: acknowledge, "data-key": alarm.id }, "Acknowledge");
  return html(
    "li",
    { class: `${alarm.severity}${alarm.acknowledged ? " acknowledged" : ""}` },
    html("b", {}, nameText(alarm.severity)),
    html(
      "div",
      {},
      alarm.message,
      alarm.raised && html("span", { class: "muted" }, ` Since ${nearText(seconds(alarm.raised), now)}.`),
    ),
    control,
  );
}

function clearedRow(alarm, now) {
  const period = [alarm.raised, alarm.cleared].map((time) => nearText(seconds(time), now)).join(" – ");
  return html("li", {}, html("div", {}, html("p", { class: "muted" }, period), alarm.message));
}
