import { InputError } from '../base/errors.js';
import { discFootprint, type Footprint, polygonFootprint } from '../geometry/footprint.js';
import type { Pose } from '../geometry/pose.js';
import { type Spline, splineLength } from '../geometry/spline.js';
import type { DistanceField } from '../map/distance-field.js';
import { Body } from './body/body.js';
import { Outlines } from './body/outlines.js';
import { STEP } from './curve/exits.js';
import { splineGuide } from './curve/refine.js';
import { planDisc } from './disc-planner.js';
import { checkOnMap, describeBlocked, describeCramped, ROUNDING } from './endpoints.js';
import { Cancelled, createWorkspace, type Found, throwIfCancelled, type Workspace } from './job.js';
import { checkPaperSettings } from './paper/settings.js';
import type { Disc, End, PlanError, PlannedPath, PlannerOptions, PlanQuery, PlanResult } from './plan.js';
import { PolygonPlanner } from './polygon-planner.js';
import { startBlocked } from './refusals.js';

/** Metres. A smaller clearance is raised to this: with none at all, a path could slip between touching cells. */
const LEAST_CLEARANCE = 0.0005;
export const MOST_ROOM = 2;

/** Plans on one map for one robot. Making it is the preparation, which is done only once. */
export class Planner {
  private readonly workspace: Workspace;
  private readonly footprint: Footprint;
  private readonly overlap: number;
  private readonly circle: Body;
  private readonly polygon?: PolygonPlanner;

  constructor(
    readonly field: DistanceField,
    { clearance, bodyRadius = clearance, footprint: outline, overlap = 0 }: PlannerOptions,
  ) {
    if (!(clearance >= 0 && clearance < Infinity && bodyRadius >= 0)) {
      throw new InputError(
        `clearance and body radius must be 0 m or more, not ${clearance} and ${bodyRadius}`,
      );
    }
    const { grid } = field;
    const footprint = outline ? polygonFootprint(outline) : discFootprint(Math.min(bodyRadius, clearance));
    const margin = clearance - (outline ? bodyRadius : footprint.outerRadius);
    const [inner, outer] = [footprint.innerRadius, footprint.outerRadius].map((radius) =>
      Math.max(LEAST_CLEARANCE, outline ? radius + margin : clearance),
    );
    this.footprint = footprint;
    this.overlap = Math.min(overlap, footprint.innerRadius / 2);
    this.workspace = createWorkspace(field, inner);
    this.circle = new Body(new Outlines(field, outer / grid.resolution), outer / grid.resolution);
    if (!outline) return;
    const inCells = polygonFootprint(outline.map(([x, y]) => [x / grid.resolution, y / grid.resolution]));
    this.polygon = new PolygonPlanner(this.workspace, this.circle, inCells);
  }

  /** Throws `InputError` only for settings or obstacles that make no sense. */
  plan(query: PlanQuery): PlanResult {
    const { field, workspace } = this;
    checkQuery(query);
    if (this.polygon && query.method === 'paper') {
      throw new InputError(
        "the paper's method plans for a disc, and this robot has a footprint; give a clearance",
      );
    }
    const outside = checkOnMap(field, query.from) ?? checkOnMap(field, query.to);
    if (outside) return refuse(outside);
    const discs = this.place(query.obstacles ?? []);
    workspace.space.room = (query.room ?? 0) / field.grid.resolution;
    try {
      throwIfCancelled(query);
      const outcome = workspace.space.withDiscs(
        discs,
        () =>
          this.checkStart(query.from) ?? this.polygon?.plan(query) ?? planDisc(workspace, this.circle, query),
      );
      return 'code' in outcome ? refuse(outcome) : this.describe(query, outcome);
    } catch (error) {
      if (error instanceof Cancelled) return refuse({ code: 'cancelled', message: 'planning was cancelled' });
      throw error;
    }
  }

  /**
   * Measures the metres that a pose has beyond the margin, up to `enough`, until the next query. For a path without
   * headings of its own, that is what the outer circle has.
   */
  spareGauge(path: Spline, obstacles: readonly Disc[], enough: number): (pose: Pose) => number {
    const { field } = this;
    const { resolution, origin } = field.grid;
    const body = this.bodyOn(path);
    this.place(obstacles);
    return (pose) => {
      const { x, y } = field.toCells(pose);
      const distance = body.distanceAt(
        { x, y, heading: pose.heading - origin.heading },
        body.required + enough / resolution,
      );
      return (distance - body.required) * resolution;
    };
  }

