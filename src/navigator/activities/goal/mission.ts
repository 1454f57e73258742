import { fixed } from '../../../base/text.js';
import type { Pose } from '../../../geometry/pose.js';
import type { Veto } from '../../../perception/guard.js';
import type { WheelSpeeds } from '../../../robot/wheels.js';
import type { ActivityContext, Cause, Tick } from '../../activity.js';
import { type Fields, estimateFields, legFields } from '../../fields.js';
import type { Goal } from '../../goal.js';
import type { FailedLeg, PlannedLeg } from '../../planning-service.js';
import type { RobotEvent, Status } from '../../reports.js';
import { isStill } from '../../stillness.js';
import { arrivalEvent } from './arrival-event.js';
import { Avoidance, type Hindrance } from './avoidance.js';
import { Detour } from './detour.js';
import { Drive, type DriveStep } from './drive.js';
import { Footing } from './footing.js';
import { abortEvent, type GoalActivity } from './goal-activity.js';
import { legRequest, Legs } from './legs.js';

/** The robot drives on for this long while the path that takes over is planned. */
const TAKEOVER_LEAD_SECONDS = 0.4;
/** Time to stand and take a fresh scan. Without it, a veto that holds would make the wheels chatter. */
const SECONDS_AFTER_BRAKING = 0.5;
const SETTLE_SECONDS = 5;
/** Time to settle, and for a slow computer to plan. */
const START_SECONDS = 15;
/** The planner's codes that time may mend. */
const SETBACKS: Partial<Record<string, Hindrance>> = { blocked: 'no-way', 'goal-occupied': 'occupied' };

type State =
  /** No path is being followed: one is in work, or obstacles leave none. */
  | { readonly kind: 'standing'; readonly drive?: undefined }
  | { readonly kind: 'driving'; readonly drive: Drive }
  | { readonly kind: 'paused'; readonly drive?: Drive }
  /** Braking. The event follows at rest, so that it tells where the robot really is. */
  | { readonly kind: 'ending'; readonly drive?: Drive; readonly event: RobotEvent };

function underWay(drive: Drive | undefined): State {
  return drive ? { kind: 'driving', drive } : { kind: 'standing' };
}

/** One goal, from its first plan to its one closing event. */
export class Mission implements GoalActivity {
  readonly kind = 'goal';
  private current: State;
  private readonly legs: Legs;
  private readonly detour: Detour;
  private readonly footing: Footing;
  private avoidance: Avoidance;
  private legsAnnounced = 0;
  private now = 0;
  private frame: number;
  private began?: number;
  private unsettledSince?: number;

  /** `drive` is handed over by the goal that this one replaces in mid-drive. */
  constructor(
    readonly id: number,
    goal: Goal,
    private readonly context: ActivityContext,
    drive?: Drive,
  ) {
    this.current = underWay(drive);
    this.frame = context.map().frame;
    this.legs = new Legs(goal, context, {
      planned: (leg, path) => this.follow(leg, path),
      failed: (failure) => this.takeFailure(failure),
    });
    this.detour = new Detour(context, (start) => legRequest(context, start, goal, this.legs.waypoint()));
    this.footing = new Footing(
      goal.heading ?? { kind: context.settings.heading },
      context.perception?.guard,
      (message) => this.emit('skidding', {}, message),
    );
    this.avoidance = this.freshAvoidance();
    drive?.cutShort(TAKEOVER_LEAD_SECONDS);
  }

  get state(): 'planning' | 'driving' | 'paused' {
    if (this.current.kind === 'paused') return 'paused';
    return this.current.drive || this.legsAnnounced > 0 ? 'driving' : 'planning';
  }

  get secondsToStart(): number {
    return this.current.kind === 'paused' || this.legs.setback ? Infinity : START_SECONDS;
  }

  get isEnding(): boolean {
    return this.current.kind === 'ending';
  }

  get status(): Pick<Status, 'goal' | 'tracking' | 'waiting'> {
    const { x, y, heading } = this.legs.waypoint();
    return {
      goal: { id: this.id, target: { x, y }, heading },
      tracking: this.current.drive?.tracking,
      waiting: this.avoidance.waitingFor,
    };
  }

