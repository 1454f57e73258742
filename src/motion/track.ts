import { clamp, wrapAngle, type Pose } from '../geometry/pose.js';

/**
 * A curve through position and heading, as parallel arrays of nodes about a centimetre apart.
 *
 * A place on it is a *station*: arc length in which a turn counts as the distance that it rolls the rims.
 * Driving, turning on the spot and every mixture of the two are then one and the same problem.
 */
export interface Track {
  readonly x: Float64Array;
  readonly y: Float64Array;
  /** Radians, not wrapped. */
  readonly heading: Float64Array;
  /** The three derivatives by station. */
  readonly dx: Float64Array;
  readonly dy: Float64Array;
  readonly dHeading: Float64Array;
  /** Rising, but not always from zero. */
  readonly station: Float64Array;
  /** Metres that the centre has travelled, likewise. */
  readonly distance: Float64Array;
  /** The m/s that the surroundings allow, as a speed cap counts them. */
  readonly limit: Float64Array;
  /** The greatest squared speed, in station metres a second, from which the rest of the track can be driven. */
  readonly ceiling: Float64Array;
}

/** Metres of station between nodes. */
export const NODE_SPACING = 0.01;
/** Nodes nearer than this are one node. */
export const SAME_PLACE = 1e-7;

/** A `limit` that no robot reaches. It is finite, so that it can be interpolated. */
export const NO_LIMIT = 1000;

/** A pose of a track, and the speed allowed there. */
export interface Node extends Pose {
  readonly limit?: number;
}

/** Station metres from one pose to another in a straight line. `turning` is rim metres for each radian. */
export function stationsBetween(a: Pose, b: Pose, turning: number): number {
  return Math.sqrt((b.x - a.x) ** 2 + (b.y - a.y) ** 2 + ((b.heading - a.heading) * turning) ** 2);
}

/** A track through one pose or more, whose headings must not be wrapped. Its ceiling is left at zero. */
export function trackThrough(poses: readonly Node[], turning: number): Track {
  const nodes = [poses[0]];
  for (const pose of poses) {
    if (stationsBetween(nodes[nodes.length - 1], pose, turning) > SAME_PLACE) nodes.push(pose);
  }
  if (nodes.length === 1) nodes.push(nodes[0]);
  const track = mapColumns(() => new Float64Array(nodes.length));
  nodes.forEach((pose, node) => {
    track.x[node] = pose.x;
    track.y[node] = pose.y;
    track.heading[node] = pose.heading;
    track.limit[node] = pose.limit ?? NO_LIMIT;
    if (node === 0) return;
    const before = nodes[node - 1];
    track.station[node] = track.station[node - 1] + stationsBetween(before, pose, turning);
    track.distance[node] = track.distance[node - 1] + stationsBetween(before, pose, 0);
  });
  fitTangents(track, 0, lastNode(track));
  return track;
}

/** Nodes `from` to `to` inclusive, sharing the track's memory. */
export function viewOf(track: Track, from: number, to: number): Track {
  return mapColumns((column) => track[column].subarray(from, to + 1));
}

/** A copy of the parts in turn. Each begins with the node that ends the one before, and counts on from it. */
export function concatenate(parts: readonly Track[]): Track {
  const size = parts.reduce((sum, part) => sum + lastNode(part), 1);
  return mapColumns((column) => {
    const values = new Float64Array(size);
    const countsOn = column === 'station' || column === 'distance' || column === 'heading';
    let joint = 0;
    values[0] = parts[0][column][0];
    for (const part of parts) {
      const source = part[column];
      const shift = countsOn ? values[joint] - source[0] : 0;
      values.set(source.subarray(1), joint + 1);
      if (shift !== 0) for (let node = 1; node < source.length; node++) values[joint + node] += shift;
      joint += source.length - 1;
    }
    return values;
  });
}

