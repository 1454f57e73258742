import type { Clock } from '../base/clock.js';
import { Stepper } from '../base/stepper.js';
import { gapToPoint } from '../geometry/footprint.js';
import { distance, type Point, type Pose, relativeTo, toDegrees, transformPoint } from '../geometry/pose.js';
import type { Scan } from '../geometry/scan.js';
import { type Cloud, placed } from '../localization/cloud.js';
import { LidarLocalizer } from '../localization/lidar-localizer.js';
import type { LocateRequest } from '../localization/locate.js';
import type { PoseEstimator } from '../localization/pose-estimator.js';
import type { OccupancyGrid } from '../map/grid.js';
import type { Disc } from '../planning/plan.js';
import type { Profile } from '../robot/profile.js';
import { type Surfaces, unexplainedClusters } from './clusters.js';
import { Swath } from './free-travel.js';
import { BLIND, Guard } from './guard.js';
import { MotionTracker } from './motion-tracker.js';
import { hasStood, type Mark, ObstacleLayer } from './obstacle-layer.js';
import { type Driving, ObstacleSpeed } from './obstacle-speed.js';
import { marksAround } from './occupied-goal.js';
import { Sight } from './sight.js';

export interface PerceptionParts {
  readonly profile: Profile;
  /** Of the map without its keep-out mask, which no laser can see. */
  readonly field: { readonly grid: OccupancyGrid };
  readonly estimator: PoseEstimator;
  readonly clock: Clock;
  /** Why the lidar may be silent, as far as its port can tell. */
  readonly diagnosis?: () => string;
}

export interface PerceptionFault {
  readonly code: 'lidar-silent' | 'pose-lost';
  readonly message: string;
  /** Seconds of silence, or the share of the scan that fits the map. */
  readonly measured: number;
}

/** What keeps the pose on the map: a finished one, or one that is being made. */
export interface Localizer extends Pick<LidarLocalizer, 'state' | 'update' | 'restart'> {
  readonly surfaces: Surfaces;
  /** In m/s. */
  readonly speedLimit?: number;
}

/** What one turn of the lidar showed. */
export interface Seen {
  readonly cloud: Cloud;
  /** At the cloud's time, in odometry's own frame. */
  readonly odometry: Pose;
  /** The returns, and the obstacles that the map does not explain, as x, y pairs on the map. Empty without a pose. */
  readonly points: Float64Array;
  readonly obstacles: Float64Array;
}

/** Seconds without a usable scan that are a fault, and that are allowed for spinning up. */
const SILENCE = { fault: 1, atStart: 5 };
/** A turn with fewer returns than this shows a blind sensor, not an empty room. */
const LEAST_RETURNS = 16;
const NO_RETURNS = 'it turns but sees nothing, so it is covered or no wall is within its range';
/** Metres: the noise of a return, and the gap to its neighbour. */
const MARK_RADIUS = 0.02;
/** Metres. Noise and an askew lidar put no return of what merely touches the body this deep inside it. */
const WITHIN_BODY = 0.04;
/** Seconds for which paths keep away from a point that the guard stopped for. */
const AVOIDED_SECONDS = 10;
/** Seconds. A thing unseen for longer may have left the goal, so the robot goes to look. */
const LATELY = 1;

/** All that the navigator learns from the lidar: where the robot is, and what is in its way. */
export class Perception {
  readonly guard: Guard;
  private localizer: Localizer;
  private readonly movers = new MotionTracker();
  private readonly layer = new ObstacleLayer();
  private readonly speeds: ObstacleSpeed;
  private avoided: (Point & { readonly until: number })[] = [];
  private sight?: Sight;
  private readonly startedAt: number;
  private latest: { readonly cloud: Cloud; readonly arrivedAt: number } | undefined;
  private layerUpdatedAt = -Infinity;
  private emptyScanAt = -Infinity;
  private timesForgotten = 0;
  private readonly stepper: Stepper;

