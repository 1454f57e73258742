import {
  compose,
  invert,
  ORIGIN,
  type Pose,
  relativeTo,
  toRadians,
  type Twist,
  wrapAngle,
} from '../geometry/pose.js';
import type { Scan } from '../geometry/scan.js';
import { errorBetween } from '../motion/tracking.js';
import type { Profile } from '../robot/profile.js';
import type { Telemetry } from '../robot/telemetry.js';
import type { WheelSpeeds } from '../robot/wheels.js';
import { type Cloud, deskew } from './cloud.js';
import { isSure, type Notice, speedDespite, UnsureWarning } from './confidence.js';
import { CorrectionBlend } from './correction-blend.js';
import { DelayedFilter } from './delayed-filter.js';
import { FixScatter } from './fix-scatter.js';
import { GyroWatch } from './gyro-watch.js';
import { type Observation, observationOf } from './observation.js';
import { Odometry } from './odometry.js';
import { MAX_EXTRAPOLATION, OdometryHistory } from './odometry-history.js';
import type { Drift } from './pose-filter.js';
import { type Deviation, type Estimate, roundUncertainty, type Uncertainty, widened } from './uncertainty.js';

/** Seconds of odometry kept, and so the greatest age of a usable fix. */
export const FIX_MAX_AGE = 5;
/** Seconds without telemetry after which nothing is known of how the robot has moved. */
const OUTAGE = 0.2;
/** A pose that was given, and a lone fix that states no deviation, are taken in full, and then held this good. */
const GIVEN = roundUncertainty(0.01, toRadians(0.5));
/** Added at each measurement even at rest, so that a pose never becomes too certain to correct. */
const RESTLESSNESS = roundUncertainty(0.001, 0.0005);
/** In squared deviations. Scans in a row share their errors, so they scatter far less than fixes do. */
const TOLERATED = { fix: 16, scan: 1.5 };
const NO_ERROR: Deviation = { position: 0, heading: 0 };
/** A robot with a lidar need never have been calibrated, and its lidar may be askew. */
const UNCALIBRATED = {
  forward: 0.06,
  lateral: 0.15,
  turning: 0.1,
  forwardVeer: 0.02,
  lateralVeer: 0.04,
  crab: toRadians(2),
};

/** The pose on the map and its uncertainty: wheels, gyro, scans and outside fixes, each weighed by its own. */
export class PoseEstimator {
  /** What no number of scans averages away, because they all share it: the map's errors, and the mount's. */
  sharedError = NO_ERROR;

  private readonly gyroWatch = new GyroWatch((reason, seconds) => this.dropGyro(reason, seconds));
  private readonly odometry: Odometry;
  private readonly history = new OdometryHistory(FIX_MAX_AGE);
  private readonly filter = new DelayedFilter();
  private readonly blend = new CorrectionBlend();
  private readonly scatter = new FixScatter();
  private isPlaced = false;
  private expectsAnySlip = false;
  private newestFixTime = -Infinity;
  /** When the whole pose was last given or measured, if telemetry was out then. */
  private placedInOutageAt = -Infinity;
  private lastScan: { readonly heading: number; readonly wheels: number; readonly gyro: number } | undefined;
  private readonly notices: Notice[] = [];
  private readonly warning: UnsureWarning;

  constructor(private readonly profile: Profile) {
    this.odometry = new Odometry(profile, this.gyroWatch);
    this.warning = new UnsureWarning(profile.chassis.safetyMargin);
  }

  /** The pose to steer by, as of `time`. Fixes move it smoothly. Undefined until it has been set. */
  get pose(): Pose | undefined {
    return this.isPlaced ? errorBetween(this.blend.pending, this.filter.present.pose) : undefined;
  }

  get uncertainty(): Uncertainty | undefined {
    return this.isPlaced ? widened(this.filter.present.uncertainty, this.sharedError) : undefined;
  }

  /** Whether the pose is known well enough to vouch for an arrival. */
  get isSure(): boolean {
    const { uncertainty } = this;
    return uncertainty !== undefined && isSure(uncertainty);
  }

