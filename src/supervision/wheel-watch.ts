import { fixed } from '../base/text.js';
import { clamp } from '../geometry/pose.js';
import type { Capabilities } from '../link/motor-link.js';
import { kinematicsOf } from '../motion/kinematics.js';
import { metresPerCount, type Profile, windUpMetres } from '../robot/profile.js';
import type { Telemetry } from '../robot/telemetry.js';
import {
  type PerWheel,
  perWheel,
  WHEEL_NAMES,
  type WheelName,
  type WheelSpeeds,
  WHEELS_STOPPED,
} from '../robot/wheels.js';
import type { Fault } from './faults.js';
import { Headroom } from './headroom.js';
import { type WheelSample, WheelSymptoms } from './wheel-symptoms.js';

/** A healthy wheel may follow any command of this many seconds ago, beyond the profile's lag. */
const LAG_ALLOWANCE = 0.1;
/** Where only the body's velocity is reported, a wheel that stands seems to do a quarter of its command. */
const STALL_SHARE = { counts: 0.25, velocity: 0.5 };
/**
 * Shares of the duty above friction. A wheel may need `breakaway` to get going, and on top of that a little more
 * than the load that the other wheels show. Wheels that stand prove no load, as all four encoders may be dead.
 */
const DUTY = { least: 0.25, breakaway: 0.18, perLoad: 1.3, mostAmongStanding: 0.65, most: 0.9 };
const LOAD_MEMORY_SECONDS = 0.5;
const SLIP = { metres: 0.015, memorySeconds: 0.4 };
const RIGHT_SIDE: PerWheel<number> = { frontLeft: -1, frontRight: 1, rearLeft: -1, rearRight: 1 };

/** Compares what the wheels do with what the board was told. One for each stretch of driving. */
export class WheelWatch {
  readonly headroom: Headroom;
  private readonly symptoms: PerWheel<WheelSymptoms>;
  private readonly recent: { readonly time: number; readonly speeds: WheelSpeeds }[] = [];
  /** The duty that each wheel has lately needed to turn, beyond that of a free wheel. */
  private loads: PerWheel<number> = WHEELS_STOPPED;
  private previous?: Telemetry;
  private disagreement = 0;

  constructor(
    private readonly profile: Profile,
    private readonly feedback: Capabilities['feedback'] = 'counts',
  ) {
    this.headroom = new Headroom(profile);
    const windUp = DUTY.most * windUpMetres(profile);
    this.symptoms = perWheel((wheel) => new WheelSymptoms(wheel, STALL_SHARE[feedback], windUp));
  }

  check(telemetry: Telemetry): Fault | undefined {
    const { previous, recent } = this;
    this.previous = telemetry;
    recent.push({
      time: telemetry.boardTime,
      speeds: (previous && telemetry.applied?.speeds) ?? WHEELS_STOPPED,
    });
    const horizon = telemetry.boardTime - LAG_ALLOWANCE - this.profile.motors.lag;
    while (recent.length > 2 && recent[1].time < horizon) recent.shift();
    if (!previous || telemetry.boardTime <= previous.boardTime) return undefined;

    const samples = this.samplesBetween(previous, telemetry);
    const slip = this.checkAgreement(samples);
    const faults = perWheel((wheel) => this.symptoms[wheel].check(samples[wheel], slip !== undefined));
    // A body's velocity spreads one wheel's error over all four, but leaves the most where it belongs.
    const suspects = this.feedback === 'counts' ? WHEEL_NAMES : [furthestOff(samples)];
    return suspects.map((wheel) => faults[wheel]).find(Boolean) ?? slip;
  }

