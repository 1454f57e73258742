import type { Profile } from '../robot/profile.js';
import { usableTraction } from './command-shaper.js';
import { kinematicsOf, type Kinematics } from './kinematics.js';
import { endStation, lastNode, lookUp, SAME_PLACE, segmentOf, tangentAt, type Track } from './track.js';

/** The shares of the profile's limits that a plan may use. The rest is kept for feedback. */
const SPEED_SHARE = 0.995;
const ACCELERATION_SHARE = 0.96;
/** The same for a limit that the surroundings set. */
const LIMIT_SHARE = 0.97;
/** Of the planned acceleration, what a bend may take, so that the robot can brake in any bend. */
const CORNERING_SHARE = 0.95;
/** Of the planned braking, what a promise to stop counts on, so that a late start can be made up. */
const STOPPING_SHARE = 0.88;
/** The four wheels, and then the turn, as a fifth rim that has no top speed. */
const AXES = 5;

/**
 * How fast a track can be driven. With v the speed along it, a wheel's rim runs at c·v, where c depends
 * only on the station, and accelerates at c·v̇ + c′·v². So at any v², each wheel and the traction limit
 * allow an interval of v̇, and the quickest motion always takes one end of what they all allow.
 */
export class Dynamics {
  readonly kinematics: Kinematics;
  /** Planned limits of any rim: m/s and m/s². */
  readonly rimSpeed: number;
  readonly rimAcceleration: number;
  private readonly traction: number;
  /** The radius at which the turn's limit is that of a rim; 0 without one. */
  private readonly turnRadius: number;

  // The segment last loaded: c and c′ for each wheel and for the turn, and the same two derivatives of the centre.
  private readonly gain = new Float64Array(AXES);
  private readonly gainSlope = new Float64Array(AXES);
  private readonly centre = { dx: 0, dy: 0, ddx: 0, ddy: 0 };
  private length = 0;
  /** The greatest v² at which the segment can be driven without changing speed. */
  private steadyLimit = 0;

  constructor(profile: Profile) {
    this.kinematics = kinematicsOf(profile);
    this.rimSpeed = SPEED_SHARE * profile.limits.wheelSpeed;
    this.rimAcceleration = ACCELERATION_SHARE * profile.limits.wheelAcceleration;
    this.turnRadius = profile.limits.wheelAcceleration / (profile.limits.turnAcceleration ?? Infinity);
    this.traction = ACCELERATION_SHARE * usableTraction(profile);
  }

  /** Metres in which the robot stops from top speed on a straight. */
  get brakingLength(): number {
    return this.rimSpeed ** 2 / (2 * Math.min(this.rimAcceleration, this.traction));
  }

  /** What a speed cap limits, for each unit of v: the centre's speed, or the rims' in turning if greater. */
  cappedSpeedRatio(track: Track, station: number): number {
    const { x, y, heading } = tangentAt(track, station);
    return Math.max(Math.sqrt(x * x + y * y), Math.abs(heading) * this.kinematics.turning, SAME_PLACE);
  }

  /** The greatest |v̇| at `station` and `speed`, speeding up for `sign` 1 and braking for −1. */
  accelerationAt(track: Track, station: number, speed: number, sign: 1 | -1): number {
    this.load(track, segmentOf(track.station, station));
    return this.acceleration(speed * speed, sign);
  }

  /**
   * The backward pass, for a track whose nodes `from` to `to` are new. The ceiling at `to` must be right;
   * before `from`, the pass ends where it meets the old ceiling.
   */
  fitCeiling(track: Track, from: number, to: number): void {
    const { ceiling } = track;
    let reachable = ceiling[to];
    for (let node = to - 1; node >= 0; node--) {
      this.load(track, node);
      reachable = Math.min(reachable, this.steadyLimit);
      if (node + 1 < from && reachable === ceiling[node + 1]) return;
      ceiling[node + 1] = reachable;
      reachable = Math.min(this.steadyLimit, this.gainOver(this.length, reachable, -1));
    }
    ceiling[0] = reachable;
  }

  /** The forward pass: seconds from rest to rest, as fast as the ceiling allows. */
  duration(track: Track): number {
    let seconds = 0;
    let squared = 0;
    for (let node = 0; node < lastNode(track); node++) {
      this.load(track, node);
      const next = Math.min(track.ceiling[node + 1], this.gainOver(this.length, squared, 1));
      const meanSpeed = (Math.sqrt(squared) + Math.sqrt(next)) / 2;
      if (meanSpeed > 0) seconds += this.length / meanSpeed;
      squared = next;
    }
    return seconds;
  }

  /** Where braking from `speed` at `start` comes to rest. */
  restStation(track: Track, start: number, speed: number): number {
    let station = start;
    let squared = speed * speed;
    for (let node = segmentOf(track.station, start); node < lastNode(track) && squared > 0; node++) {
      this.load(track, node);
      const length = Math.max(0, track.station[node + 1] - station);
      const halfway = Math.max(0, squared - length * this.acceleration(squared, -1));
      const loss = 2 * STOPPING_SHARE * length * this.acceleration(halfway, -1);
      if (loss >= squared) return station + (length * squared) / loss;
      squared = Math.min(squared - loss, track.ceiling[node + 1]);
      station += length;
    }
    return Math.min(station, endStation(track));
  }

