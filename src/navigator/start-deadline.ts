import { fixed } from '../base/text.js';
import type { Activity, Cause, Tick } from './activity.js';

/** Seconds. A board that hears the daemon takes a few frames to clear its flags. */
const BOARD_SECONDS = 1;

/** Motion starts promptly or never: by the time a late one began, nobody would be watching the robot. */
export class StartDeadline {
  private restingSince?: number;
  private unreadySince?: number;

  constructor(
    private readonly activity: Activity,
    acceptedAt: number,
  ) {
    this.restingSince = acceptedAt;
  }

  /** The activity has given a command. */
  met(): void {
    this.restingSince = undefined;
  }

  /** `whyDown`: why there is no session with the board, if there is none. */
  missed({ now, boardIsReady }: Tick, isBlind: boolean, whyDown?: string): Cause | undefined {
    const { secondsToStart, state } = this.activity;
    const wantsToMove = state === 'planning' || state === 'driving';
    this.unreadySince = boardIsReady || !wantsToMove ? undefined : (this.unreadySince ?? now);
    this.restingSince = secondsToStart === Infinity ? undefined : (this.restingSince ?? now);
    const isLate = now - (this.restingSince ?? now) > secondsToStart;
    if (this.unreadySince !== undefined && (isLate || now - this.unreadySince > BOARD_SECONDS)) {
      const what = 'the motor board does not take commands; check the wire to its RX pin, and type link';
      return { code: 'board-not-ready', what: whyDown ?? what };
    }
    if (!isLate) return undefined;
    if (isBlind) return { code: 'lidar-silent', what: 'the lidar gives no scans; check that it spins' };
    const seconds = fixed(secondsToStart, secondsToStart < 1 ? 1 : 0);
    return {
      code: 'too-late',
      what: `the robot could not set off within ${seconds} s; check the computer's load`,
    };
  }
}
