import type { Cancel } from '../../../base/clock.js';
import type { Point, Pose } from '../../../geometry/pose.js';
import type { ActivityContext } from '../../activity.js';
import type { Fields } from '../../fields.js';
import type { Goal, Waypoint } from '../../goal.js';
import { type FailedLeg, type LegRequest, type PlannedLeg, plannerCrash } from '../../planning-service.js';
import { RETRY_SECONDS } from './avoidance.js';

/** Of a route that passes through its points, so many legs are kept planned. */
const LEGS_IN_HAND = 3;

const GOAL_OCCUPIED: FailedLeg = { ok: false, code: 'goal-occupied', message: 'the goal is occupied' };

const SEES_ITSELF: FailedLeg = { ok: false, code: 'blocked', message: 'the lidar sees the robot' };

/** `setback` is why the last attempt at the leg in hand found no way. */
type Planning =
  /** The next leg is planned as soon as it can be, but not before `from`. */
  | { readonly kind: 'due'; readonly from: number; readonly setback?: FailedLeg }
  | { readonly kind: 'working'; readonly cancel: Cancel; readonly setback?: FailedLeg }
  /** A leg ahead could not be planned. It is tried again once the robot stands at its start. */
  | { readonly kind: 'deferred'; readonly setback?: undefined };

export interface LegListener {
  planned(leg: number, path: PlannedLeg): void;
  /** Of the leg in hand. It is tried again unless the goal ends. */
  failed(failure: FailedLeg): void;
}

export function legRequest(
  { settings, perception }: Pick<ActivityContext, 'settings' | 'perception'>,
  start: Pose,
  goal: Goal,
  waypoint: Waypoint,
): LegRequest {
  const heading = goal.heading ?? { kind: settings.heading };
  return { start, waypoint, heading, room: settings.room, obstacles: perception?.obstacles() ?? [] };
}

/** The legs of one goal, numbered from 0 across laps: which are done, and the paths of those to come. */
export class Legs {
  done = 0;
  private planning: Planning = { kind: 'due', from: -Infinity };
  /** Of the planned legs that follow `done`. */
  private polylines: (readonly Point[])[] = [];
  private now = 0;

  constructor(
    private readonly goal: Goal,
    private readonly context: ActivityContext,
    private readonly listener: LegListener,
  ) {}

  get isPlanning(): boolean {
    return this.planning.kind === 'working';
  }

  get setback(): FailedLeg | undefined {
    return this.planning.setback;
  }

  get isOnLast(): boolean {
    return this.done + 1 === this.count;
  }

  /** Something that is not on the map stands on the waypoint in hand. */
  get isOccupied(): boolean {
    return this.context.perception?.occupies(this.waypoint()) ?? false;
  }

  get path(): Point[] {
    return this.polylines.flat();
  }

  waypoint(leg = this.done): Waypoint {
    return this.goal.waypoints[leg % this.goal.waypoints.length];
  }

  fields(leg = this.done): Fields {
    const { waypoints, laps } = this.goal;
    return {
      ...(waypoints.length > 1 && { point: `${(leg % waypoints.length) + 1}` }),
      ...(laps > 1 && { lap: `${Math.floor(leg / waypoints.length) + 1}` }),
    };
  }

  finishOne(): void {
    this.polylines.shift();
    this.done++;
  }

  /** The robot stands where its drive was meant to end, so a plan under way still holds. */
  driveEnded(): void {
    if (this.planning.kind === 'deferred') this.planning = { kind: 'due', from: -Infinity };
  }

  dropPaths(): void {
    this.polylines = [];
    if (this.planning.kind === 'due') return;
    if (this.planning.kind === 'working') this.planning.cancel();
    this.planning = { kind: 'due', from: -Infinity, setback: this.setback };
  }

  planNotBefore(time: number): void {
    if (this.planning.kind === 'due') this.planning = { ...this.planning, from: time };
  }

  isDue(now: number): boolean {
    this.now = now;
    const { planning, polylines } = this;
    const wanted = Math.min(this.goal.through ? LEGS_IN_HAND : 1, this.count - this.done);
    return planning.kind === 'due' && now >= planning.from && polylines.length < wanted;
  }

  /** `noseFirst` only while no path is being followed. */
  planNext(start: Pose, noseFirst: boolean): void {
    const { planning, raise } = this.context;
    const { setback } = this;
    const leg = this.done + this.polylines.length;
    if (leg === this.done && this.isOccupied) return this.takeFailure(leg, GOAL_OCCUPIED);
    if (this.context.perception?.partOfRobot()) return this.takeFailure(leg, SEES_ITSELF);
    const request = { ...legRequest(this.context, start, this.goal, this.waypoint(leg)), noseFirst };
    const cancel = planning.submit('leg', request, (outcome) => {
      this.planning = { kind: 'due', from: -Infinity };
      if ('crash' in outcome) raise(plannerCrash(outcome.crash));
      else if (outcome.result.ok) this.take(leg, outcome.result);
      else this.takeFailure(leg, outcome.result);
    });
    this.planning = { kind: 'working', cancel, setback };
  }

  private take(leg: number, path: PlannedLeg): void {
    this.polylines.push(path.polyline);
    this.listener.planned(leg, path);
  }

  private takeFailure(leg: number, failure: FailedLeg): void {
    if (leg > this.done) {
      this.planning = { kind: 'deferred' };
      return;
    }
    this.planning = { kind: 'due', from: this.now + RETRY_SECONDS, setback: failure };
    this.listener.failed(failure);
  }

  private get count(): number {
    return this.goal.waypoints.length * this.goal.laps;
  }
}
