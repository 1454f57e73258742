import { footprintOf, gapToPoint } from '../geometry/footprint.js';
import { distance, type Point, type Pose, relativeTo } from '../geometry/pose.js';
import type { DistanceField } from '../map/distance-field.js';
import type { Chassis } from '../robot/profile.js';
import type { Dynamics } from './dynamics.js';
import {
  concatenate,
  endStation,
  fitTangents,
  lastNode,
  lookUp,
  nodeAt,
  NODE_SPACING,
  poseAt,
  segmentOf,
  trackThrough,
  viewOf,
  type Node,
  type Track,
} from './track.js';

/** A blend passes within this many metres of the joint. */
const JOINT_REACH = 0.1;
/** Metres of room that a blend may take from the paths that it joins, unless it leaves `ROOM_KEPT`. */
const ROOM_USED = 0.04;
const ROOM_KEPT = 0.15;
/** Metres of the margin that it may take, and never more than a quarter. */
const MARGIN_USED = 0.01;
/** Each size tried is this share of the one before. */
const SHRINK = 0.7;
/** Metres over which one list of nearby obstacles serves. */
const NEIGHBOURHOOD = 0.75;
const FEWEST_SEGMENTS = 8;
const PROBED_SEGMENTS = 12;

export interface BlendRequest {
  readonly first: Track;
  /** Starts where `first` ends. */
  readonly second: Track;
  /** The station of `first` before which nothing may change. */
  readonly earliest: number;
  /** Where the reference is on `first`, and how fast: it must be able to slow down for the blend. */
  readonly reference: { readonly station: number; readonly speed: number };
  /** Metres of clearance beyond what a blend has to keep; negative where there is too little. */
  readonly roomAt: (pose: Pose) => number;
}

/** The `roomAt` of a robot among walls and discs. Without a `field` there are no walls. */
export function blendRoom(
  chassis: Chassis,
  field: Pick<DistanceField, 'gapAt'> | undefined,
  obstacles: readonly (Point & { readonly radius: number })[],
): (pose: Pose) => number {
  const footprint = footprintOf(chassis);
  const kept = chassis.safetyMargin - Math.min(MARGIN_USED, chassis.safetyMargin / 4);
  const enough = kept + ROOM_KEPT + ROOM_USED;
  let around: Point = { x: Infinity, y: Infinity };
  let near = obstacles;
  return (pose) => {
    // This runs in the control loop, and a lidar's obstacles are many.
    if (!(distance(pose, around) < NEIGHBOURHOOD)) {
      around = pose;
      near = obstacles.filter(
        (disc) => distance(pose, disc) - disc.radius < NEIGHBOURHOOD + footprint.outerRadius + enough,
      );
    }
    let gap = Math.min(enough, field?.gapAt(footprint, pose, enough) ?? enough);
    for (const disc of near) {
      if (distance(pose, disc) - disc.radius - footprint.outerRadius >= gap) continue;
      const { x, y } = relativeTo(pose, { x: disc.x, y: disc.y, heading: 0 });
      gap = Math.min(gap, gapToPoint(footprint, x, y) - disc.radius);
    }
    return gap - kept;
  };
}

export interface Blend {
  readonly track: Track;
  /** The station at which the joint is passed. */
  readonly joint: number;
}

/** One track through both, with the widest rounding of the joint that is safe; undefined if none is. */
export function blendTracks(request: BlendRequest, dynamics: Dynamics): Blend | undefined {
  const { first, second } = request;
  // Two whole segments stay as they are, and half of the second track is left for the blend at its end.
  const earliestNode = segmentOf(first.station, request.earliest) + 2;
  const longestEntry = endStation(second) / 2;
  if (earliestNode >= lastNode(first) || lastNode(second) < 4) return undefined;
  for (let size = Math.max(0.3, 1.5 * dynamics.brakingLength); size > NODE_SPACING / 2; size *= SHRINK) {
    const leave = Math.max(earliestNode, segmentOf(first.station, endStation(first) - size));
    const enter = Math.max(1, segmentOf(second.station, Math.min(size, longestEntry)));
    const corner = roundedCorner(request, first.station[leave], second.station[enter]);
    if (!corner) continue;
    const blend = splice(request, leave, trackThrough(corner, dynamics.kinematics.turning), enter, dynamics);
    if (canSlowDownFor(blend.track, request)) return blend;
  }
  return undefined;
}

/**
 * Adds the motion that slows to rest at the end of `first` to the one that starts from rest on `second`.
 * For two straight lines that is a parabola; for curves it keeps their bends, and so stays off the walls
 * that they go round. Undefined if it strays from the joint, or takes too much of the room of the
 * stretch that it replaces.
 */
function roundedCorner(
  { first, second, roomAt }: BlendRequest,
  leave: number,
  enter: number,
): Node[] | undefined {
  const end = endStation(first);
  const [arrival, departure] = [poseAt(first, end), poseAt(second, 0)];
  const halves = Math.ceil(Math.max(FEWEST_SEGMENTS, (end - leave + enter) / NODE_SPACING) / 2);
  const slowingAt = (share: number): number => end - (end - leave) * (1 - share) ** 2;
  const startingAt = (share: number): number => enter * share ** 2;
  const cornerAt = (share: number): Node => {
    const slowing = nodeAt(first, slowingAt(share));
    const starting = nodeAt(second, startingAt(share));
    return {
      x: slowing.x + starting.x - departure.x + share * (departure.x - arrival.x),
      y: slowing.y + starting.y - departure.y + share * (departure.y - arrival.y),
      heading: slowing.heading + starting.heading - departure.heading,
      limit: Math.min(slowing.limit, starting.limit),
    };
  };
  // Most sizes fail here, and this runs on the control thread: so a few nodes are tried before all are made.
  if (!sharesOf(PROBED_SEGMENTS).some((share) => distance(cornerAt(share), arrival) <= JOINT_REACH))
    return undefined;
  const shares = sharesOf(2 * halves);
  const corner = shares.map(cornerAt);
  const room = Math.min(...corner.map(roomAt));
  if (room >= ROOM_KEPT) return corner;
  const had = Math.min(
    ...shares.map((share) =>
      Math.min(roomAt(poseAt(first, slowingAt(share))), roomAt(poseAt(second, startingAt(share)))),
    ),
  );
  return room >= Math.min(had, Math.max(0, Math.min(ROOM_KEPT, had - ROOM_USED))) ? corner : undefined;
}

function sharesOf(segments: number): number[] {
  return Array.from({ length: segments + 1 }, (_, node) => node / segments);
}

function splice(
  request: BlendRequest,
  leave: number,
  corner: Track,
  enter: number,
  dynamics: Dynamics,
): Blend {
  const { first, second } = request;
  const track = concatenate([viewOf(first, 0, leave), corner, viewOf(second, enter, lastNode(second))]);
  const rejoin = leave + lastNode(corner);
  fitTangents(track, leave, rejoin);
  dynamics.fitCeiling(track, leave - 1, Math.min(lastNode(track), rejoin + 2));
  return { track, joint: track.station[(leave + rejoin) >> 1] };
}

function canSlowDownFor(track: Track, { first, reference }: BlendRequest): boolean {
  const needed = Math.min(reference.speed ** 2, lookUp(first.station, reference.station, first.ceiling));
  return lookUp(track.station, reference.station, track.ceiling) >= 0.99 * needed;
}
