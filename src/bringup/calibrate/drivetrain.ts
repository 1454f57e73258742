import { type Clock, every } from '../../base/clock.js';
import { JobError } from '../../base/errors.js';
import { fixed } from '../../base/text.js';
import type { BoardInfo, Capabilities, LinkEvent, MotorLink } from '../../link/motor-link.js';
import { metresPerCount, type Profile } from '../../robot/profile.js';
import type { Telemetry } from '../../robot/telemetry.js';
import { peakOf, type PerWheel, perWheel, type WheelSpeeds } from '../../robot/wheels.js';
import { confirm, type Operator } from './operator.js';

export type WheelCommand = { readonly duty: PerWheel<number> } | { readonly speeds: WheelSpeeds };

/** One report from the board, measured from the start of a run. */
export interface Sample {
  /** Seconds on the board's clock. */
  readonly time: number;
  /** Metres that each rim has rolled, by the encoders. */
  readonly travel: PerWheel<number>;
  /** Zero from a board that reports none. */
  readonly duty: PerWheel<number>;
  /** Radians. */
  readonly gyroTurn?: number;
}

const COMMAND_PERIOD = 0.02;
/** Opening the port resets an Arduino, and its bootloader can then keep it for several seconds. */
const CONNECT_SECONDS = 12;
const REST_SECONDS = 0.3;
/** A wheel off the ground coasts. */
const COAST_SECONDS = 10;
/** A script that says yes to everything must come to an end. */
const MOST_ATTEMPTS = 10;

/** Spoils the move in progress, but nothing that was found before it. */
export class Hiccup extends JobError {}

/** Makes a move, after asking if there is a `proposal`. After a hiccup it asks, and makes the move anew. */
export async function attempt<T>(
  operator: Operator,
  proposal: string | undefined,
  move: () => Promise<T>,
): Promise<T> {
  for (let count = 1; ; count++) {
    if (proposal !== undefined || count > 1) await confirm(operator, proposal ?? 'Make that move again?');
    try {
      return await move();
    } catch (error) {
      if (!(error instanceof Hiccup) || count === MOST_ATTEMPTS) throw error;
      operator.say(`That move does not count: ${error.message}. Your answers so far are kept.`);
    }
  }
}

/** The wheels, as calibration needs them: one supervised run at a time, each of which ends with a stop. */
export class Drivetrain {
  private connection: { readonly board: BoardInfo } | { readonly down: string } = {
    down: 'it has not answered',
  };
  private latest: Telemetry | undefined;
  private onTelemetry: ((telemetry: Telemetry) => void) | undefined;
  /** Why the run in progress cannot be trusted, even if the link is back. */
  private interruption: string | undefined;

  constructor(
    private readonly link: MotorLink,
    private profile: Profile,
    private readonly clock: Clock,
    private readonly stopped: AbortSignal,
  ) {}

  get capabilities(): Capabilities {
    return this.link.capabilities;
  }

  async connect(): Promise<BoardInfo> {
    this.link.start((event) => this.handle(event));
    return this.connected();
  }

  /** Hands the board the wiring and gains of another profile. The next run waits until it has them. */
  configure(profile: Profile): void {
    this.profile = profile;
    this.connection = { down: 'it has not taken the new settings' };
    this.latest = undefined;
    this.link.restart(profile);
  }

  /** Sends what `command` returns, until that is nothing. The samples go on until the wheels are at rest. */
  async run(command: (latest: Sample) => WheelCommand | undefined): Promise<Sample[]> {
    await this.prepare();
    const first = this.latest as Telemetry;
    const samples = [this.sampleOf(first, first)];
    this.onTelemetry = (telemetry) => samples.push(this.sampleOf(telemetry, first));
    try {
      await this.repeatUntil(() => {
        this.supervise();
        const next = command(samples[samples.length - 1]);
        if (next && 'duty' in next) this.link.duty(next.duty);
        else if (next) this.link.drive(next.speeds);
        return next === undefined;
      });
      await this.repeatUntil(() => {
        this.link.stop();
        this.supervise();
        return this.isAtRest(samples);
      }, COAST_SECONDS);
      return samples;
    } catch (error) {
      // Braking would close the loops, and with a reversed encoder that drives a motor flat out.
      this.link.powerOff();
      throw error;
    } finally {
      this.onTelemetry = undefined;
    }
  }

