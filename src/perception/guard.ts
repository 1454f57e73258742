import { type Footprint, footprintOf, gapToPoint } from '../geometry/footprint.js';
import { ORIGIN, type Point, type Pose, relativeTo, type Twist } from '../geometry/pose.js';
import type { Cloud } from '../localization/cloud.js';
import { COMMAND_PERIOD } from '../motion/command-shaper.js';
import { type Kinematics, kinematicsOf, twistFrom } from '../motion/kinematics.js';
import { cappedSpeedOf, linearSpeed } from '../motion/twist.js';
import type { Profile } from '../robot/profile.js';
import { peakOf, type WheelSpeeds } from '../robot/wheels.js';
import { NearField } from './near-field.js';
import { SkidMeter } from './skid-meter.js';
import { type Nearby, type Sweep, sweep } from './sweep.js';

/** Metres that the body keeps from every return, and the share of a small safety margin that this may be. */
const LEAST_GAP = { metres: 0.015, ofMargin: 0.25 };
/** Metres by which a robot that is nearer than that may close in, over all its commands together. */
const LEEWAY = 0.003;
/** Seconds by which the speed limit comes before a veto, so that there is time to brake gently. */
const FOREWARNING = 0.12;
/** Seconds without a scan after which the robot must brake, and after which its commands must show that it does. */
export const BLIND = { after: 0.45, braking: 0.65 };
/**
 * When one diagonal pair of wheels spins, a strafe turns into motion forwards or back. That takes `seconds` and
 * `unnoticed` metres to be seen and stopped. So with less than `room` metres at either end, the robot strafes
 * slowly, though never below `leastSpeed` in m/s.
 */
const SKID = { room: 0.12, seconds: 0.35, unnoticed: 0.015, leastSpeed: 0.05 };
/** In m/s. A robot that skids brakes badly too, and spinning faster gains it nothing. */
const SKIDDING_SPEED = { mild: 0.3, severe: 0.15 };
/** Seconds. Beyond them odometry is a guess, and its error is the link's, not the floor's. */
const STALE_ODOMETRY = 0.06;
/** Metres looked at beyond the longest stop. */
const LOOK_BEYOND = 0.6;

export interface Command {
  readonly wheels: WheelSpeeds;
  readonly now: number;
  /** Seconds until the board has it. */
  readonly delay: number;
  /** Metres to keep from every return, if not the usual. */
  readonly leastGap?: number;
}

export type Veto =
  | { readonly reason: 'lidar-silent' }
  /** `point` is in the robot's frame. In a `skid`, the command itself would have kept clear of it. */
  | { readonly reason: 'obstacle' | 'skid'; readonly point: Point };

/**
 * The last check before the wheels: could the robot still stop short of all that the lidar sees?
 * It knows neither map nor pose, so no mistake in them can blind it.
 */
export class Guard {
  readonly leastGap: number;
  private readonly footprint: Footprint;
  private readonly kinematics: Kinematics;
  private readonly nearField: NearField;
  private readonly skids: SkidMeter;
  private seenUntil = -Infinity;
  private seenFrom = ORIGIN;
  private last = { at: -Infinity, peak: 0, limit: Infinity };
  private leewayUsed = 0;

  constructor(
    private readonly profile: Profile,
    private readonly odometryAt: (time: number) => Pose,
  ) {
    const { chassis, limits, lidar } = profile;
    this.footprint = footprintOf(chassis);
    this.kinematics = kinematicsOf(profile);
    this.leastGap = Math.min(LEAST_GAP.metres, LEAST_GAP.ofMargin * chassis.safetyMargin);
    const longestStop = limits.wheelSpeed * (BLIND.after + limits.wheelSpeed / limits.braking / 2);
    this.nearField = new NearField(lidar, chassis.bodyRadius + longestStop + LOOK_BEYOND);
    this.skids = new SkidMeter(this.kinematics.turning);
  }

  /** `until` and `odometryUntil`: the times of the last beam and report. Returns the metres of a skid that it shows. */
  see(cloud: Cloud, until: number, odometryUntil: number): number {
    this.seenFrom = this.odometryAt(cloud.time);
    this.nearField.update(cloud, this.seenFrom);
    this.seenUntil = until;
    if (cloud.time - odometryUntil < STALE_ODOMETRY) return this.skids.see(cloud, this.seenFrom);
    this.skids.skipScan();
    return 0;
  }

  /** When wheels last spun in a strafe. */
  get spunAt(): number {
    return this.skids.spunAt;
  }

