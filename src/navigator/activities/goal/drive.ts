import { footprintOf } from '../../../geometry/footprint.js';
import { distance, type Pose } from '../../../geometry/pose.js';
import type { DistanceField } from '../../../map/distance-field.js';
import { Follower } from '../../../motion/follower.js';
import type { Trajectory } from '../../../motion/time-path.js';
import { type WheelSpeeds, WHEELS_STOPPED } from '../../../robot/wheels.js';
import type { Tick, ActivityContext } from '../../activity.js';
import type { Status } from '../../reports.js';
import { PathWatch } from '../../../supervision/path-watch.js';

/** Below this limit in m/s, which no user's cap is, it is obstacles that keep the robot from making progress. */
const CRAWL = 0.02;
/** Metres by which a path may come nearer to a wall that is too near already. */
const NEARER = 0.005;
/** Seconds for which a skid is taken for the cause of a fault. */
const SPUN_LATELY = 2;

export interface DriveStep {
  readonly wheels: WheelSpeeds;
  /** Since the step before. */
  readonly legsFinished: number;
  readonly atRest: boolean;
  readonly arrived: boolean;
  readonly heldByObstacles: boolean;
}

/** One supervised stretch of driving, from rest to rest. It may outlive the goal that began it. */
export class Drive {
  readonly follower: Follower;
  /** Where all that is queued ends. */
  end: Pose;
  /** It only leads to where the robot pulls up. */
  isCutShort = false;
  tracking: Status['tracking'];
  private readonly field: DistanceField;
  private watch: PathWatch;
  private legsCounted = 0;

  constructor(
    private readonly context: ActivityContext,
    first: Trajectory,
    /** It finishes no leg, and nothing is appended to it. */
    readonly isPartial = false,
  ) {
    const field = (this.field = context.map().field);
    this.follower = new Follower(context.profile, {
      gapAt: (...query) => context.map().field.gapAt(...query),
    });
    this.watch = new PathWatch(context.profile.chassis, field);
    this.follower.append(first);
    this.end = first.end;
  }

  /** The robot goes on to it without stopping, where there is room to. */
  append(trajectory: Trajectory): void {
    this.follower.append(trajectory, { blend: true, obstacles: this.context.perception?.obstacles() });
    // On a growing map, it may cross floor that was unknown when the drive began.
    const { field } = this.context.map();
    if (field !== this.field) this.watch = new PathWatch(this.context.profile.chassis, field);
    this.end = trajectory.end;
    this.isCutShort = false;
  }

  cutShort(leadSeconds: number): void {
    this.end = this.follower.cutShort(leadSeconds);
    this.isCutShort = true;
  }

  /** Metres along `path` to the first wall that has been mapped since this drive was planned. */
  metresToNewWall(path: readonly Pose[]): number {
    const { field } = this.context.map();
    if (field === this.field || path.length === 0) return Infinity;
    const { chassis } = this.context.profile;
    const footprint = footprintOf(chassis);
    const berth = chassis.safetyMargin / 2;
    const least = Math.min(berth, field.gapAt(footprint, path[0], berth) - NEARER);
    const index = path.findIndex((pose) => field.gapAt(footprint, pose, berth) < least);
    return index < 0 ? Infinity : (index - 1) * distance(path[0], path[1]);
  }

  needsHardStop({ delay }: Tick): boolean {
    const { estimator, perception } = this.context;
    return (
      perception?.needsHardStop({ follower: this.follower, velocity: estimator.velocity, delay }) ?? false
    );
  }

  step({ now, delay, speedCap, rimLimit }: Tick, hold: boolean): DriveStep {
    const { follower } = this;
    const { estimator, perception, raise } = this.context;
    const { pose, velocity, time: poseTime } = estimator;
    const bestPose = estimator.poseAt(poseTime);
    if (!pose || !bestPose) throw new Error('a drive outlived the pose');

    const safeSpeed = perception?.speedLimit({ follower, velocity, delay }) ?? Infinity;
    const speedLimit = hold ? 0 : Math.min(speedCap, safeSpeed);
    const step = follower.step({ now, pose, velocity, poseTime, delay, speedLimit, rimLimit });
    this.tracking = { reference: step.reference, error: step.error, remaining: step.remaining };

    const heldByObstacles = !hold && speedLimit < CRAWL;
    const fault = this.watch.check(step, bestPose, now, hold || heldByObstacles);
    if (fault) {
      const isSpinning = now - (perception?.guard.spunAt ?? -Infinity) < SPUN_LATELY;
      raise(isSpinning ? { ...fault, what: `${fault.what}, as its wheels spin on this floor` } : fault);
      return {
        wheels: WHEELS_STOPPED,
        legsFinished: 0,
        atRest: false,
        arrived: false,
        heldByObstacles: false,
      };
    }
    const legsFinished = this.isPartial ? 0 : step.completed - this.legsCounted;
    this.legsCounted = step.completed;
    return { wheels: step.wheels, legsFinished, atRest: step.atRest, arrived: step.arrived, heldByObstacles };
  }
}
