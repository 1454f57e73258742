import { distance, type Point, toRadians, wrapAngle } from '../geometry/pose.js';
import { planLeg, type Terrain } from './plan-leg.js';
import type { LegRequest, LegResult } from './planning-service.js';

/** A smaller turn, and a shorter way in metres, make little strafing. */
const WORTH = { turn: toRadians(20), metres: 0.05 };

/**
 * The next stage of a leg that is driven as a two-wheeled robot would: turn, go forwards, turn. Two wheels that
 * grip can do that, where a strafe needs all four.
 */
export function planNoseFirst(terrain: Terrain, leg: LegRequest, cancelled?: () => boolean): LegResult {
  const { start, waypoint } = leg;
  const { bodyRadius, footprint, safetyMargin } = terrain.profile.chassis;
  const plan = (to: LegRequest['waypoint']): LegResult =>
    planLeg(terrain, { ...leg, waypoint: to, heading: { kind: 'along' } }, cancelled);
  const isWorthTurning = (at: Point, turn: number): boolean =>
    Math.abs(wrapAngle(turn)) > WORTH.turn &&
    (!footprint || terrain.planner.field.clearanceAt(at.x, at.y) >= bodyRadius + safetyMargin);

  if (distance(start, waypoint) < WORTH.metres) return planLeg(terrain, leg, cancelled);
  const way = plan({ x: waypoint.x, y: waypoint.y });
  if (!way.ok) return plan(waypoint);
  const ahead = way.polyline.find((point) => distance(start, point) > WORTH.metres) ?? waypoint;
  const heading = Math.atan2(ahead.y - start.y, ahead.x - start.x);
  if (isWorthTurning(start, heading - start.heading)) {
    const turn = plan({ ...start, heading });
    if (turn.ok) return { ...turn, polyline: way.polyline, isPartial: true };
  }
  if (waypoint.heading === undefined) return way;
  const isPartial = isWorthTurning(waypoint, waypoint.heading - way.trajectory.end.heading);
  return isPartial ? { ...way, isPartial } : plan(waypoint);
}
