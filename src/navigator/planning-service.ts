import type { Cancel } from '../base/clock.js';
import type { Point, Pose } from '../geometry/pose.js';
import type { LocateRequest, LocateResult } from '../localization/locate.js';
import type { LookoutRequest, LookoutResult } from '../mapping/frontiers.js';
import type { Trajectory } from '../motion/time-path.js';
import type { HeadingMode } from '../motion/trajectory-request.js';
import type { Disc } from '../planning/plan.js';
import type { Fault } from '../supervision/faults.js';
import type { Waypoint } from './goal.js';

/** From rest at one pose to rest at the next waypoint. */
export interface LegRequest {
  readonly start: Pose;
  readonly waypoint: Waypoint;
  readonly heading: HeadingMode;
  readonly obstacles: readonly Disc[];
  /** Metres to keep beyond the margin where there is space. With less, the robot slows. Default: 0. */
  readonly room?: number;
  /** Strafe as little as can be, or in `hold` and `face` not at first. The answer may be partial. */
  readonly noseFirst?: boolean;
}

export interface PlannedLeg {
  readonly ok: true;
  readonly trajectory: Trajectory;
  readonly polyline: readonly Point[];
  readonly escapeLength?: number;
  /** Where the robot's shape made the heading mode give way: by how many radians at most. */
  readonly yielded?: number;
  /** It ends short of the waypoint or its heading. The rest is planned once the robot stands there. */
  readonly isPartial?: boolean;
}

/** Besides the planner's codes, two for a map that has a way: obstacles close it (`blocked`), or one is on the goal (`goal-occupied`). */
export interface FailedLeg {
  readonly ok: false;
  readonly code: string;
  readonly message: string;
}

export type LegResult = PlannedLeg | FailedLeg;

/** The slow work, done away from the control loop. */
export interface Jobs {
  leg: { request: LegRequest; result: LegResult };
  lookout: { request: LookoutRequest; result: LookoutResult };
  locate: { request: LocateRequest; result: LocateResult };
}

export type JobOutcome<Kind extends keyof Jobs> =
  { readonly result: Jobs[Kind]['result'] } | { readonly crash: string };

export interface PlanningService {
  /** `done` is called later, never from within `submit`, and not at all once cancelled. */
  submit<Kind extends keyof Jobs>(
    kind: Kind,
    request: Jobs[Kind]['request'],
    done: (outcome: JobOutcome<Kind>) => void,
  ): Cancel;
}

export function plannerCrash(reason: string): Fault {
  return { code: 'planner-crashed', fields: {}, what: `the planning thread stopped: ${reason}` };
}
