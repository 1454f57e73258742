import type { Cancel, Clock } from './clock.js';

/** Runs a job that yields, one step in each turn of the event loop, so that the control loop never waits for all of it. */
export class Stepper {
  private job?: Iterator<void, void>;
  private cancel?: Cancel;

  constructor(private readonly clock: Clock) {}

  /** The first step runs at once, after all that is left of the job before. */
  start(job: Iterator<void, void>): void {
    while (this.job) this.step();
    this.job = job;
    this.step();
  }

  private step(): void {
    this.cancel?.();
    if (this.job?.next().done === false) this.cancel = this.clock.after(0, () => this.step());
    else this.job = undefined;
  }
}
