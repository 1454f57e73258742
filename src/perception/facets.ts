import type { Cloud } from '../localization/cloud.js';

/** A short, flat piece of what a scan shows: its middle, and its unit normal, in the robot's frame. */
export interface Facet {
  readonly x: number;
  readonly y: number;
  readonly normalX: number;
  readonly normalY: number;
}

/** Metres. Further off, a small error of heading moves a facet more than the robot moves. */
const REACH = 3.5;
const LENGTH = { least: 0.15, most: 0.45 };
const LEAST_RETURNS = 4;
/** Metres, root mean square, by which the returns may stray from a line. */
const FLAT = 0.015;

/** Cuts a scan into runs of returns, and keeps those that are straight. It takes one pass, where a fit at each takes many. */
export function facetsOf({ points }: Cloud): Facet[] {
  const facets: Facet[] = [];
  for (let first = 0, last = 0; last < points.length; last += 2) {
    if (points[last] ** 2 + points[last + 1] ** 2 > REACH ** 2) {
      first = last + 2;
      continue;
    }
    const squared = (points[last] - points[first]) ** 2 + (points[last + 1] - points[first + 1]) ** 2;
    if (squared > LENGTH.most ** 2) first = last;
    else if (squared >= LENGTH.least ** 2 && (last - first) / 2 + 1 >= LEAST_RETURNS) {
      const facet = facetThrough(points, first, last);
      if (facet) facets.push(facet);
      first = last + 2;
    }
  }
  return facets;
}

function facetThrough(points: Float32Array, first: number, last: number): Facet | undefined {
  const count = (last - first) / 2 + 1;
  let x = 0;
  let y = 0;
  for (let i = first; i <= last; i += 2) {
    x += points[i] / count;
    y += points[i + 1] / count;
  }
  let xx = 0;
  let xy = 0;
  let yy = 0;
  for (let i = first; i <= last; i += 2) {
    xx += (points[i] - x) ** 2;
    xy += (points[i] - x) * (points[i + 1] - y);
    yy += (points[i + 1] - y) ** 2;
  }
  const across = (xx + yy) / 2 - Math.sqrt(((xx - yy) / 2) ** 2 + xy ** 2);
  if (across > FLAT ** 2 * (count - 2)) return undefined;
  const direction = Math.atan2(2 * xy, xx - yy) / 2;
  return { x, y, normalX: -Math.sin(direction), normalY: Math.cos(direction) };
}