  isBlind(now: number): boolean {
    return now - this.seenUntil > BLIND.after;
  }

  /** An activity that keeps to this speed, in m/s, is seldom vetoed. */
  speedLimit(now: number): number {
    if (this.isBlind(now)) return 0;
    return now - this.last.at < 2 * COMMAND_PERIOD ? this.last.limit : Infinity;
  }

  /** Call it with every command. After a veto the board must brake. */
  check({ wheels, now, delay, leastGap = this.leastGap }: Command): Veto | undefined {
    const { limits, motors } = this.profile;
    const peak = peakOf(wheels);
    const isSlowing = peak < this.last.peak;
    this.last = { at: now, peak, limit: Infinity };
    if (peak === 0) return undefined;
    if (now - this.seenUntil > BLIND.braking && !isSlowing) return { reason: 'lidar-silent' };

    const reaction = 2 * COMMAND_PERIOD + delay + motors.lag;
    const early = reaction + FOREWARNING;
    const twist = twistFrom(wheels, this.kinematics);
    const skidding = this.skids.skidding(twist);
    // Braking evenly covers as much ground as half its time at full speed. In a skid, half the wheels brake.
    const braking = (peak / limits.braking / 2) * (skidding ? 2 : 1);
    const seconds = early + braking;
    const travel = Math.max(linearSpeed(twist), linearSpeed(skidding ?? twist)) * seconds;
    const nearby = this.within(leastGap + Math.max(travel + SKID.unnoticed, SKID.room), now);
    // A skid may end at any moment, so the robot needs room both ways.
    const sweeps = [this.sweep(twist, seconds, leastGap, nearby)];
    if (skidding) sweeps.push(this.sweep(skidding, seconds, leastGap + SKID.unnoticed, nearby));
    for (const [way, { point, clearFor }] of sweeps.entries())
      if (point && clearFor < reaction + braking) return { reason: way === 0 ? 'obstacle' : 'skid', point };

    const closing = Math.max(...sweeps.map(({ closing }) => closing ?? -Infinity));
    this.leewayUsed = Math.max(0, this.leewayUsed + closing);
    const clearFor = Math.min(...sweeps.map(({ clearFor }) => clearFor));
    const share = (Math.sqrt(early ** 2 + 4 * braking * clearFor) - early) / (2 * braking);
    const speed = cappedSpeedOf(twist, this.kinematics.turning);
    const strafing = this.strafingLimit(leastGap, nearby) / Math.abs(twist.vy);
    const limit = speed * Math.min(clearFor < Infinity ? share : Infinity, strafing);
    this.last.limit = Math.min(
      limit,
      skidding ? SKIDDING_SPEED[this.skids.isSevere ? 'severe' : 'mild'] : Infinity,
    );
    return undefined;
  }

  /** Whether a twist can be held for `seconds` with `gap` metres to spare. Moving away is always allowed. */
  allows(twist: Twist, seconds: number, gap: number, now: number): boolean {
    const nearby = this.within(gap + linearSpeed(twist) * seconds, now);
    return this.sweep(twist, seconds, gap, nearby).point === undefined;
  }

  /** In m/s, of the sideways speed alone. */
  private strafingLimit(leastGap: number, nearby: readonly Nearby[]): number {
    const metres = Math.min(
      ...[1, -1].map((vx) => this.sweep({ vx, vy: 0, omega: 0 }, SKID.room, leastGap, nearby).clearFor),
    );
    return Math.max(SKID.leastSpeed, (metres - SKID.unnoticed) / SKID.seconds);
  }

  /** All that the body could come within so many metres of by turning. */
  private within(metres: number, now: number): Nearby[] {
    const robot = this.skids.corrected(this.seenFrom, this.odometryAt(now));
    const reach = this.footprint.outerRadius + metres;
    const nearby: Nearby[] = [];
    for (const { x, y } of this.nearField.points) {
      if ((x - robot.x) ** 2 + (y - robot.y) ** 2 > reach ** 2) continue;
      const point = relativeTo(robot, { x, y, heading: 0 });
      nearby.push({ point, gap: gapToPoint(this.footprint, point.x, point.y) });
    }
    return nearby;
  }

  private sweep(twist: Twist, seconds: number, leastGap: number, nearby: readonly Nearby[]): Sweep {
    const leeway = Math.max(0, LEEWAY - this.leewayUsed);
    return sweep(this.footprint, { twist, seconds, leastGap, leeway }, nearby);
  }
}