  step(tick: Tick): WheelSpeeds | undefined {
    this.now = tick.now;
    this.began ??= tick.now;
    const { frame } = this.context.map();
    if (frame !== this.frame || this.current.drive?.needsHardStop(tick)) this.dropDrive();
    this.frame = frame;
    if (this.footing.isLost(this.current.drive, tick.now)) this.brakeForSkid();
    const step = this.driveOn(tick);
    this.keepPatience(step?.heldByObstacles ?? false);
    if (this.current.kind === 'ending' && !this.current.drive) {
      this.close(this.current.event);
      return undefined;
    }
    if (!this.isEnding && this.legs.isDue(tick.now) && !this.current.drive?.isPartial) this.plan(tick);
    return this.current.drive && step?.wheels;
  }

  vetoed(veto: Veto): void {
    if (veto.reason === 'lidar-silent') return this.dropDrive();
    // The map and the marks did not show it, or the path would not have led there.
    this.context.perception?.avoid(veto.point);
    this.brakeFor(veto.reason === 'skid' ? 'skid' : 'held');
  }

  pause(): void {
    if (!this.isEnding) this.current = { kind: 'paused', drive: this.current.drive };
  }

  resume(): void {
    if (this.current.kind === 'paused') this.current = underWay(this.current.drive);
  }

  stop(): void {
    this.end({ name: 'cancelled', fields: { reason: 'stop' } });
  }

  abort(cause: Cause): void {
    this.close(this.end(abortEvent(cause)));
  }

  handOver(): Drive | undefined {
    this.close(this.end({ name: 'cancelled', fields: { reason: 'replaced' } }));
    return this.current.drive?.isPartial ? undefined : this.current.drive;
  }

  private get isHolding(): boolean {
    return this.current.kind === 'paused' || this.current.kind === 'ending';
  }

  private setDrive(drive: Drive | undefined): void {
    const { current } = this;
    this.current =
      current.kind === 'paused' || current.kind === 'ending' ? { ...current, drive } : underWay(drive);
  }

  private driveOn(tick: Tick): DriveStep | undefined {
    const { drive } = this.current;
    if (!drive) return undefined;
    const speedCap = Math.min(tick.speedCap, this.footing.speedCap(tick.now));
    const step = drive.step({ ...tick, speedCap }, this.isHolding);
    for (let leg = 0; leg < step.legsFinished && !this.isEnding; leg++) this.finishLeg();
    if (this.isEnding ? step.atRest : step.arrived) {
      this.setDrive(undefined);
      if (drive.isPartial) this.legs.dropPaths();
      else this.legs.driveEnded();
    } else if (!this.isHolding && !this.legs.isPlanning) {
      this.leaveBlockedPath(drive, step.atRest);
    }
    return step;
  }

  private leaveBlockedPath(drive: Drive, atRest: boolean): void {
    const { vx, vy } = this.context.estimator.velocity;
    const lead = this.avoidance.leadBeforeBlockage(
      drive,
      (path) => this.metresToLeave(drive, path),
      Math.hypot(vx, vy),
      TAKEOVER_LEAD_SECONDS,
      this.now,
    );
    if (lead === undefined) return;
    if (atRest) return this.dropDrive();
    drive.cutShort(lead);
    this.legs.dropPaths();
  }

  private metresToLeave(drive: Drive, path: readonly Pose[]): number | undefined {
    if (drive.isCutShort) return undefined;
    if (this.legs.isOccupied) return Infinity;
    return this.detour.metresToSqueeze(path, drive.tracking?.remaining ?? 0, this.now);
  }

  /** Without a drive the board brakes, as hard as the profile allows. The next path starts wherever that ends. */
  private dropDrive(): void {
    this.setDrive(undefined);
    this.legs.dropPaths();
  }

  private brakeForSkid(): void {
    const { estimator, raise } = this.context;
    this.brakeFor('skid');
    const fault = estimator.pose && this.footing.faultIfStuck(estimator.pose, this.now);
    if (fault) raise(fault);
  }

