import type { Cancel, Clock } from '../base/clock.js';
import { fixed } from '../base/text.js';
import { footprintOf } from '../geometry/footprint.js';
import type { Point, Pose } from '../geometry/pose.js';
import type { Scan } from '../geometry/scan.js';
import type { MotorLink } from '../link/motor-link.js';
import { FIX_MAX_AGE, PoseEstimator } from '../localization/pose-estimator.js';
import type { Deviation } from '../localization/uncertainty.js';
import type { OccupancyGrid } from '../map/grid.js';
import { COMMAND_PERIOD } from '../motion/command-shaper.js';
import { Perception } from '../perception/perception.js';
import { type GoalFactory, isGoal } from './activities/goal/goal-activity.js';
import { Mission } from './activities/goal/mission.js';
import { Jogging, type JogOrder } from './activities/jogging.js';
import { Locating } from './activities/locating.js';
import { ActiveMap } from './active-map.js';
import { type Setup, SHUTDOWN } from './activity.js';
import { leavingFirst } from './activities/parking/leaving.js';
import { admitFix, admitGoal, mapRefusal } from './admission.js';
import { ControlLoop, type Equipment } from './control-loop.js';
import { DryRuns } from './dry-run.js';
import type { Goal } from './goal.js';
import type { MappingServices, MappingSession } from './mapping/mapping-session.js';
import { Refusal } from './refusal.js';
import type { Report, Status } from './reports.js';

export interface NavigatorParts {
  readonly link: MotorLink;
  readonly clock: Clock;
  readonly report: (report: Report) => void;
  /** Present when there is a lidar: why it may be silent. */
  readonly lidarDiagnosis?: () => string;
}

/** Takes commands: refuses those that do not fit, and hands the others to the control loop as activities. */
export class Navigator {
  private readonly map: ActiveMap;
  /** Why nothing may start, while the map is being changed. */
  private heldFor?: string;
  private readonly loop: ControlLoop;
  private readonly dryRuns: DryRuns;
  /** When `stop` was last commanded, for a command that must wait before it can move the robot. */
  stoppedAt = -Infinity;
  private lastGoalId = 0;
  /** A joystick's order from before this time has been overtaken by a newer one, or by a stop. */
  private steeredUntil = -Infinity;

  constructor(
    setup: Setup,
    private readonly parts: NavigatorParts,
  ) {
    this.map = new ActiveMap(setup);
    this.loop = new ControlLoop(this.equip(setup), parts.link, parts.clock, parts.report);
    this.loop.speedCap = setup.settings.speed;
    this.dryRuns = new DryRuns(this.loop, parts.report);
  }

  start(): void {
    this.loop.start();
  }

  shutDown(): void {
    this.loop.shutDown();
    this.dryRuns.abandon(SHUTDOWN.what);
  }

  close(): Promise<void> {
    return this.loop.close();
  }

  get isBusy(): boolean {
    return Boolean(this.loop.activity ?? this.heldFor ?? this.map.view.mapping) || this.dryRuns.isBusy;
  }

  get equipment(): Equipment {
    return this.loop.equipment;
  }

  get speedCap(): number | undefined {
    return this.loop.speedCap;
  }

  set speedCap(cap: number | undefined) {
    this.loop.speedCap = cap;
  }

  /** Only while not busy. `newSession`: the caller is about to hand the board a new profile. */
  reconfigure(setup: Setup, { keepPose, newSession }: { keepPose: boolean; newSession: boolean }): void {
    const { loop } = this;
    const { estimator, perception, settings } = loop.equipment;
    const { pose, uncertainty } = estimator;
    this.map.use(setup, !keepPose);
    if (setup.settings.speed !== settings.speed) loop.speedCap = setup.settings.speed;
    if (newSession) {
      loop.equipment = this.equip(setup);
      loop.board.profile = setup.profile;
      loop.board.expectHandshake();
      if (keepPose && pose) loop.equipment.estimator.setPose(pose, undefined, uncertainty);
    } else {
      loop.equipment = { ...loop.equipment, settings: setup.settings };
      perception?.useMap(setup.visible);
      if (!keepPose) estimator.forget();
    }
  }

  /** Keeps every activity from starting until the result is called. */
  hold(why: string): Cancel {
    this.requireNoActivity();
    this.heldFor = why;
    return () => (this.heldFor = undefined);
  }

  requireNotHeld(): void {
    if (this.heldFor) throw new Refusal('busy', `${this.heldFor}; wait a moment`);
  }

  requireNotMapping(): void {
    if (this.map.view.mapping)
      throw new Refusal('mapping', 'a map is being made; first type mapping save NAME, or mapping cancel');
  }

  requireReadyToMap(): void {
    const { perception } = this.equipment;
    this.requireNotMapping();
    if (!perception)
      throw new Refusal('no-lidar', 'mapping needs a lidar; give its port with --lidar or lidar.port');
    const fault = perception.fault();
    if (fault?.code === 'lidar-silent') throw new Refusal('no-scan', fault.message);
  }

  /** The robot is the origin of a new map. A `prior` map keeps its frame. It ends with the next `reconfigure`. */
  startMapping(prior: OccupancyGrid | undefined, services: MappingServices): MappingSession {
    const options = {
      footprint: footprintOf(this.equipment.profile.chassis),
      prior,
      start: prior && this.knownPose(),
    };
    return this.map.startMapping(options, services, { ...this.parts, loop: this.loop });
  }

  status(): Status {
    return this.loop.status();
  }

