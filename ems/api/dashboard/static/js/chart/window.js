// The stretch of time that the charts show. It moves with the plant's clock until the operator moves it.

import { DAY, HOUR } from "../time.js";

const SHORTEST = HOUR / 2;
const LONGEST = 366 * DAY;

export class TimeWindow {
  constructor(changed) {
    this.changed = changed;
    this.now = 0;
    this.horizon = DAY;
    this.span = DAY;
    this.pastShare = 1 / 3;
    this.heldFrom = null;
  }

  get isLive() {
    return this.heldFrom === null;
  }

  get from() {
    return this.heldFrom ?? this.now - this.span * this.pastShare;
  }

  get to() {
    return this.from + this.span;
  }

  follow(span) {
    this.span = span;
    this.pastShare = Math.max(1 / 3, 1 - this.horizon / span);
    this.heldFrom = null;
    this.changed();
  }

  hold(from, span = this.span) {
    this.span = span;
    this.heldFrom = Math.max(0, Math.min(from, this.now + this.horizon - span / 10));
    this.changed();
  }

  pan(share) {
    this.hold(this.from + share * this.span);
  }

  /** The time at `anchor`, a share of the width, stays in place. Without one, a live window stays live. */
  zoom(factor, anchor) {
    const span = Math.min(Math.max(this.span * factor, SHORTEST), LONGEST);
    if (anchor === undefined && this.isLive) this.follow(span);
    else this.hold(this.from + (anchor ?? 0.5) * (this.span - span), span);
  }
}