  /** The speed in m/s that the uncertainty allows. */
  get speedLimit(): number {
    const { uncertainty } = this;
    return uncertainty ? speedDespite(uncertainty, this.profile.limits.wheelSpeed, this.seesWalls) : Infinity;
  }

  /** What scans and fixes have shown of odometry's errors. */
  get drift(): Drift {
    return this.filter.present.drift;
  }

  /** Of the newest telemetry, on the daemon's clock; −Infinity before the first. */
  get time(): number {
    return this.history.newestTime;
  }

  get velocity(): Twist {
    return this.odometry.velocity;
  }

  get wheelSpeeds(): WheelSpeeds {
    return this.odometry.wheelSpeeds;
  }

  /** What the fixes have yet to add to `pose`, along the map's axes. */
  get pendingCorrection(): Pose {
    return this.blend.pending;
  }

  update(telemetry: Telemetry): void {
    const { filter, odometry } = this;
    const step = odometry.update(telemetry);
    // What the wheels did in an outage came before a pose that was given during it.
    const isSuperseded = this.time < this.placedInOutageAt - MAX_EXTRAPOLATION;
    this.history.add(telemetry.time, odometry.pose);
    if (!step) return;
    this.blend.advance(step.seconds);
    if (isSuperseded) filter.pastOdometry = odometry.pose;
    else filter.add({ step, end: telemetry.time, odometry: odometry.pose });
    filter.advanceTo(telemetry.time - FIX_MAX_AGE);
  }

  /** The next telemetry's counts are a new starting point, not a movement. */
  restartCounts(): void {
    this.odometry.restartCounts();
  }

  /** The robot is at `pose` at `now`. It takes effect at once, and nothing measured before then moves it. */
  setPose(pose: Pose, now = this.time, uncertainty = GIVEN): void {
    this.forget();
    this.filter.advanceTo(Infinity);
    this.place(pose, uncertainty, now);
  }

  forget(): void {
    this.isPlaced = false;
    this.newestFixTime = this.time;
    this.sharedError = NO_ERROR;
    this.lastScan = undefined;
    this.blend.clear();
    this.scatter.clear();
  }

  /** The map has been moved under the robot, as at a loop closure. The robot has not, so nothing is blended. */
  shiftMap(newFromOld: Pose): void {
    const { past } = this.filter;
    past.reframe(compose(newFromOld, past.pose));
    this.filter.replay();
    this.blend.turn(newFromOld.heading);
    this.scatter.clear();
    this.lastScan = undefined;
  }

  /**
   * The robot was at `pose` at `time`; the motion since then is kept. Returns false, and changes nothing,
   * for a fix older than `FIX_MAX_AGE` or than one already taken.
   */
  addFix(pose: Pose, time: number, stated?: Deviation): boolean {
    if (time < this.time - FIX_MAX_AGE || (this.isPlaced && time < this.newestFixTime)) return false;
    this.newestFixTime = Math.min(time, this.time + MAX_EXTRAPOLATION);
    const deviation = stated ?? this.scatter.deviationOf(pose, this.odometryAt(time), time);
    const at = this.carriedBack(pose, time);
    if (this.isPlaced && deviation)
      this.revise(() => this.observe(observationOf(at, deviation), time, TOLERATED.fix));
    else
      this.revise(() =>
        this.place(at, deviation ? roundUncertainty(deviation.position, deviation.heading) : GIVEN, time),
      );
    return true;
  }

  /** What a scan taken at `time` starts from. Scans must come in order. */
  estimateAt(time: number): Estimate | undefined {
    if (!this.isPlaced) return undefined;
    const { filter } = this;
    filter.advanceTo(time);
    const pose = compose(filter.past.pose, this.motionTo(time, filter.pastOdometry));
    return { pose, uncertainty: filter.past.uncertainty };
  }

  /** Up to `time`, the robot has moved so many metres that the wheels did not show. The next scan counts for more. */
  allowForSkid(metres: number, time: number): void {
    this.filter.advanceTo(time);
    this.revise(() => this.filter.past.widen(roundUncertainty(metres, 0)));
  }