/** Sets the derivatives at nodes `from` to `to` to those of the parabola through each and its neighbours. */
export function fitTangents(track: Track, from: number, to: number): void {
  const { station } = track;
  const last = lastNode(track);
  const fit = (values: Float64Array, slopes: Float64Array): void => {
    const chord = (node: number): number =>
      (values[node + 1] - values[node]) / Math.max(SAME_PLACE, station[node + 1] - station[node]);
    for (let node = from; node <= to; node++) {
      if (last === 1) {
        slopes[node] = chord(0);
        continue;
      }
      const middle = clamp(node, 1, last - 1);
      const bend = (chord(middle) - chord(middle - 1)) / (station[middle + 1] - station[middle - 1]);
      slopes[node] = chord(middle - 1) + bend * (2 * station[node] - station[middle - 1] - station[middle]);
    }
  };
  fit(track.x, track.dx);
  fit(track.y, track.dy);
  fit(track.heading, track.dHeading);
}

export function lastNode(track: Track): number {
  return track.station.length - 1;
}

export function endStation(track: Track): number {
  return track.station[lastNode(track)];
}

/** The node that begins the segment in which `value` lies, in a column that never falls. */
export function segmentOf(column: Float64Array, value: number): number {
  let low = 0;
  let high = column.length - 2;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (column[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** Interpolates `wanted` linearly at the place where `known` has `value`. Beyond the ends, it holds. */
export function lookUp(known: Float64Array, value: number, wanted: Float64Array): number {
  const node = segmentOf(known, value);
  return wanted[node] + shareOfSegment(known, node, value) * (wanted[node + 1] - wanted[node]);
}

/** By cubic Hermite interpolation. */
export function poseAt(track: Track, station: number): Pose {
  const node = segmentOf(track.station, station);
  const t = shareOfSegment(track.station, node, station);
  const length = track.station[node + 1] - track.station[node];
  const at = (values: Float64Array, slopes: Float64Array): number =>
    values[node] +
    t * t * (3 - 2 * t) * (values[node + 1] - values[node]) +
    length * t * (1 - t) * ((1 - t) * slopes[node] - t * slopes[node + 1]);
  return { x: at(track.x, track.dx), y: at(track.y, track.dy), heading: at(track.heading, track.dHeading) };
}

/** The nodes, and between them as many poses as keep each step within both bounds. */
export function posesAlong(track: Track, stepMetres: number, stepRadians: number): Pose[] {
  const { station, distance, heading } = track;
  const poses = [poseAt(track, station[0])];
  for (let node = 1; node < station.length; node++) {
    const metres = distance[node] - distance[node - 1];
    const steps = Math.ceil(
      1.5 * Math.max(metres / stepMetres, Math.abs(heading[node] - heading[node - 1]) / stepRadians),
    );
    for (let step = 1; step <= steps; step++) {
      poses.push(poseAt(track, station[node - 1] + ((station[node] - station[node - 1]) * step) / steps));
    }
  }
  return poses;
}

export function nodeAt(track: Track, station: number): Required<Node> {
  const { x, y, heading } = poseAt(track, station);
  return { x, y, heading, limit: lookUp(track.station, station, track.limit) };
}

export function endPose(track: Track): Pose {
  const pose = poseAt(track, endStation(track));
  return { ...pose, heading: wrapAngle(pose.heading) };
}

/** The change of pose for each metre of station. It is linear between nodes, as the speed limits assume. */
export function tangentAt(track: Track, station: number): Pose {
  return {
    x: lookUp(track.station, station, track.dx),
    y: lookUp(track.station, station, track.dy),
    heading: lookUp(track.station, station, track.dHeading),
  };
}

function shareOfSegment(column: Float64Array, node: number, value: number): number {
  const length = column[node + 1] - column[node];
  return length > 0 ? clamp((value - column[node]) / length, 0, 1) : 1;
}

function mapColumns(make: (column: keyof Track) => Float64Array): Track {
  return {
    x: make('x'),
    y: make('y'),
    heading: make('heading'),
    dx: make('dx'),
    dy: make('dy'),
    dHeading: make('dHeading'),
    station: make('station'),
    distance: make('distance'),
    limit: make('limit'),
    ceiling: make('ceiling'),
  };
}
