// Keeps a job from running more often than is useful, however fast the plant's clock goes.

export const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));

/** Runs `job` when asked, never twice at once, and rests after each run. What is asked meanwhile becomes one run. */
export class PacedJob {
  #isWanted = false;
  #isUrgent = false;
  #isBusy = false;
  #endRest = () => {};

  constructor(job, restSeconds) {
    Object.assign(this, { job, restSeconds });
  }

  soon() {
    this.#isWanted = true;
    if (!this.#isBusy) this.#work();
  }

  /** Skips the rest, for what the operator has just done. */
  now() {
    this.#isUrgent = true;
    this.#endRest();
    this.soon();
  }

  async #work() {
    this.#isBusy = true;
    while (this.#isWanted) {
      this.#isWanted = this.#isUrgent = false;
      await this.job().catch(reportError);
      if (this.#isUrgent) continue;
      await Promise.race([pause(this.restSeconds), new Promise((resolve) => (this.#endRest = resolve))]);
    }
    this.#isBusy = false;
  }
}
