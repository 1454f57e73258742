import { type Profile, windUpMetres } from '../../robot/profile.js';
import type { BoardFault, Telemetry } from '../../robot/telemetry.js';
import { peakOf, perWheel, WHEELS_STOPPED, type WheelSpeeds } from '../../robot/wheels.js';

/** Seconds for which a command holds, as on our own board. */
const LIFETIME = 0.2;
/** After a longer pause the guardian may have stopped the wheels, and a ramp must not start them again. */
const LONGEST_RAMP_PAUSE = 0.15;
/** No wheel has moved `metres` though this much, and enough for full duty, was asked for over this long: the board is not listening. */
const START = { metres: 0.002, askedMetres: 0.15, seconds: 0.5 };
/** A wheel still turns at `speed` this long after the stop: likewise. */
const STOP = { speed: 0.08, seconds: 1 };

type Order = NonNullable<Telemetry['applied']>;

interface Run {
  readonly since: number;
  askedMetres: number;
  rolledMetres: number;
}

type State =
  | { readonly name: 'stopped'; readonly checkAt: number }
  | { readonly name: 'driving' | 'braking'; readonly run: Run };

/**
 * What our own board does for itself and a kit's does not: it lets commands expire, brakes along a ramp, and
 * latches faults. With no acknowledgements, it judges by the wheels whether the board listens.
 */
export class WheelOrders {
  faults: readonly BoardFault[] = [];
  private state: State = { name: 'stopped', checkAt: Infinity };
  private last: Order = { speeds: WHEELS_STOPPED, sentAt: -Infinity };

  constructor(private readonly profile: Profile) {}

  get isStopped(): boolean {
    return this.state.name === 'stopped';
  }

  /** The wheels' first movement is the acknowledgement. */
  get applied(): Order | undefined {
    return this.state.name !== 'stopped' && this.state.run.rolledMetres >= START.metres
      ? this.last
      : undefined;
  }

  /** Returns whether the speeds may be sent. */
  drive(speeds: WheelSpeeds, now: number): boolean {
    this.expire(now);
    if (this.faults.length > 0) return false;
    const run = this.state.name === 'stopped' ? undefined : this.state.run;
    if (run) run.askedMetres += peakOf(this.last.speeds) * (now - this.last.sentAt);
    this.state = { name: 'driving', run: run ?? { since: now, askedMetres: 0, rolledMetres: 0 } };
    this.last = { speeds, sentAt: now };
    return true;
  }

  brake(): void {
    if (this.state.name === 'driving') this.state = { name: 'braking', run: this.state.run };
  }

  /** Without a ramp. */
  halt(now: number): void {
    if (!this.isStopped) this.state = { name: 'stopped', checkAt: now + STOP.seconds };
  }

  /** What to send now, unless that is up to `drive`. Every wheel slows alike, so the robot keeps its line. */
  next(now: number): WheelSpeeds | undefined {
    this.expire(now);
    if (this.state.name === 'driving') return undefined;
    const { speeds, sentAt } = this.last;
    const share = 1 - (this.profile.limits.braking * (now - sentAt)) / peakOf(speeds);
    if (!(share > 0) || now - sentAt > LONGEST_RAMP_PAUSE) this.halt(now);
    if (this.isStopped) return WHEELS_STOPPED;
    this.last = { speeds: perWheel((wheel) => speeds[wheel] * share), sentAt: now };
    return this.last.speeds;
  }

  /** The fastest wheel turned at `speed` for the `seconds` up to `time`. */
  observe(speed: number, seconds: number, time: number): void {
    const { state } = this;
    if (state.name === 'stopped') {
      if (time < state.checkAt) return;
      this.state = { name: 'stopped', checkAt: Infinity };
      if (speed > STOP.speed) this.latch('unresponsive');
      return;
    }
    const { run } = state;
    run.rolledMetres += speed * seconds;
    const enough = Math.max(START.askedMetres, windUpMetres(this.profile));
    const isOverdue = run.askedMetres > enough && time - run.since > START.seconds;
    if (isOverdue && run.rolledMetres < START.metres) this.latch('unresponsive');
  }

  latch(fault: BoardFault): void {
    if (!this.faults.includes(fault)) this.faults = [...this.faults, fault];
    this.brake();
  }

  private expire(now: number): void {
    if (this.state.name === 'driving' && now - this.last.sentAt > LIFETIME) this.latch('watchdog');
  }
}
