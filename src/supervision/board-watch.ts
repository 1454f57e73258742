import { fixed } from '../base/text.js';
import type { LinkEvent, MotorLink } from '../link/motor-link.js';
import type { Profile } from '../robot/profile.js';
import { speedsBetween, type Telemetry } from '../robot/telemetry.js';
import { peakOf, perWheel } from '../robot/wheels.js';
import type { Fault } from './faults.js';

/** At rest, a gap in telemetry that ends within this time harms nothing. */
const IDLE_SILENCE_SECONDS = 1;
const UNAPPLIED_SECONDS = 0.2;
/** After a reset the board's flags get this long to clear before they count again. */
const CLEARING_SECONDS = 0.3;
/** Motors pull the voltage down for a moment when they start. */
const LOW_BATTERY_SECONDS = 1;
const MAY_DRIVE_ON = 'switch the robot off if it is still moving, since this board may not stop by itself';
const UNHEEDED: Fault = {
  code: 'commands-ignored',
  fields: {},
  what: `${MAY_DRIVE_ON}: it pays no heed to commands`,
};
/** The wheels are steady if their means over three spells of this many seconds lie within this many m/s. */
const STEADY = { seconds: 0.2, speed: 0.04 };

type Connection =
  | { readonly state: 'never' }
  | { readonly state: 'up' }
  | { readonly state: 'lost'; readonly reason: string; readonly wasMoving: boolean; faultAt: number };

/** Watches the link and what the board says of itself. */
export class BoardWatch {
  private connection: Connection = { state: 'never' };
  private wakingReason?: string;
  private newest?: Telemetry;
  /** Only of a board without acknowledgements. */
  private readonly recent: Telemetry[] = [];
  private heardAt = 0;
  private clearingUntil = -Infinity;
  private lowSince?: number;

  constructor(
    private readonly link: MotorLink,
    public profile: Profile,
  ) {}

  /** A session is open and telemetry has begun. */
  get isUp(): boolean {
    return this.connection.state === 'up';
  }

  /** Why it is not up, for someone who wants to drive. */
  get whyDown(): string {
    const lost = this.connection.state === 'lost' ? this.connection.reason : undefined;
    return this.wakingReason ?? lost ?? 'the motor board has not answered; try mecanumd doctor';
  }

  get isReady(): boolean {
    return this.isUp && this.newest?.faults.length === 0;
  }

  get batteryVolts(): number | undefined {
    return this.isUp ? this.newest?.batteryVolts : undefined;
  }

  /** `drivingSince` is when the present run of drive commands began. */
  take(event: LinkEvent, now: number, drivingSince: number | undefined): Fault | undefined {
    if (event.type === 'telemetry') return this.takeTelemetry(event.telemetry, now, drivingSince);
    if (event.type === 'ready') return event.rebooted ? this.rebooted() : undefined;
    this.wakingReason = event.cause === 'waking' ? event.reason : undefined;
    // The board is back, and only has to be waited for.
    if (event.cause === 'waking' && this.connection.state === 'lost') this.connection.faultAt = Infinity;
    if (this.connection.state !== 'up') return undefined;
    const patience = event.cause === 'silence' && drivingSince === undefined ? IDLE_SILENCE_SECONDS : 0;
    const isReboot = event.cause === 'reboot';
    const wasMoving = drivingSince !== undefined;
    this.connection = {
      state: 'lost',
      reason: event.reason,
      wasMoving,
      faultAt: isReboot ? Infinity : now + patience,
    };
    return isReboot ? this.rebooted() : this.checkSilence(now);
  }

  /** A wheel that fails changes its speed. If all four have kept theirs, it is the command that they missed. */
  explainWheelFault(fault: Fault | undefined): Fault | undefined {
    const isByGyro = fault?.fields.turning !== undefined;
    if (fault && !isByGyro && this.wheelsAreSteady()) return UNHEEDED;
    return fault && !this.link.capabilities.powerOff
      ? { ...fault, what: `${MAY_DRIVE_ON}: ${fault.what}` }
      : fault;
  }

