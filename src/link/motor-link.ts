import type { ByteChannel } from '../base/byte-channel.js';
import type { Clock } from '../base/clock.js';
import type { Random } from '../base/random.js';
import type { Profile } from '../robot/profile.js';
import type { Telemetry } from '../robot/telemetry.js';
import type { PerWheel, WheelSpeeds } from '../robot/wheels.js';

/** What a kind of board can do. `Telemetry` says what stands in for each thing that it cannot. */
export interface Capabilities {
  /** `counts`: of each encoder. `velocity`: only the body's, so the four wheels always seem to agree. */
  readonly feedback: 'counts' | 'velocity';
  /** It takes open-loop duties, wiring and gains from the profile, and reports the duties that it applies. */
  readonly duty: boolean;
  /** Its reports carry the time of its own clock. */
  readonly clock: boolean;
  /** Its reports name the command in force. */
  readonly acknowledgements: boolean;
  /** It is certain to stop when commands cease. */
  readonly watchdog: boolean;
  /** It has an input that switches the motors off. */
  readonly estop: boolean;
  /** A command can open its speed loops, which alone stops a motor whose encoder has failed. */
  readonly powerOff: boolean;
  /** The rad/s² beyond which its firmware may not follow. It is the default of the profile's limit. */
  readonly turnAcceleration?: number;
  /** Seconds from one report to the next. */
  readonly reportPeriod: number;
  /** Seconds for which it ignores commands after a reset. Every handshake takes this much longer. */
  readonly wakeSeconds: number;
}

export interface BoardInfo {
  /** 0 for a protocol without versions. */
  readonly protocolVersion: number;
  readonly firmware: string;
  readonly hasGyro: boolean;
  /** The fastest rim speed that the board takes, where the profile does not set that. */
  readonly wheelLimit?: number;
}

export type LinkEvent =
  /** The handshake is done. `rebooted`: the board has restarted since the last one, so its counts start anew. */
  | { readonly type: 'ready'; readonly board: BoardInfo; readonly rebooted: boolean }
  /** Only ever between `ready` and `down`, in order, without duplicates. */
  | { readonly type: 'telemetry'; readonly telemetry: Telemetry }
  /** The session ended or cannot start. The link keeps trying, and repeats this only for a new reason. */
  | { readonly type: 'down'; readonly cause: DownCause; readonly reason: string };

/** `waking`: nothing is wrong, and `ready` follows after `wakeSeconds`. */
export type DownCause = 'port' | 'silence' | 'reboot' | 'refused' | 'waking';

export interface LinkHealth {
  readonly framesSent: number;
  readonly framesReceived: number;
  /** A count for each kind of fault, such as `crc`. */
  readonly faults: Readonly<Record<string, number>>;
  /** Seconds, smoothed. Absent before the first measurement. */
  readonly roundTrip?: number;
}

/** The session with the motor board, as the navigator sees it. */
export interface MotorLink {
  readonly capabilities: Capabilities;
  start(listener: (event: LinkEvent) => void): void;
  /** Sends one command now, or drops it if the link is down or backed up. It is never repeated or queued. */
  drive(speeds: WheelSpeeds): void;
  /** Open-loop duties from −1 to 1, sent like `drive`. A board without `capabilities.duty` stops instead. */
  duty(duties: PerWheel<number>): void;
  /** Has the board brake at the profile's `braking` rate. */
  stop(): void;
  /** Switches the motors off without braking, for when an encoder cannot be trusted to close the loop. */
  powerOff(): void;
  /** Clears the board's latched faults, as far as their causes are gone. */
  clearFaults(): void;
  /**
   * Stops, and takes another profile for the same kind of board. A new `ready` follows with no `down` before
   * it. Counts jump if the wiring has changed.
   */
  restart(profile: Profile): void;
  health(): LinkHealth;
  /** Sends a stop, then closes the channel. */
  close(): Promise<void>;
}

/** One protocol, as the rest of the daemon knows it. */
export interface BoardDriver {
  readonly capabilities: Capabilities;
  connect(channel: ByteChannel, profile: Profile, clock: Clock, random: Random): MotorLink;
  /** Stops the wheels without a session, whatever came before it. A board with no watchdog must have one. */
  readonly stopFrame?: Uint8Array;
  /** Draws an answer from a board that may be silent, and moves nothing. */
  readonly probe?: Uint8Array;
  /** How many of this board's frames are among bytes that were heard on a port. */
  framesIn(bytes: Uint8Array): number;
}
