import { AT_REST, clamp, type Twist } from '../geometry/pose.js';
import type { Limits, Profile } from '../robot/profile.js';
import { peakOf } from '../robot/wheels.js';
import { kinematicsOf, wheelSpeedsFor, type Kinematics } from './kinematics.js';
import { between, isZero, linearSpeed, plus, scaled } from './twist.js';

/** Seconds over which commands are averaged, and so over which any change of acceleration is spread. */
export const SMOOTHING_TIME = 0.12;
/** Seconds between commands, normally. */
export const COMMAND_PERIOD = 0.02;
/** A step that comes later than this counts as this long, so a hiccup never causes a leap. */
const LONGEST_STEP = 0.1;
/** Keeps rounding errors on the right side of a limit. */
const JUST_UNDER = 1 - 1e-9;
/** Of the traction, what a steady arc may take, so that there is always some left to leave the arc. */
const ARC_SHARE = 0.95;

/** The seconds that a step at `now` stands for. */
export function stepLength(previous: number | undefined, now: number): number {
  return previous === undefined ? COMMAND_PERIOD : clamp(now - previous, 0, LONGEST_STEP);
}

/** The traction limit, less what averaging can add: the ω×v of a mean twist is not quite the mean of ω×v. */
export function usableTraction(profile: Profile): number {
  const { traction, wheelAcceleration } = profile.limits;
  const turnAcceleration = wheelAcceleration / kinematicsOf(profile).turning;
  const covariance =
    (turnAcceleration * Math.min(wheelAcceleration / 2, traction) * SMOOTHING_TIME ** 2) / 12;
  return Math.max(traction / 2, 0.99 * traction - covariance);
}

/**
 * Every command passes through here. The wanted twist is first held within the limits, then averaged over
 * `SMOOTHING_TIME`. An average of motions within the rim limits is within them too, and its acceleration is
 * continuous whatever was asked for.
 */
export class CommandShaper {
  private readonly kinematics: Kinematics;
  private readonly limits: Limits;
  private readonly traction: number;
  /** Limited twists, newest first, each reached linearly over `seconds` from the one before. */
  private readonly recent: { readonly twist: Twist; readonly seconds: number }[] = [];

  constructor(profile: Profile) {
    this.kinematics = kinematicsOf(profile);
    this.limits = profile.limits;
    this.traction = usableTraction(profile);
  }

  /** The newest twist before averaging. */
  get limited(): Twist {
    return this.recent.at(0)?.twist ?? AT_REST;
  }

  get atRest(): boolean {
    return this.recent.every(({ twist }) => isZero(twist));
  }

  /** The command, `seconds` after the one before. */
  shape(wanted: Twist, seconds: number): Twist {
    if (seconds > 0) {
      this.recent.unshift({ twist: this.approach(this.withinSpeed(wanted), seconds), seconds });
      let age = 0;
      const oldest = this.recent.findIndex((entry) => (age += entry.seconds) >= SMOOTHING_TIME);
      if (oldest >= 0) this.recent.splice(oldest + 2);
    }
    return this.integrate(() => 1 / SMOOTHING_TIME);
  }

  /** The motion that averaging has held back and has yet to command, as a twist held for one second. */
  backlog(): Twist {
    return this.integrate((age) => 1 - age / SMOOTHING_TIME);
  }

  /** The weighted integral of the limited twist over the window. Simpson's rule is exact for a linear weight. */
  private integrate(weight: (age: number) => number): Twist {
    let sum = AT_REST;
    let age = 0;
    for (let index = 0; index < this.recent.length && age < SMOOTHING_TIME; index++) {
      const { twist, seconds } = this.recent[index];
      const span = Math.min(seconds, SMOOTHING_TIME - age);
      const older = between(twist, this.recent.at(index + 1)?.twist ?? AT_REST, span / seconds);
      const middle = 2 * weight(age + span / 2);
      sum = plus(sum, twist, ((weight(age) + middle) * span) / 6);
      sum = plus(sum, older, ((weight(age + span) + middle) * span) / 6);
      age += seconds;
    }
    return sum;
  }

  /** As far towards `target` as the acceleration limits allow, all three axes in proportion. */
  private approach(target: Twist, seconds: number): Twist {
    const from = this.limited;
    if (this.canReach(target, seconds)) return target;
    let reached = from;
    let low = 0;
    let high = 1;
    for (let halving = 0; halving < 20; halving++) {
      const share = (low + high) / 2;
      const candidate = this.withinSpeed(between(from, target, share));
      if (this.canReach(candidate, seconds)) [low, reached] = [share, candidate];
      else high = share;
    }
    return reached;
  }

  private canReach(twist: Twist, seconds: number): boolean {
    const rate = scaled(plus(twist, this.limited, -1), 1 / seconds);
    if (peakOf(wheelSpeedsFor(rate, this.kinematics)) > JUST_UNDER * this.limits.wheelAcceleration)
      return false;
    const turnsFaster = rate.omega * twist.omega > 0;
    if (turnsFaster && Math.abs(rate.omega) > (this.limits.turnAcceleration ?? Infinity)) return false;
    const { vx, vy, omega } = between(this.limited, twist, 0.5);
    return (rate.vx - omega * vy) ** 2 + (rate.vy + omega * vx) ** 2 <= this.traction ** 2;
  }

  /** Slowed, in the same direction, until no rim is too fast and its arc does not skid. */
  private withinSpeed(twist: Twist): Twist {
    const forRims = (JUST_UNDER * this.limits.wheelSpeed) / peakOf(wheelSpeedsFor(twist, this.kinematics));
    const forArc = Math.sqrt((ARC_SHARE * this.traction) / (linearSpeed(twist) * Math.abs(twist.omega)));
    return scaled(twist, Math.min(1, forRims, forArc));
  }
}
