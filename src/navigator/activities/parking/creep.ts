import {
  advance,
  AT_REST,
  clamp,
  ORIGIN,
  type Pose,
  relativeTo,
  toRadians,
  type Twist,
} from '../../../geometry/pose.js';
import { hasWeakLoops } from '../../../motion/arrival.js';
import { CommandShaper, stepLength } from '../../../motion/command-shaper.js';
import { type Kinematics, kinematicsOf, wheelSpeedsFor } from '../../../motion/kinematics.js';
import { steer } from '../../../motion/tracking.js';
import { cappedSpeedOf, scaled, withinCap } from '../../../motion/twist.js';
import type { Profile } from '../../../robot/profile.js';
import type { WheelSpeeds } from '../../../robot/wheels.js';
import type { Tick } from '../../activity.js';
import { isStill } from '../../stillness.js';

/** m/s. Any slower than the least, friction would hold the wheels. */
const SPEED = { most: 0.1, least: 0.012 };
/** In 1/s: along the way in, and across it and in heading. */
const GAIN = { along: 1.8, across: 3.5 };
/** The robot advances only within a funnel: this many metres from the line at the dock, and more further out. */
const FUNNEL = { base: 0.008, perMetre: 0.12 };
/** The tolerance widens with each attempt, so that sticky wheels cannot keep the robot hunting. */
const TOLERANCE = { metres: 0.0015, radians: toRadians(0.25), widening: 0.5, widest: 3 };
/** A weak speed loop moves in jumps, so a last correction would bring it no nearer and might touch the dock. */
const WEAK_FACTOR = 3;
/** After stopping, the robot may be this many tolerances off. */
const AT_REST_FACTOR = 1.8;
/** Seconds of standing before the pose is judged: a few scans. */
const JUDGING_SECONDS = 0.45;

/** Steers straight in to the origin of a frame, from the side that `direction` points to. */
export class Creep {
  hasArrived = false;
  private shaper: CommandShaper;
  private readonly kinematics: Kinematics;
  private previousTime?: number;
  private movedAt = -Infinity;
  private isJudging = false;
  private attempts = 0;

  constructor(
    private readonly profile: Profile,
    private readonly direction: number,
  ) {
    this.shaper = new CommandShaper(profile);
    this.kinematics = kinematicsOf(profile);
  }

  /** Nothing is commanded, and the wheels stand. */
  get atRest(): boolean {
    return this.previousTime !== this.movedAt;
  }

  /** Without `robot`, its pose in that frame, it comes to rest. */
  step({ now, delay, speedCap }: Tick, robot: Pose | undefined, velocity: Twist): WheelSpeeds {
    const seconds = stepLength(this.previousTime, now);
    this.previousTime = now;
    const wanted = robot ? this.decide(robot, velocity, delay + this.profile.motors.lag, now) : AT_REST;
    const twist = this.shaper.shape(
      withinCap(wanted, Math.min(speedCap, SPEED.most), this.kinematics.turning),
      seconds,
    );
    if (!this.shaper.atRest || !isStill(velocity)) this.movedAt = now;
    return wheelSpeedsFor(twist, this.kinematics);
  }

  /** The board has braked by itself. */
  restart(): void {
    this.shaper = new CommandShaper(this.profile);
  }

  private decide(robot: Pose, velocity: Twist, lag: number, now: number): Twist {
    if (this.isJudging) {
      if (now - this.movedAt < JUDGING_SECONDS) return AT_REST;
      this.hasArrived = this.isWithin(robot, AT_REST_FACTOR);
      if (this.hasArrived) return AT_REST;
      this.attempts++;
    }
    // Where it would come to rest if it were told to stop now.
    const predicted = advance(advance(robot, velocity, lag), this.shaper.backlog(), 1);
    this.isJudging = this.isWithin(predicted, 1);
    return this.isJudging ? AT_REST : this.towardsOrigin(predicted);
  }

  private towardsOrigin(robot: Pose): Twist {
    const { x: along, y: across, heading } = relativeTo({ ...ORIGIN, heading: this.direction }, robot);
    const astray = Math.abs(across) + Math.abs(robot.heading) * this.profile.chassis.bodyRadius;
    const funnel = FUNNEL.base + FUNNEL.perMetre * along;
    const share = along > 0 ? clamp(2 - (2 * astray) / funnel, 0, 1) : 1;
    const rate = {
      x: -share * Math.min(SPEED.most, GAIN.along * along),
      y: -GAIN.across * across,
      heading: -GAIN.across * robot.heading,
    };
    const twist = steer(ORIGIN, 0, rate, heading);
    const speed = cappedSpeedOf(twist, this.kinematics.turning);
    return speed < SPEED.least ? scaled(twist, SPEED.least / speed) : twist;
  }

  private isWithin({ x, y, heading }: Pose, factor: number): boolean {
    const scale = factor * Math.min(TOLERANCE.widest, 1 + TOLERANCE.widening * this.attempts);
    const weakness = hasWeakLoops(this.profile) ? WEAK_FACTOR : 1;
    return (
      Math.hypot(x, y) <= weakness * scale * TOLERANCE.metres &&
      Math.abs(heading) <= weakness * Math.min(scale, TOLERANCE.widest) * TOLERANCE.radians
    );
  }
}
