import { fixed } from '../../../base/text.js';
import { clamp, type Pose } from '../../../geometry/pose.js';
import type { Perception } from '../../../perception/perception.js';
import { STAND_OFF } from '../../../perception/obstacle-speed.js';
import type { Drive } from './drive.js';

const LOOK_AHEAD = { metres: 5, step: 0.05, period: 0.1 };
/** Seconds between attempts to plan while obstacles close every way. */
export const RETRY_SECONDS = 0.5;
/** Giving way for less than this many seconds is not worth an event. */
const WORTH_TELLING = 2;
/** Waits add up until the robot has gone this many seconds without one, so a flickering gap cannot keep it for ever. */
const FREE_AGAIN = 10;
/** A new path this many metres longer than the last is a setback, and so many of them mean going round in circles. */
const SETBACK = { metres: 1, most: 15 };
/** Seconds. A mark unseen for longer is hidden, and what it stands for may have gone. */
const HIDDEN = 1;

/** Seconds for which a veto of the guard counts as being held up: about as long as a new start takes. */
const VETOED = 1.5;

/** Why the robot is not getting on. */
const HINDRANCES = {
  'no-way': 'obstacles close every way',
  occupied: 'the goal is occupied by something that is not on the map',
  held: 'an obstacle is in the way',
  skid: 'the wheels skid here',
};
export type Hindrance = keyof typeof HINDRANCES;

/** Decides, for one leg of a goal, when obstacles call for a new path, and when to give up. */
export class Avoidance {
  /** Why the robot waits, once it has said so. */
  waitingFor?: string;
  private veto?: { readonly at: number; readonly hindrance: Hindrance };
  private nextLook = -Infinity;
  private wait: { seconds: number; until: number; told: boolean } | undefined;
  private lastTick: number | undefined;
  private secondLooks = 0;
  private lastLength = Infinity;
  private setbacks = 0;

  constructor(
    private readonly perception: Perception | undefined,
    private readonly patienceSeconds: number,
    private readonly onWaiting: (why: string) => void,
  ) {}

  /**
   * If the path must be left: for how many seconds, up to `most`, the robot can keep its speed and still stop short.
   * `reconsider` gives the metres within which to leave a path that is not blocked, if there is another reason to.
   */
  leadBeforeBlockage(
    drive: Drive,
    reconsider: (path: readonly Pose[]) => number | undefined,
    speed: number,
    most: number,
    now: number,
  ): number | undefined {
    if (!this.perception || now < this.nextLook) return undefined;
    this.nextLook = now + LOOK_AHEAD.period;
    const { follower } = drive;
    const path = follower.pathAhead(LOOK_AHEAD.metres, LOOK_AHEAD.step);
    const metres = Math.min(this.perception.metresToBlockage(path), drive.metresToNewWall(path));
    const leaveWithin = metres < Infinity ? metres : reconsider(path);
    if (leaveWithin === undefined) return undefined;
    return clamp((leaveWithin - STAND_OFF - follower.stoppingDistance()) / Math.max(speed, 0.01), 0, most);
  }

  /** The robot was made to brake, and will start anew. */
  wasHeldBy(hindrance: Hindrance, now: number): void {
    this.veto = { at: now, hindrance };
  }

  foundWay(metres: number): void {
    if (metres > this.lastLength + SETBACK.metres) this.setbacks++;
    this.lastLength = metres;
  }

  /**
   * A door that was shut may have opened out of sight. So hidden marks are dropped, and the robot goes to look:
   * at once for marks from before this goal, and once more when half its patience is spent.
   */
  foundNoWay(goalBegan: number, now: number): void {
    const isHalfSpent = (this.wait?.seconds ?? 0) > this.patienceSeconds / 2;
    if (this.secondLooks > (isHalfSpent ? 1 : 0)) return;
    this.perception?.forgetUnseenSince((this.secondLooks === 0 ? goalBegan : now) - HIDDEN);
    this.secondLooks++;
  }

  /** Called at every control tick. Returns the reason, once it is time to give up. */
  keepTime(found: Hindrance | undefined, isHolding: boolean, now: number): string | undefined {
    const elapsed = now - (this.lastTick ?? now);
    this.lastTick = now;
    if (this.setbacks > SETBACK.most) return `obstacles turned the robot back ${this.setbacks} times`;
    const hindrance = found ?? (this.veto && now - this.veto.at < VETOED ? this.veto.hindrance : undefined);
    this.waitingFor = undefined;
    if (!hindrance || isHolding) return undefined;

    if (!this.wait || now - this.wait.until > FREE_AGAIN) this.wait = { seconds: 0, until: now, told: false };
    const { wait } = this;
    wait.seconds += elapsed;
    wait.until = now;
    const why = HINDRANCES[hindrance];
    if (
      !wait.told &&
      wait.seconds > (['held', 'skid'].includes(hindrance) ? WORTH_TELLING : RETRY_SECONDS + 0.2)
    ) {
      wait.told = true;
      this.onWaiting(why);
    }
    if (wait.told) this.waitingFor = why;
    if (wait.seconds < this.patienceSeconds) return undefined;
    const advice =
      hindrance === 'skid' ? 'jog it forwards or back to firmer floor' : this.perception?.advice();
    return `${why}, still after ${fixed(this.patienceSeconds, 0)} s; ${advice}`;
  }
}