  constructor(private readonly parts: PerceptionParts) {
    this.guard = new Guard(parts.profile, (time) => parts.estimator.odometryAt(time));
    this.speeds = new ObstacleSpeed(parts.profile);
    this.localizer = new LidarLocalizer(parts.field.grid, parts.estimator);
    this.stepper = new Stepper(parts.clock);
    this.startedAt = parts.clock.now();
  }

  /** False while a pose that was given by hand has yet to be snapped into place. */
  get settled(): boolean {
    return this.localizer.state.kind !== 'snapping';
  }

  /** The guard has it at once, and `done` a few turns later. It is not called for a scan that shows nothing. */
  onScan(scan: Scan, done: (seen: Seen) => void): void {
    this.stepper.start(this.digest(scan, done));
  }

  private *digest(scan: Scan, done: (seen: Seen) => void): Generator<void, void> {
    const { profile, estimator, clock } = this.parts;
    this.emptyScanAt = scan.ranges.length < LEAST_RETURNS ? clock.now() : -Infinity;
    if (scan.ranges.length < LEAST_RETURNS) return;
    const cloud = estimator.cloudOf(scan);
    this.latest = { cloud, arrivedAt: clock.now() };
    const skidded = this.guard.see(cloud, scan.times[scan.times.length - 1], estimator.time);
    const odometry = estimator.odometryAt(cloud.time);
    yield;

    if (skidded > 0) estimator.allowForSkid(skidded, cloud.time);
    const trusted = this.localizer.update(cloud);
    const pose = trusted ?? estimator.poseAt(cloud.time);
    const { timesForgotten } = this;
    yield;

    const points = pose ? placed(cloud, pose) : new Float64Array();
    if (trusted && timesForgotten === this.timesForgotten) {
      const sight = (this.sight = new Sight(cloud.time, points, trusted, profile.lidar));
      this.layer.update(
        this.movers.update(unexplainedClusters(sight, this.localizer.surfaces), sight),
        sight,
      );
      this.layerUpdatedAt = clock.now();
    }
    yield;

    done({ cloud, odometry, points, obstacles: pairs(pose ? this.layer.marks : []) });
  }

  useMap(grid: OccupancyGrid): void {
    this.useLocalizer(new LidarLocalizer(grid, this.parts.estimator));
  }

  useLocalizer(localizer: Localizer): void {
    this.localizer = localizer;
    this.forgetObstacles();
  }

  /** The next scan snaps the pose into place. */
  poseWasSet(): void {
    this.localizer.restart();
    this.forgetObstacles();
  }

  /** They were placed by a pose that no longer holds. */
  forgetObstacles(): void {
    this.timesForgotten++;
    this.movers.clear();
    this.layer.forget(() => true);
    this.avoided = [];
    this.layerUpdatedAt = -Infinity;
  }

  /** In m/s, for every activity. */
  speedCap(now: number): number {
    return Math.min(this.guard.speedLimit(now), this.localizer.speedLimit ?? Infinity);
  }

  fault(): PerceptionFault | undefined {
    const { clock, estimator, diagnosis } = this.parts;
    const seconds = clock.now() - (this.latest?.arrivedAt ?? this.startedAt);
    if (seconds > (this.latest ? SILENCE.fault : SILENCE.atStart)) {
      const isTurning = clock.now() - this.emptyScanAt < SILENCE.fault;
      const cause = isTurning ? NO_RETURNS : (diagnosis?.() ?? 'nothing is coming');
      return {
        code: 'lidar-silent',
        measured: seconds,
        message: `no scan from the lidar for ${seconds.toFixed(1)} s: ${cause}`,
      };
    }
    const { state } = this.localizer;
    if (state.kind !== 'lost' || !estimator.pose) return undefined;
    return { code: 'pose-lost', message: state.message, measured: state.measured };
  }

  /** The speed in m/s from which the robot can still stop short of everything. 0 while it cannot see. */
  speedLimit(driving: Driving): number {
    const { clock, estimator } = this.parts;
    if (clock.now() - this.layerUpdatedAt > BLIND.after) return 0;
    return this.speeds.limit(driving, this.layer.marks, estimator.pose?.heading ?? 0, clock.now());
  }

