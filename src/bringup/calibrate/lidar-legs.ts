import { compose, invert, type Point, type Pose, transformPoint, wrapAngle } from '../../geometry/pose.js';
import type { Axis, Move } from './floor-moves.js';

/** A move, and how the sensor moved in it, seen from where the sensor was. */
export interface Leg extends Move {
  readonly motion: Pose;
}

/**
 * The sensor's pose on the robot. A turn leaves one point of the sensor's frame where it was, which is the
 * robot's centre; and a drive takes that point straight ahead.
 */
export function mountFrom(legs: readonly Leg[]): Pose {
  const centre = centreOfTurns(legs.filter(({ axis }) => axis === 'omega'));
  const ahead = { x: 0, y: 0 };
  for (const { axis, counted, motion } of legs) {
    if (axis !== 'vx') continue;
    const { x, y } = chordOf(motion, { ...centre, heading: 0 });
    ahead.x += counted * x;
    ahead.y += counted * y;
  }
  return invert({ ...centre, heading: Math.atan2(ahead.y, ahead.x) });
}

/** The least-squares solution of t = (I − R) c. */
function centreOfTurns(turns: readonly Leg[]): Point {
  let [x, y, weight] = [0, 0, 0];
  for (const { motion } of turns) {
    const [versine, sine] = [1 - Math.cos(motion.heading), Math.sin(motion.heading)];
    x += versine * motion.x - sine * motion.y;
    y += sine * motion.x + versine * motion.y;
    weight += 2 * versine;
  }
  return weight > 0 ? { x: x / weight, y: y / weight } : { x, y };
}

/** How a frame on the robot moved, along the axes that it had half way. */
function chordOf(motion: Pose, sensorFromFrame: Pose): Point {
  const moved = compose(invert(sensorFromFrame), compose(motion, sensorFromFrame));
  return transformPoint({ x: 0, y: 0, heading: -moved.heading / 2 }, moved);
}

/** Metres or radians that the robot truly moved along the leg's axis. */
export function measured({ axis, motion }: Leg, mount: Pose): number {
  if (axis === 'omega') return wrapAngle(motion.heading);
  return chordOf(motion, invert(mount))[axis === 'vx' ? 'x' : 'y'];
}

/** How far a strafe went forwards or back. */
export function metresAstray({ motion }: Leg, mount: Pose): number {
  return Math.abs(chordOf(motion, invert(mount)).x);
}

/** True motion over counted motion, by least squares. 1 before any leg on that axis. */
export function factorFrom(legs: readonly Leg[], axis: Axis): number {
  const mount = mountFrom(legs);
  return slope(legs.flatMap((leg) => (leg.axis === axis ? [[leg.counted, measured(leg, mount)]] : []))) ?? 1;
}

/** The gyro's turn over the true one. A kit's gyro says nothing until its first turn has shown its sign. */
export function gyroShareFrom(legs: readonly Leg[]): number | undefined {
  return slope(
    legs.flatMap(({ axis, motion, gyroTurn }) =>
      axis === 'omega' && gyroTurn !== undefined ? [[motion.heading, gyroTurn]] : [],
    ),
  );
}

function slope(pairs: readonly (readonly number[])[]): number | undefined {
  if (pairs.length === 0) return undefined;
  return pairs.reduce((sum, [x, y]) => sum + x * y, 0) / pairs.reduce((sum, [x]) => sum + x * x, 0);
}

/** How the sensor moves when the robot goes `amount` along `axis`. */
export function sensorMotion(mount: Pose, axis: Axis, amount: number): Pose {
  const along = (which: Axis): number => (axis === which ? amount : 0);
  return compose(invert(mount), compose({ x: along('vx'), y: along('vy'), heading: along('omega') }, mount));
}