  private bodyOn(path: Spline): Body {
    return (path.headings && this.polygon?.body) ?? this.circle;
  }

  private place(obstacles: readonly Disc[]): Disc[] {
    const discs = obstacles.map((disc) => {
      const { x, y } = this.field.toCells(disc);
      return { x, y, radius: disc.radius / this.field.grid.resolution };
    });
    this.circle.outlines.place(discs);
    return discs;
  }

  /** A disc may reach into the body, as its radius is only an allowance, but not up to the centre. */
  private checkStart(from: End): PlanError | undefined {
    const { field, footprint, polygon } = this;
    const { resolution, origin } = field.grid;
    const { x, y } = field.toCells(from);
    const clearance = this.workspace.space.clearanceAt(x, y) * resolution;
    const pose = polygon?.poseOf(from);
    const heading = pose ? pose.heading + origin.heading : 0;
    const gap = field.gapAt(footprint, { x: from.x, y: from.y, heading }, resolution);
    // A way out is proved by the body's own measure, so that must see the overlap too.
    const seen = polygon && pose ? polygon.body.distanceAt(pose) * resolution : gap;
    const mayLeave = gap >= 0 || (seen < ROUNDING && Math.min(gap, seen) >= -this.overlap - 2 * ROUNDING);
    if (clearance > 0 && mayLeave) return undefined;
    return startBlocked(
      polygon
        ? describeCramped('start', from, -1, 0)
        : describeBlocked('start', from, clearance, footprint.outerRadius),
    );
  }

  private describe(query: PlanQuery, { spline, least, ...rest }: Found): PlannedPath {
    const { resolution } = this.field.grid;
    const escapeLength = escapeLengthOf(this.bodyOn(spline), spline, ROUNDING / resolution);
    const minGap = least * resolution;
    return {
      ok: true,
      spline: this.inWorld(spline, query),
      length: splineLength(spline) * resolution,
      ...(this.polygon
        ? { minClearance: minGap + this.footprint.innerRadius, minGap }
        : { minClearance: minGap }),
      ...(escapeLength !== undefined && { escapeLength: escapeLength * resolution }),
      ...rest,
    };
  }

  private inWorld({ knots, controlPoints, headings }: Spline, { from, to }: PlanQuery): Spline {
    const { resolution, origin } = this.field.grid;
    const isStill = ([x, y]: readonly number[]): boolean =>
      x === controlPoints[0][0] && y === controlPoints[0][1];
    const inner = controlPoints
      .slice(1, -1)
      .map((point) => (isStill(point) ? from : this.field.toWorld({ x: point[0], y: point[1] })));
    return {
      degree: 3,
      knots: knots.map((knot) => knot * resolution),
      controlPoints: [from, ...inner, to].map(({ x, y }) => [x, y]),
      ...(headings && { headings: headings.map((heading) => heading + origin.heading) }),
    };
  }
}

/** For a start inside the margin: the length of path, to within a small step beyond it, that it takes to leave. */
function escapeLengthOf(body: Body, spline: Spline, rounding: number): number | undefined {
  const { length, pointAt } = splineGuide(spline);
  const lackAt = (u: number): number => body.required - body.distanceAt({ heading: 0, ...pointAt(u) });
  if (lackAt(0) <= rounding) return undefined;
  let u = 0;
  while (u < length && lackAt(u) > 0) u += STEP * body.size;
  return splineLength(spline, u);
}

function refuse(error: PlanError): PlanResult {
  return { ok: false, error };
}

function checkQuery({ from, to, room = 0, paper, obstacles }: PlanQuery): void {
  if (!(room >= 0 && room <= MOST_ROOM))
    throw new InputError(`room must be from 0 to ${MOST_ROOM} m, not ${room}`);
  if (!Number.isFinite((from.heading ?? 0) + (to.heading ?? 0))) {
    throw new InputError(`a heading must be a finite number, not ${from.heading} and ${to.heading}`);
  }
  const problem = paper && checkPaperSettings(paper);
  if (problem) throw new InputError(problem);
  const bad = obstacles?.find(({ x, y, radius }) => !(Number.isFinite(x + y + radius) && radius >= 0));
  if (bad) {
    throw new InputError(
      `an obstacle needs a finite centre and a radius of 0 m or more, not ${bad.x},${bad.y} and ${bad.radius}`,
    );
  }
}