  /** `leap`: how far off the estimate was allowed to be, where the scan was matched only by a wider search. */
  addScan(scan: Observation, time: number, leap?: Uncertainty): void {
    const { filter, lastScan } = this;
    const carried = this.carriedBack(scan.at, time);
    this.revise(() => {
      if (leap) filter.past.widen(leap);
      this.observe({ ...scan, at: carried }, time, TOLERATED.scan);
    });
    const { wheels, gyro } = filter.pastTurns;
    this.lastScan = { heading: carried.heading, wheels, gyro };
    if (lastScan)
      this.gyroWatch.referee(
        wheels - lastScan.wheels,
        gyro - lastScan.gyro,
        wrapAngle(carried.heading - lastScan.heading),
      );
  }

  /** Ends the blend at once. Only while nothing steers by the pose. */
  settle(): void {
    this.blend.clear();
  }

  /** From now on scans measure the slip, so the profile's factors are only a first guess. */
  expectAnySlip(): void {
    if (this.expectsAnySlip) return;
    this.expectsAnySlip = true;
    this.revise(() => this.filter.past.unlearn(Object.keys(UNCALIBRATED) as (keyof Drift)[], UNCALIBRATED));
  }

  /** The best estimate of where the robot was: unlike `pose`, it holds every fix in full. */
  poseAt(time: number): Pose | undefined {
    return this.isPlaced
      ? compose(this.filter.present.pose, this.motionTo(time, this.odometry.pose))
      : undefined;
  }

  /** In odometry's own frame, which no fix moves. A time before the history gives its oldest pose. */
  odometryAt(time: number): Pose {
    return this.history.poseAt(time, this.velocity);
  }

  /** The scan in the robot's frame, with the lidar's mount and range scale applied, and the motion undone. */
  cloudOf(scan: Scan): Cloud {
    const { robotFromSensor, rangeScale } = this.profile.lidar;
    return deskew(scan, robotFromSensor, (time) => this.odometryAt(time), rangeScale);
  }

  /** Each is given once. */
  takeNotices(): Notice[] {
    const unsure = this.warning.check(this.uncertainty, this.seesWalls);
    return [...this.notices.splice(0), ...(unsure ? [unsure] : [])];
  }

  private get seesWalls(): boolean {
    return this.sharedError !== NO_ERROR;
  }

  private place(pose: Pose, uncertainty: Uncertainty, time: number): void {
    this.isPlaced = true;
    this.filter.past.place(pose, uncertainty);
    this.filter.replay();
    this.notePlacement(time);
  }

  private observe(observation: Observation, time: number, tolerated: number): void {
    this.filter.past.widen(RESTLESSNESS);
    this.filter.past.observe(observation, tolerated);
    if (observation.unobserved === undefined) this.notePlacement(time);
  }

  private notePlacement(time: number): void {
    if (time - this.time > OUTAGE) this.placedInOutageAt = time;
  }

  /** Changes the filter's past, and leaves the difference that it makes now to the blend. */
  private revise(change: () => void): void {
    const before = this.pose;
    change();
    this.filter.replay();
    if (before) this.blend.pending = errorBetween(before, this.filter.present.pose);
  }

  /** Moves the filter's past up to a measurement, and the measurement back over what is left of a step. */
  private carriedBack(pose: Pose, time: number): Pose {
    this.filter.advanceTo(time);
    return compose(pose, invert(this.motionTo(time, this.filter.pastOdometry)));
  }

  /** The true motion from where odometry was at `from` to where it is at `time`, as far as that is known. */
  private motionTo(time: number, from: Pose): Pose {
    if (time - this.time > OUTAGE) return ORIGIN;
    return this.filter.present.corrected(relativeTo(from, this.odometryAt(time)));
  }

  private dropGyro(reason: string, seconds: number): void {
    const message = `${reason}, so it is left out until they agree again; check its supply and its mounting`;
    this.notices.push({ name: 'gyro-doubted', fields: {}, message });
    this.revise(() => {
      this.filter.dropGyroSince(this.time - seconds);
      this.filter.past.unlearn(['gyroScale', 'gyroBias']);
    });
  }
}