  /** Gives the fault of a lost link once. */
  checkSilence(now: number): Fault | undefined {
    const { connection } = this;
    if (connection.state !== 'lost' || now < connection.faultAt) return undefined;
    connection.faultAt = Infinity;
    const { reason, wasMoving } = connection;
    const { watchdog, feedback } = this.link.capabilities;
    return {
      code: 'link-lost',
      fields: { silence: fixed(now - this.heardAt, 2) },
      what: wasMoving && !watchdog ? `${MAY_DRIVE_ON}: ${reason}` : reason,
      // Counts tell afterwards how far it went, and a velocity does not.
      losesPose: wasMoving && feedback === 'velocity',
    };
  }

  /** The session is about to be opened anew on purpose. */
  expectHandshake(): void {
    this.connection = { state: 'never' };
  }

  clear(now: number): void {
    this.clearingUntil = now + CLEARING_SECONDS;
    this.link.clearFaults();
  }

  lowBattery(now: number): Fault | undefined {
    const volts = this.batteryVolts;
    if (volts === undefined || now - (this.lowSince ?? now) < LOW_BATTERY_SECONDS) return undefined;
    return this.flatBattery(volts, 'the battery is low');
  }

  private wheelsAreSteady(): boolean {
    const { recent } = this;
    if (recent.length < 4) return false;
    const marks = [0, 1, 2, 3].map((third) => recent[Math.round((third * (recent.length - 1)) / 3)]);
    const spells = marks.slice(1).map((to, index) => speedsBetween(marks[index], to, this.profile.chassis));
    return spells.every(
      (speeds) => peakOf(perWheel((wheel) => speeds[wheel] - spells[2][wheel])) < STEADY.speed,
    );
  }

  private flatBattery(volts: number, what: string): Fault {
    const fields = { volts: fixed(volts, 2), limit: fixed(this.profile.battery.lowVolts, 2) };
    return { code: 'low-battery', fields, what };
  }

  private rebooted(): Fault {
    const uptime = fixed(this.newest?.boardTime ?? 0, 1);
    return {
      code: 'board-rebooted',
      fields: { uptime },
      what: 'the board restarted, and its counts with it',
    };
  }

  private takeTelemetry(
    telemetry: Telemetry,
    now: number,
    drivingSince: number | undefined,
  ): Fault | undefined {
    this.connection = { state: 'up' };
    this.newest = telemetry;
    this.heardAt = now;
    if (!this.link.capabilities.acknowledgements) this.recent.push(telemetry);
    while (this.recent.length > 1 && this.recent[1].time < telemetry.time - 3 * STEADY.seconds)
      this.recent.shift();
    const isLow = (telemetry.batteryVolts ?? Infinity) < this.profile.battery.lowVolts;
    this.lowSince = isLow ? (this.lowSince ?? now) : undefined;

    const { faults } = telemetry;
    if (drivingSince === undefined && faults.length > 0) {
      // At rest the watchdog flag only tells that a stop frame went missing.
      if (now < this.clearingUntil || faults.every((fault) => fault === 'watchdog')) {
        this.link.clearFaults();
        return this.lowBattery(now);
      }
    }
    if (faults.includes('battery'))
      return this.flatBattery(telemetry.batteryVolts ?? 0, 'the board has switched its motors off');
    if (faults.includes('estop')) {
      return { code: 'board-estop', fields: { input: 'active' }, what: "the board's e-stop was pressed" };
    }
    if (faults.includes('unresponsive')) return UNHEEDED;
    if (faults.includes('hardware')) {
      return {
        code: 'board-fault',
        fields: { flags: faults.join(',') },
        what: 'the board reports a fault of its own',
      };
    }
    return (drivingSince !== undefined && this.checkApplied(telemetry, drivingSince)) || this.lowBattery(now);
  }

  private checkApplied({ time, applied, faults }: Telemetry, drivingSince: number): Fault | undefined {
    const age = time - Math.max(drivingSince, applied?.sentAt ?? -Infinity);
    const isOverdue = age > UNAPPLIED_SECONDS && this.link.capabilities.acknowledgements;
    if (!isOverdue && !faults.includes('watchdog')) return undefined;
    return {
      code: 'commands-ignored',
      fields: { age: fixed(age, 2) },
      what: 'the board is not applying drive commands',
    };
  }
}