  private brakeFor(hindrance: Hindrance): void {
    this.avoidance.wasHeldBy(hindrance, this.now);
    this.dropDrive();
    this.legs.planNotBefore(this.now + SECONDS_AFTER_BRAKING);
  }

  private keepPatience(isHeld: boolean): void {
    const hindrance = SETBACKS[this.legs.setback?.code ?? ''] ?? (isHeld ? 'held' : undefined);
    const message = this.avoidance.keepTime(hindrance, this.isHolding, this.now);
    if (message) this.end({ name: 'failed', fields: { code: 'blocked', ...this.legs.fields() }, message });
  }

  private freshAvoidance(): Avoidance {
    const { perception, settings } = this.context;
    const timeout = fixed(settings.blockedTimeout, 0);
    return new Avoidance(perception, settings.blockedTimeout, (why) =>
      this.emit('waiting', { timeout }, why),
    );
  }

  private finishLeg(): void {
    const { legs } = this;
    if (legs.isOnLast) return void this.end(arrivalEvent(this.context));
    this.avoidance = this.freshAvoidance();
    const fields = { ...legs.fields(), ...this.whereFields() };
    legs.finishOne();
    this.emit('waypoint', fields);
    this.reportPath();
  }

  private plan({ now, boardIsReady }: Tick): void {
    const start = this.current.drive?.end ?? this.settledPose(boardIsReady);
    this.unsettledSince = start || this.isHolding ? undefined : (this.unsettledSince ?? now);
    if (start) return this.legs.planNext(start, !this.current.drive && this.footing.callsForNoseFirst(now));
    if (now - (this.unsettledSince ?? now) < SETTLE_SECONDS) return;
    const message = `the robot or its pose did not come to rest in ${SETTLE_SECONDS} s`;
    this.end({ name: 'failed', fields: { code: 'not-at-rest' }, message });
  }

  private settledPose(boardIsReady: boolean): Pose | undefined {
    const { estimator, perception } = this.context;
    const { x, y, heading } = estimator.pendingCorrection;
    const isSettled = (perception?.settled ?? true) && Math.hypot(x, y, heading) < 0.02;
    return boardIsReady && isSettled && isStill(estimator.velocity) ? estimator.pose : undefined;
  }

  private follow(leg: number, planned: PlannedLeg): void {
    const { drive } = this.current;
    if (drive) drive.append(planned.trajectory);
    else this.setDrive(new Drive(this.context, planned.trajectory, planned.isPartial));
    if (leg === this.legs.done && !planned.isPartial) this.avoidance.foundWay(planned.trajectory.length);
    this.emit(leg < this.legsAnnounced ? 'replanned' : 'planned', {
      ...this.legs.fields(leg),
      ...legFields(planned),
    });
    this.legsAnnounced = Math.max(this.legsAnnounced, leg + 1);
    this.reportPath();
  }

  private takeFailure({ code, message }: FailedLeg): void {
    if (!SETBACKS[code])
      return void this.end({ name: 'failed', fields: { code, ...this.legs.fields() }, message });
    if (!this.legs.isOccupied) this.avoidance.foundNoWay(this.began ?? this.now, this.now);
    this.reportPath();
  }

  /** The first reason to end stands, and is returned. */
  private end(event: RobotEvent): RobotEvent {
    this.legs.dropPaths();
    if (this.current.kind !== 'ending') this.current = { kind: 'ending', drive: this.current.drive, event };
    return this.current.event;
  }

  private close({ name, fields, message }: RobotEvent): void {
    this.reportPath();
    this.context.finish(name, { goal: `${this.id}`, ...fields, ...this.whereFields() }, message);
  }

  private whereFields(): Fields {
    return estimateFields(this.context.estimator);
  }

  private reportPath(): void {
    this.context.report({ type: 'path', goal: this.id, points: this.legs.path });
  }

  private emit(name: string, fields: Fields, message?: string): void {
    this.context.emit(name, { goal: `${this.id}`, ...fields }, message);
  }
}