  /** Something has come too near for ordinary braking. */
  needsHardStop(driving: Driving): boolean {
    return this.speeds.isTooLateToBrake(driving, this.layer.marks, this.parts.clock.now());
  }

  /** Metres along a path that starts at the robot to the first thing that stands on it. Passers-by do not count. */
  metresToBlockage(pathAhead: readonly Pose[], berth = this.speeds.berth): number {
    const swath = new Swath(pathAhead, this.speeds.footprint);
    let metres = Infinity;
    for (const mark of this.layer.marks)
      if (hasStood(mark)) metres = Math.min(metres, swath.metresBefore(mark.x, mark.y, berth));
    return metres;
  }

  /** Whether a goal lies hidden within something that is in sight. */
  occupies(goal: Point): boolean {
    const { footprint, berth } = this.speeds;
    if (!this.sight || this.sight.past(goal) > 0) return false;
    const thing = marksAround(goal, this.layer.marks, footprint.innerRadius + berth);
    return thing.some(({ seenAt }) => this.parts.clock.now() - seenAt < LATELY);
  }

  /** Has the next paths keep away from a point in the robot's frame, whatever the map says of it. */
  avoid(point: Point): void {
    const { estimator, clock } = this.parts;
    if (!estimator.pose) return;
    const avoided = { ...transformPoint(estimator.pose, point), until: clock.now() + AVOIDED_SECONDS };
    this.avoided = [...this.avoided.filter(({ until }) => until > clock.now()), avoided];
  }

  forgetUnseenSince(time: number): void {
    this.layer.forget((mark) => mark.seenAt < time);
  }

  /** Where, seen from the lidar, something stands deep within the body. No path leads away from a part of the robot. */
  partOfRobot(): Point | undefined {
    const { estimator, profile } = this.parts;
    const { pose } = estimator;
    if (!pose) return undefined;
    const inside = this.layer.marks
      .filter((mark) => !mark.velocity && distance(mark, pose) < profile.chassis.bodyRadius)
      .map((mark) => relativeTo(pose, { ...mark, heading: 0 }))
      .find(({ x, y }) => gapToPoint(this.speeds.footprint, x, y) < -WITHIN_BODY);
    return inside && relativeTo(profile.lidar.robotFromSensor, inside);
  }

  /** What to do about a goal that obstacles have blocked. */
  advice(): string {
    const part = this.partOfRobot();
    if (!part) return 'clear the way and give the goal again';
    const degrees = Math.round(toDegrees(Math.atan2(part.y, part.x)));
    return `the lidar sees something within the body at ${degrees} degrees; if that is part of the robot, add it to the profile's lidar.masked`;
  }

  /** What stands still, for the planner to go round. */
  obstacles(): Disc[] {
    const now = this.parts.clock.now();
    return [
      ...this.layer.marks.filter((mark) => !mark.velocity).map(({ x, y }) => ({ x, y, radius: MARK_RADIUS })),
      ...this.avoided.filter(({ until }) => until > now).map(({ x, y }) => ({ x, y, radius: 0 })),
    ];
  }

  /** Undefined unless there is a fresh scan. */
  locateRequest(): LocateRequest | undefined {
    const cloud = this.freshCloud();
    return cloud && { cloud, footprint: this.speeds.footprint };
  }

  /** The newest scan, unless the lidar has fallen silent. */
  freshCloud(): Cloud | undefined {
    const { latest } = this;
    return latest && this.parts.clock.now() - latest.arrivedAt <= SILENCE.fault ? latest.cloud : undefined;
  }
}

function pairs(marks: readonly Mark[]): Float64Array {
  const result = new Float64Array(2 * marks.length);
  marks.forEach(({ x, y }, i) => {
    result[2 * i] = x;
    result[2 * i + 1] = y;
  });
  return result;
}
