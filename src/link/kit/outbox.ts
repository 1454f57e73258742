import type { ByteChannel } from '../../base/byte-channel.js';
import type { Cancel, Clock } from '../../base/clock.js';

/** Seconds from one frame to the next. The longest takes 2 ms, and a ROSMASTER needs 2 more to act on it. */
const FRAME_SPACING = 0.004;
/**
 * A question goes midway between two commands, or after a pause in them. Jitter bunches frames, and several lost
 * questions in a row mean a deaf board.
 */
const BEFORE_QUESTION = { midway: 0.01, pause: 0.03 };

/** Spaces frames out, for a board that buffers only one. Of those that wait, only the newest of a kind is sent. */
export class Outbox {
  private readonly waiting: { motion?: Uint8Array; question?: Uint8Array } = {};
  private cancelPause: Cancel | undefined;
  private sentAt = -Infinity;
  private beforeQuestion = 0;

  constructor(
    private readonly channel: ByteChannel,
    private readonly clock: Clock,
    private readonly onSent: (kind: 'motion' | 'question') => void,
  ) {}

  send(kind: 'motion' | 'question', frame: Uint8Array): void {
    const { midway, pause } = BEFORE_QUESTION;
    this.beforeQuestion = kind === 'question' && this.clock.now() > this.sentAt + midway ? pause : midway;
    this.waiting[kind] = frame;
    this.sendNext();
  }

  clear(): void {
    this.cancelPause?.();
    this.cancelPause = this.waiting.motion = this.waiting.question = undefined;
  }

  private sendNext(): void {
    this.cancelPause?.();
    const kind = this.waiting.motion ? 'motion' : 'question';
    const frame = this.waiting[kind];
    if (!frame) return;
    const now = this.clock.now();
    const due = this.sentAt + (kind === 'motion' ? FRAME_SPACING : this.beforeQuestion);
    if (now < due - 1e-9) {
      // What waited through a stall of this process is stale.
      const resume = (): void =>
        this.clock.now() - due > 10 * FRAME_SPACING ? this.clear() : this.sendNext();
      this.cancelPause = this.clock.after(due - now, resume);
      return;
    }
    this.waiting[kind] = undefined;
    this.sentAt = now;
    this.channel.write(frame);
    this.onSent(kind);
    this.sendNext();
  }
}
