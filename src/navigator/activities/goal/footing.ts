import { fixed } from '../../../base/text.js';
import { distance, type Point } from '../../../geometry/pose.js';
import { type HeadingMode, mayTurnFreely } from '../../../motion/trajectory-request.js';
import type { Guard } from '../../../perception/guard.js';
import type { Fault } from '../../../supervision/faults.js';
import type { Drive } from './drive.js';

/** Seconds after a skid for which the robot may still be on the patch of floor that caused it. */
const WARY_SECONDS = 10;
/** In m/s, for a robot that must hold its heading or face something, and so can only strafe on. */
const CRAWL = 0.12;
/** Metres. Over less, a car's manoeuvres would end no nearer than a skid does. */
const NEARLY_THERE = 0.05;
/** After so many skids within so many metres, trying again is only grinding. */
const STUCK = { skids: 8, metres: 0.05 };

/** Says when a goal should brake for spinning wheels, and when it should then stop strafing. */
export class Footing {
  private drivingSince?: number;
  private lostAt = -Infinity;
  private owesRoll = false;
  private spot?: { readonly at: Point; readonly since: number; skids: number };

  constructor(
    private readonly heading: HeadingMode,
    private readonly guard: Guard | undefined,
    private readonly tell: (message: string) => void,
  ) {}

  /** Call it at every tick. What scans still show of the drive before does not count. */
  isLost(drive: Drive | undefined, now: number): boolean {
    this.drivingSince = drive && (this.drivingSince ?? now);
    const remaining = drive?.tracking?.remaining ?? 0;
    if (this.spunAt <= (this.drivingSince ?? Infinity) || remaining < NEARLY_THERE) return false;
    const isNews = now - this.lostAt > WARY_SECONDS;
    this.lostAt = now;
    if (isNews)
      this.tell(
        `the wheels spin in a strafe here, so the robot ${this.mayTurn ? 'goes on nose first' : 'rolls clear and goes on slowly'}`,
      );
    this.owesRoll = true;
    return true;
  }

  /** Call it at each loss. Something may be holding the robot. */
  faultIfStuck(at: Point, now: number): Fault | undefined {
    if (!this.spot || distance(at, this.spot.at) > STUCK.metres) this.spot = { at, since: now, skids: 0 };
    if (++this.spot.skids < STUCK.skids) return undefined;
    const fields = { seconds: fixed(now - this.spot.since, 1) };
    return { code: 'no-progress', fields, what: 'the wheels spin, and the robot stays where it is' };
  }

  /** In m/s. */
  speedCap(now: number): number {
    return !this.mayTurn && now - this.lostAt < WARY_SECONDS ? CRAWL : Infinity;
  }

  /** Ask once for each plan from rest. A robot that may not turn rolls only once for each skid. */
  callsForNoseFirst(now: number): boolean {
    const { owesRoll } = this;
    this.owesRoll = false;
    return this.mayTurn ? now - this.spunAt < WARY_SECONDS : owesRoll;
  }

  private get mayTurn(): boolean {
    return mayTurnFreely(this.heading);
  }

  private get spunAt(): number {
    return this.guard?.spunAt ?? -Infinity;
  }
}