  /** The greatest speed at `start` from which the robot can rest at `rest`; Infinity if the ceiling is lower. */
  speedToRestAt(track: Track, start: number, rest: number): number {
    let station = rest;
    let squared = 0;
    for (let node = segmentOf(track.station, rest); node >= 0 && station > start; node--) {
      this.load(track, node);
      const before = Math.max(start, track.station[node]);
      squared = this.gainOver(STOPPING_SHARE * (station - before), squared, -1);
      if (squared > lookUp(track.station, before, track.ceiling)) return Infinity;
      station = before;
    }
    return Math.sqrt(squared);
  }

  /** v² after `length` of the hardest acceleration, or before as much braking, by the midpoint rule. */
  private gainOver(length: number, squared: number, sign: 1 | -1): number {
    const halfway = Math.min(this.steadyLimit, squared + length * this.acceleration(squared, sign));
    return squared + 2 * length * this.acceleration(halfway, sign);
  }

  private acceleration(speedSquared: number, sign: 1 | -1): number {
    const squared = Math.min(speedSquared, this.steadyLimit);
    let greatest = this.rimAcceleration / SAME_PLACE;
    for (let wheel = 0; wheel < AXES; wheel++) {
      const gain = sign * this.gain[wheel];
      if (gain === 0) continue;
      const taken = Math.sign(gain) * this.gainSlope[wheel] * squared;
      greatest = Math.min(greatest, (this.rimAcceleration - taken) / Math.abs(gain));
    }
    // The root of |p′·v̇ + p″·v²| = traction.
    const { dx, dy, ddx, ddy } = this.centre;
    const a = dx * dx + dy * dy;
    if (a === 0) return greatest;
    const b = sign * (dx * ddx + dy * ddy) * squared;
    const c = (ddx * ddx + ddy * ddy) * squared * squared - this.traction ** 2;
    return Math.min(greatest, (Math.sqrt(b * b - a * c) - b) / a);
  }

  private load(track: Track, node: number): void {
    const { gain, gainSlope, centre } = this;
    const length = Math.max(SAME_PLACE, track.station[node + 1] - track.station[node]);
    this.length = track.station[node + 1] - track.station[node];
    this.wheelGains(track, node, gain);
    this.wheelGains(track, node + 1, gainSlope);
    let steepest = 0;
    let fastest = SAME_PLACE;
    for (let wheel = 0; wheel < AXES; wheel++) {
      const first = gain[wheel];
      const second = gainSlope[wheel];
      gain[wheel] = (first + second) / 2;
      gainSlope[wheel] = (second - first) / length;
      steepest = Math.max(steepest, Math.abs(gainSlope[wheel]));
      if (wheel < 4) fastest = Math.max(fastest, Math.abs(first), Math.abs(second));
    }
    centre.dx = (track.dx[node] + track.dx[node + 1]) / 2;
    centre.dy = (track.dy[node] + track.dy[node + 1]) / 2;
    centre.ddx = (track.dx[node + 1] - track.dx[node]) / length;
    centre.ddy = (track.dy[node + 1] - track.dy[node]) / length;
    const pace = Math.sqrt(centre.dx ** 2 + centre.dy ** 2);
    // The second term is what holding the twist would take, which the command shaper keeps within traction.
    const bend = Math.max(
      Math.sqrt(centre.ddx ** 2 + centre.ddy ** 2),
      pace * Math.abs(track.dHeading[node]),
    );
    const limit = LIMIT_SHARE * Math.min(track.limit[node], track.limit[node + 1]);
    this.steadyLimit = Math.min(
      (this.rimSpeed / fastest) ** 2,
      (limit / Math.max(pace, Math.abs(track.dHeading[node]) * this.kinematics.turning)) ** 2,
      (CORNERING_SHARE * this.rimAcceleration) / steepest,
      (CORNERING_SHARE * this.traction) / bend,
    );
  }

  /** The inverse kinematics of the tangent at a node, written out so that nothing is allocated. */
  private wheelGains(track: Track, node: number, gains: Float64Array): void {
    const cos = Math.cos(track.heading[node]);
    const sin = Math.sin(track.heading[node]);
    const forward = (cos * track.dx[node] + sin * track.dy[node]) * this.kinematics.forward;
    const lateral = (cos * track.dy[node] - sin * track.dx[node]) * this.kinematics.lateral;
    const turning = track.dHeading[node] * this.kinematics.turning;
    gains[0] = forward - lateral - turning;
    gains[1] = forward + lateral + turning;
    gains[2] = forward + lateral - turning;
    gains[3] = forward - lateral + turning;
    gains[4] = track.dHeading[node] * this.turnRadius;
  }
}
