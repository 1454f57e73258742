import {
  compose,
  distance,
  type Point,
  type Pose,
  relativeTo,
  toRadians,
  wrapAngle,
} from '../geometry/pose.js';
import { mayTurnFreely } from '../motion/trajectory-request.js';
import { planLeg, type Terrain } from './plan-leg.js';
import type { LegRequest, LegResult } from './planning-service.js';

/** A smaller turn, and a shorter way in metres, make little strafing. */
const WORTH = { turn: toRadians(20), metres: 0.05 };
/** Metres that a robot which cannot turn first rolls ahead or back, off the bad patch. */
const ROLL = 0.3;

/**
 * The next stage of a leg that is driven as a two-wheeled robot would: turn, go forwards, turn. Two wheels that
 * grip can do that, where a strafe needs all four.
 */
export function planNoseFirst(terrain: Terrain, leg: LegRequest, cancelled?: () => boolean): LegResult {
  const { start, waypoint } = leg;
  const { bodyRadius, footprint, safetyMargin } = terrain.profile.chassis;
  const plan = (to: LegRequest['waypoint'], kind: 'along' | 'hold' = 'along'): LegResult =>
    planLeg(terrain, { ...leg, waypoint: to, heading: { kind } }, cancelled);
  const clearanceAt = ({ x, y }: Point): number => terrain.planner.field.clearanceAt(x, y);
  const canTurnAt = (point: Point): boolean => !footprint || clearanceAt(point) >= bodyRadius + safetyMargin;
  const isLarge = (turn: number): boolean => Math.abs(wrapAngle(turn)) > WORTH.turn;

  if (distance(start, waypoint) < WORTH.metres) return planLeg(terrain, leg, cancelled);
  if (!mayTurnFreely(leg.heading)) return rollFirst(terrain, leg, cancelled);
  const way = plan({ x: waypoint.x, y: waypoint.y });
  if (!way.ok) return plan(waypoint);
  const ahead = way.polyline.find((point) => distance(start, point) > WORTH.metres) ?? waypoint;
  const heading = Math.atan2(ahead.y - start.y, ahead.x - start.x);
  if (isLarge(heading - start.heading)) {
    const [roomiest] = [0, ROLL, -ROLL]
      .map((metres) => rolled(start, metres))
      .sort((a, b) => clearanceAt(b) - clearanceAt(a));
    const first = canTurnAt(start)
      ? plan({ ...start, heading })
      : clearanceAt(roomiest) > clearanceAt(start) + WORTH.metres && plan(roomiest, 'hold');
    if (first && first.ok) return { ...first, polyline: way.polyline, isPartial: true };
  }
  if (waypoint.heading === undefined) return way;
  const isPartial = canTurnAt(waypoint) && isLarge(waypoint.heading - way.trajectory.end.heading);
  return isPartial ? { ...way, isPartial } : plan(waypoint);
}

/** For a robot that must keep its heading: towards the waypoint if there is room, and otherwise away from it. */
function rollFirst(terrain: Terrain, leg: LegRequest, cancelled?: () => boolean): LegResult {
  const { start, waypoint } = leg;
  const towards = relativeTo(start, { ...waypoint, heading: 0 }).x < 0 ? -ROLL : ROLL;
  for (const metres of [towards, -towards, towards / 3, -towards / 3]) {
    const straight = { ...leg, waypoint: rolled(start, metres), heading: { kind: 'hold' }, room: 0 } as const;
    const roll = planLeg(terrain, straight, cancelled);
    if (roll.ok && roll.trajectory.length < 1.1 * Math.abs(metres)) return { ...roll, isPartial: true };
  }
  return planLeg(terrain, leg, cancelled);
}

function rolled(from: Pose, metres: number): Pose {
  return compose(from, { x: metres, y: 0, heading: 0 });
}
