import { type Footprint, gapToPoint } from '../geometry/footprint.js';
import { advance, ORIGIN, type Point, type Pose, relativeTo, type Twist } from '../geometry/pose.js';
import { COMMAND_PERIOD } from '../motion/command-shaper.js';
import { linearSpeed } from '../motion/twist.js';

/** Metres between the poses of a sweep. */
const STEP = 0.01;

export interface Sweep {
  /** Seconds for which the twist can be held before it takes the body too near `point`. */
  readonly clearFor: number;
  readonly point?: Point;
  /** Metres by which the first tick closes in on what is too near already; undefined if nothing is. */
  readonly closing?: number;
}

export interface Nearby {
  /** In the robot's frame. */
  readonly point: Pose;
  readonly gap: number;
}

interface Motion {
  readonly twist: Twist;
  readonly seconds: number;
  /** Metres to keep from each point, and by which the body may close in on one that is nearer already. */
  readonly leastGap: number;
  readonly leeway: number;
}

/** Moves the body from the origin at a steady twist, and finds the first point that it comes too near. */
export function sweep(
  footprint: Footprint,
  { twist, seconds, leastGap, leeway }: Motion,
  nearby: readonly Nearby[],
): Sweep {
  const spin = footprint.kind === 'disc' ? 0 : Math.abs(twist.omega) * footprint.outerRadius;
  const travel = (linearSpeed(twist) + spin) * seconds;
  const steps = Math.max(2, Math.ceil(travel / STEP));
  const gapAfter = (time: number, point: Pose): number => {
    const { x, y } = relativeTo(advance(ORIGIN, twist, time), point);
    return gapToPoint(footprint, x, y);
  };

  let found: Sweep = { clearFor: Infinity };
  let nearest = { gap: leastGap, closing: undefined as number | undefined };
  for (const { point, gap: gapNow } of nearby) {
    let gap = gapNow;
    if (gap < nearest.gap) nearest = { gap, closing: gap - gapAfter(COMMAND_PERIOD, point) };
    const allowed = Math.min(leastGap, gap) - leeway - 1e-9;
    // A gap shrinks no faster than the body moves, so most steps can be skipped.
    for (let step = 0; step < steps;) {
      step += Math.max(1, Math.floor(((gap - allowed) * steps) / travel));
      const time = (seconds * step) / steps;
      if (step > steps || time > found.clearFor) break;
      gap = gapAfter(time, point);
      if (gap >= allowed) continue;
      found = { clearFor: time - seconds / steps, point };
      break;
    }
  }
  return { ...found, closing: nearest.closing };
}