  knownPose(): Pose {
    const { estimator, perception } = this.equipment;
    if (estimator.pose) return estimator.pose;
    const ways = `pose X Y DEG, pose NAME${perception ? ', pose last or locate' : ' or pose last'}`;
    throw new Refusal('unlocalized', `the pose is not known; give it with ${ways}`);
  }

  isOnMap(point: Point): boolean {
    return mapRefusal(this.map.view, point) === undefined;
  }

  requireOnMap(point: Point): void {
    const refusal = mapRefusal(this.map.view, point);
    if (refusal) throw refusal;
  }

  /** Returns a warning if the map says that the robot cannot be there. */
  setPose(pose: Pose): string | undefined {
    const { estimator, perception, profile } = this.equipment;
    this.requireNotMapping();
    this.requireNoActivity();
    this.requireOnMap(pose);
    estimator.setPose(pose, this.parts.clock.now());
    perception?.poseWasSet();
    const fits = this.map.view.field.gapAt(footprintOf(profile.chassis), pose) >= 0;
    return fits ? undefined : 'but by the map the robot touches a wall there, so no goal can start from it';
  }

  addFix(pose: Pose, time: number, deviation?: Deviation): void {
    const { estimator } = this.equipment;
    this.requireNotMapping();
    this.requireOnMap(pose);
    const age = this.parts.clock.now() - time;
    if (age < -COMMAND_PERIOD || age > FIX_MAX_AGE) {
      throw new Refusal(
        'bad-time',
        `the fix is ${fixed(age, 3)} s old; it must be from 0 to ${FIX_MAX_AGE} s`,
      );
    }
    const believed = estimator.poseAt(time);
    if (believed && this.loop.activity) admitFix(believed, pose, deviation);
    if (!estimator.addFix(pose, time, deviation))
      throw new Refusal('bad-time', 'a newer fix or pose has already been taken');
  }

  startGoal(goal: Goal): number {
    this.requireOnMap(goal.waypoints[0]);
    return this.beginGoal(
      (start) => admitGoal(this.equipment, this.parts.clock, start, goal),
      (id, context, drive) => new Mission(id, goal, context, drive),
    );
  }

  /** Starts any kind of goal, and returns its number. `admit` throws the refusals, before the goal in hand is touched. */
  beginGoal(admit: (start: Pose) => void, create: GoalFactory): number {
    const { activity } = this.loop;
    this.loop.requireReadyToMove();
    if (!isGoal(activity)) this.requireNoActivity();
    admit(this.knownPose());
    const drive = isGoal(activity) ? activity.handOver() : undefined;
    this.loop.begin((context) => leavingFirst(create)(++this.lastGoalId, context, drive));
    return this.lastGoalId;
  }

  dryRun(goal: Goal): number {
    this.requireOnMap(goal.waypoints[0]);
    const start = this.knownPose();
    admitGoal(this.equipment, this.parts.clock, start, goal);
    return this.dryRuns.start(start, goal);
  }

  jog(order: JogOrder): void {
    const { activity } = this.loop;
    const now = this.parts.clock.now();
    this.loop.requireReadyToMove();
    if (order.kind === 'steer') this.admitSteering(order, now);
    if (activity instanceof Jogging) return activity.renew(order, now);
    this.requireNoActivity();
    this.loop.begin((context) => new Jogging(order, context, now));
  }

  locate(): void {
    this.requireNotMapping();
    this.requireNoActivity();
    this.loop.begin((context) => new Locating(context));
  }

  stop(): void {
    this.steeredUntil = this.stoppedAt = this.parts.clock.now();
    this.loop.stop();
  }

  pause(): void {
    const { activity } = this.loop;
    if (isGoal(activity)) activity.pause();
    else if (activity) this.stop();
    else throw new Refusal('no-goal', 'there is no goal to pause');
  }

  resume(): void {
    const { activity } = this.loop;
    if (!isGoal(activity) || activity.isEnding) throw new Refusal('no-goal', 'there is no goal to resume');
    this.loop.requireReadyToMove();
    activity.resume();
  }

  emergencyStop(): void {
    const { vx, vy } = this.equipment.estimator.velocity;
    const fields = { speed: fixed(Math.hypot(vx, vy), 2) };
    this.loop.raise({ code: 'estop', fields, what: 'estop was commanded' });
  }

  reset(): void {
    this.loop.reset();
  }

  takeScan(scan: Scan): void {
    this.equipment.perception?.onScan(scan, (seen) => this.parts.report({ type: 'scan', scan, ...seen }));
  }

  private equip({ profile, settings, visible }: Setup): Equipment {
    const { clock, lidarDiagnosis: diagnosis } = this.parts;
    const estimator = new PoseEstimator(profile);
    const perception =
      diagnosis && new Perception({ profile, field: { grid: visible }, diagnosis, estimator, clock });
    return {
      profile,
      planning: this.map.planning,
      settings,
      estimator,
      perception,
      map: () => this.map.view,
    };
  }

  private admitSteering({ givenAt, seconds }: Extract<JogOrder, { kind: 'steer' }>, now: number): void {
    if (givenAt > now + COMMAND_PERIOD)
      throw new Refusal('bad-time', 'T lies in the future; take it from status');
    if (givenAt + seconds <= now)
      throw new Refusal('stale', `the command is ${fixed(now - givenAt, 2)} s old, so it was not obeyed`);
    if (givenAt < this.steeredUntil) throw new Refusal('stale', 'a newer command has overtaken this one');
    this.steeredUntil = givenAt;
  }

  private requireNoActivity(): void {
    this.requireNotHeld();
    if (this.loop.activity) throw new Refusal('busy', 'the robot is busy; wait, or type stop');
  }
}
