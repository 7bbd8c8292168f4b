// The bar at the top, the plant's state and the next action.

import { byId, html, setChildren, setText } from "./dom.js";
import { nameText } from "./format.js";
import { momentText, seconds } from "./time.js";

const NOT_KNOWN = {
  level: "unknown",
  headline: "State not known",
  detail: "This page is out of date. Check the plant itself.",
};
const LATER_SHOWN = 3;
const TITLE_MARKS = { ok: "", warning: "⚠ ", critical: "⚠ ", unknown: "? " };

export function showHeader(status) {
  setText("site", status.site);
  setText("clock", status.time ? momentText(seconds(status.time)) : "");
  setText("zone", status.timezone);
  const links = Object.entries(status.plcs).map(([name, { connected, error }]) => {
    const isUp = connected && !error;
    const attributes = { class: isUp ? "up" : "down", title: error || `PLC ${name} answers` };
    return html("li", attributes, nameText(name), isUp ? "" : ": no link");
  });
  setChildren(byId("links"), links);
}

export function showSafety({ outlook, status }, isStale) {
  // An old "safe" is worse than none, but an alarm stays in view.
  const safety = isStale && outlook.safety.level !== "critical" ? NOT_KNOWN : outlook.safety;
  byId("safety").dataset.level = safety.level;
  setText("safety-headline", safety.headline);
  setText("safety-detail", safety.detail);
  document.title = `${TITLE_MARKS[safety.level]}${status.site} · Tandem EMS`;
}

export function showActions({ outlook, status }) {
  setText("next-title", status.mode === "shadow" ? "Next, if the EMS were in control" : "Next");
  setText("next-action", outlook.sentence);
  const items = outlook.actions.slice(1).map((action) => html("li", {}, action.sentence));
  const folded = items.length > LATER_SHOWN + 1 ? items.splice(LATER_SHOWN) : [];
  setChildren(byId("later-actions"), items);
  setChildren(byId("last-actions"), folded);
  setText("more-count", `${folded.length} more`);
  byId("more-actions").hidden = !folded.length;
}
