import { fixed } from '../base/text.js';
import { clamp, toDegrees } from '../geometry/pose.js';
import { kinematicsOf, twistFrom } from '../motion/kinematics.js';
import type { Profile } from '../robot/profile.js';
import { speedsBetween, type Telemetry } from '../robot/telemetry.js';
import { peakOf } from '../robot/wheels.js';
import type { Fault } from './faults.js';

/** The gyro may show up to this many times the encoders' turn, before calibration. Less is only slip. */
const TOLERATED_RATIO = 1.3;
/** Radians of turn beyond that which are a fault, and the seconds in which they are forgotten. */
const VEER = { radians: 0.1, memorySeconds: 0.6 };
/** Seconds. Across a longer gap in the reports, nothing is known of the wheels. */
const LONGEST_GAP = 0.4;
/** Below these, in m/s and rad/s, the robot stands. So many seconds of that end the watch. */
const STILL = { wheels: 0.03, turn: 0.1, seconds: 0.5 };

/**
 * For a board that reports only the body's velocity, which hides a slow wheel's dead encoder. That wheel's loop
 * winds up and turns the robot, even after a stop, and only the gyro shows it. One watch lasts from the start of a
 * drive until the robot has stood: after that, whoever turns it may do so in peace.
 */
export class VeerWatch {
  private previous?: Telemetry;
  private stoodFor = 0;
  private veer = 0;

  constructor(private readonly profile: Profile) {}

  check(telemetry: Telemetry, isDriving: boolean): Fault | undefined {
    const { previous, profile } = this;
    this.previous = telemetry;
    if (isDriving) this.stoodFor = 0;
    if (!previous || this.stoodFor > STILL.seconds || !profile.odometry.useGyro) return undefined;
    const seconds = telemetry.boardTime - previous.boardTime;
    const rate = ((telemetry.gyroYaw ?? NaN) - (previous.gyroYaw ?? NaN)) / seconds;
    if (seconds > LONGEST_GAP) this.veer = 0;
    if (!Number.isFinite(rate) || seconds > LONGEST_GAP) return undefined;

    const speeds = speedsBetween(previous, telemetry, profile.chassis);
    const isStill = peakOf(speeds) < STILL.wheels && Math.abs(rate) < STILL.turn;
    this.stoodFor = isStill ? this.stoodFor + seconds : 0;
    const most = TOLERATED_RATIO * twistFrom(speeds, kinematicsOf(profile)).omega;
    const excess = rate - clamp(rate, Math.min(0, most), Math.max(0, most));
    this.veer = this.veer * Math.exp(-seconds / VEER.memorySeconds) + excess * seconds;
    if (Math.abs(this.veer) < VEER.radians) return undefined;
    const what = 'the gyro shows a turn that no encoder does';
    return { code: 'encoder-dead', fields: { turning: fixed(toDegrees(rate), 0) }, what };
  }
}