  private async connected(): Promise<BoardInfo> {
    await this.repeatUntil(
      () => this.latest !== undefined,
      CONNECT_SECONDS + this.link.capabilities.wakeSeconds,
    );
    if ('board' in this.connection && this.latest) return this.connection.board;
    const reason = 'down' in this.connection ? this.connection.down : 'it sends no telemetry';
    throw new Hiccup(`no link with the motor board: ${reason}; run \`mecanumd doctor\``);
  }

  /** What happened while the person was reading, such as a press of the e-stop, need not end the calibration. */
  private async prepare(): Promise<void> {
    await this.connected();
    this.interruption = undefined;
    await this.repeatUntil(() => {
      if (this.latest?.faults.length === 0) return true;
      this.link.clearFaults();
      return false;
    }, 1);
    this.supervise();
    const volts = this.latest?.batteryVolts;
    const { lowVolts } = this.profile.battery;
    if (volts !== undefined && volts < lowVolts) {
      throw new JobError(
        `the battery is at ${fixed(volts, 1)} V, under the profile's ${lowVolts} V; switch it on or charge it, or set battery.lowVolts to 0 if the board does not sense it`,
      );
    }
  }

  private supervise(): void {
    if (this.interruption)
      throw new Hiccup(`the link was lost: ${this.interruption}; run \`mecanumd doctor\``);
    const fault = this.latest?.faults[0];
    if (fault === 'estop') throw new JobError('the e-stop is pressed; release it and calibrate again');
    if (fault) throw new Hiccup(`the board stopped with the fault "${fault}"; run \`mecanumd doctor\``);
  }

  private handle(event: LinkEvent): void {
    if (event.type === 'ready') this.connection = { board: event.board };
    else if (event.type === 'telemetry') {
      this.latest = event.telemetry;
      if (!this.interruption) this.onTelemetry?.(event.telemetry);
    } else {
      this.connection = { down: event.reason };
      this.interruption = event.reason;
      this.latest = undefined;
    }
  }

  private sampleOf({ boardTime, counts, duty, gyroYaw }: Telemetry, first: Telemetry): Sample {
    const countLength = metresPerCount(this.profile.chassis);
    return {
      time: boardTime - first.boardTime,
      travel: perWheel((wheel) => ((counts[wheel] - first.counts[wheel]) | 0) * countLength),
      duty: duty ?? perWheel(() => 0),
      gyroTurn: gyroYaw === undefined || first.gyroYaw === undefined ? undefined : gyroYaw - first.gyroYaw,
    };
  }

  private isAtRest(samples: readonly Sample[]): boolean {
    const last = samples[samples.length - 1];
    const earlier = samples.findLast(({ time }) => time <= last.time - REST_SECONDS);
    if (!earlier || peakOf(last.duty) > 0) return false;
    const moved = peakOf(perWheel((wheel) => last.travel[wheel] - earlier.travel[wheel]));
    return moved < 1.5 * metresPerCount(this.profile.chassis);
  }

  private repeatUntil(turn: () => boolean, seconds?: number): Promise<void> {
    return repeatUntil(this.clock, this.stopped, turn, seconds);
  }
}

/** Calls `turn` at the command rate until it returns true, or throws, or the time is up. */
export function repeatUntil(
  clock: Clock,
  stopped: AbortSignal,
  turn: () => boolean,
  seconds = Infinity,
): Promise<void> {
  const deadline = clock.now() + seconds;
  return new Promise((resolve, reject) => {
    const cancel = every(clock, COMMAND_PERIOD, () => {
      try {
        stopped.throwIfAborted();
        if (!turn() && clock.now() < deadline) return;
        resolve();
      } catch (error) {
        reject(error);
      }
      cancel();
    });
  });
}