  private samplesBetween(previous: Telemetry, telemetry: Telemetry): PerWheel<WheelSample> {
    const { chassis, odometry } = this.profile;
    const seconds = telemetry.boardTime - previous.boardTime;
    const scale = metresPerCount(chassis) / seconds;
    const speeds = perWheel((wheel) => ((telemetry.counts[wheel] - previous.counts[wheel]) | 0) * scale);
    const turned = ((telemetry.gyroYaw ?? NaN) - (previous.gyroYaw ?? NaN)) * (odometry.gyroScale ?? 1);
    const byEncoders = WHEEL_NAMES.reduce(
      (sum, wheel) => sum + RIGHT_SIDE[wheel] * speeds[wheel] * seconds,
      0,
    );
    const unseen = 4 * kinematicsOf(this.profile).turning * turned - byEncoders;
    if (telemetry.duty) this.headroom.observe(telemetry.duty, speeds, seconds);
    const duties = telemetry.duty && this.weigh(telemetry.duty, speeds, seconds);
    return perWheel((wheel) => ({
      seconds,
      speed: speeds[wheel],
      commanded: this.nearestCommand(wheel, speeds[wheel]),
      duty: duties?.[wheel],
      unseen: Number.isNaN(unseen) ? undefined : RIGHT_SIDE[wheel] * unseen,
    }));
  }

  /** The rollers share any load among all four wheels, so even one that stands must hold its part. */
  private weigh(
    duties: PerWheel<number>,
    speeds: WheelSpeeds,
    seconds: number,
  ): PerWheel<WheelSample['duty']> {
    const { friction, maxDuty, feedForward } = this.profile.motors;
    const range = maxDuty - friction;
    const kept = Math.exp(-seconds / LOAD_MEMORY_SECONDS);
    this.loads = perWheel((wheel) => {
      const free = feedForward * speeds[wheel];
      const load = (Math.abs(duties[wheel] - free) - friction) / range;
      const most = speeds[wheel] === 0 ? (DUTY.mostAmongStanding - DUTY.breakaway) / DUTY.perLoad : 1;
      return Math.max(this.loads[wheel] * kept, Math.min(most, load));
    });
    return perWheel((wheel) => {
      const load = Math.max(...WHEEL_NAMES.map((other) => (other === wheel ? 0 : this.loads[other])));
      const explained = friction + range * clamp(DUTY.breakaway + DUTY.perLoad * load, DUTY.least, DUTY.most);
      return { applied: duties[wheel], spare: (Math.abs(duties[wheel]) - explained) / feedForward };
    });
  }

  private nearestCommand(wheel: WheelName, speed: number): number {
    let [low, high] = [Infinity, -Infinity];
    for (const { speeds } of this.recent) {
      low = Math.min(low, speeds[wheel]);
      high = Math.max(high, speeds[wheel]);
    }
    return clamp(speed, low, high);
  }

  private checkAgreement(samples: PerWheel<WheelSample>): Fault | undefined {
    const { seconds } = samples.frontLeft;
    const excess = this.feedback === 'counts' ? mismatchOf(samples) : racingOf(samples[furthestOff(samples)]);
    this.disagreement = this.disagreement * Math.exp(-seconds / SLIP.memorySeconds) + excess * seconds;
    if (Math.abs(this.disagreement) < SLIP.metres) return undefined;
    const fields = { disagreement: fixed(Math.abs(this.disagreement), 3), limit: fixed(SLIP.metres, 3) };
    return { code: 'wheel-slip', fields, what: 'the four wheels disagree on how the robot moves' };
  }
}

/** Four wheels have one degree of freedom more than the body: FL + FR = RL + RR unless one slips. */
function mismatchOf({ frontLeft, frontRight, rearLeft, rearRight }: PerWheel<WheelSample>): number {
  return (frontLeft.speed + frontRight.speed - rearLeft.speed - rearRight.speed) / 4;
}

/** The same for a racing wheel of which the body's velocity shows three quarters. */
function racingOf({ speed, commanded }: WheelSample): number {
  return Math.max(0, Math.abs(speed) - Math.abs(commanded)) / 3;
}

function furthestOff(samples: PerWheel<WheelSample>): WheelName {
  const error = (wheel: WheelName): number => Math.abs(samples[wheel].speed - samples[wheel].commanded);
  return WHEEL_NAMES.reduce((worst, wheel) => (error(wheel) > error(worst) ? wheel : worst));
}
