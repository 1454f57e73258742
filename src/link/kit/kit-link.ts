import type { ByteChannel } from '../../base/byte-channel.js';
import { type Cancel, type Clock, every } from '../../base/clock.js';
import { fixed } from '../../base/text.js';
import type { Profile } from '../../robot/profile.js';
import { peakOf, WHEELS_STOPPED, type WheelSpeeds } from '../../robot/wheels.js';
import { LinkTally } from '../link-tally.js';
import type { Capabilities, DownCause, LinkEvent, LinkHealth, MotorLink } from '../motor-link.js';
import { Greeting } from './greeting.js';
import { Outbox } from './outbox.js';
import type { KitProtocol, KitReport } from './protocol.js';
import { ReportClock } from './report-clock.js';
import { type Measurements, ReportReader } from './report-reader.js';
import { WheelOrders } from './wheel-orders.js';

/** Waits are counted in these turns, not in seconds, so that a stall of this process is not blamed on the board. */
const TURN = 0.02;
const SILENT_REPORTS = 5;
const TURNS_PER_QUESTION = 5;
const MOST_UNANSWERED = 6;
/** A stop is sent at every turn this many times. After that it takes turns with the questions, for ever. */
const URGENT_STOPS = 5;

type State =
  | { readonly name: 'no-port' | 'closed' }
  | { readonly name: 'greeting'; readonly greeting: Greeting }
  | { readonly name: 'ready' };

/** The session with a kit's board: one that takes a body velocity, streams reports, and may never stop by itself. */
export class KitLink implements MotorLink {
  private state: State = { name: 'no-port' };
  private protocol: KitProtocol;
  private reader: ReportReader;
  private orders: WheelOrders;
  private readonly outbox: Outbox;
  private readonly reportClock: ReportClock;
  private readonly tally = new LinkTally();
  private undated: KitReport[] = [];
  private heardAt = 0;
  private cancelDoubt: Cancel | undefined;
  private newest: Measurements | undefined;
  private hasRebooted = false;
  private readonly turns = { all: 0, silent: 0, stopped: 0 };
  private readonly questions = { unanswered: 0, lastAt: 0 };
  private lastReason: string | undefined;
  private listener: (event: LinkEvent) => void = () => {};
  private stopTimer: Cancel = () => {};

  constructor(
    readonly capabilities: Capabilities,
    private readonly newProtocol: (profile: Profile) => KitProtocol,
    private readonly channel: ByteChannel,
    private profile: Profile,
    private readonly clock: Clock,
  ) {
    this.protocol = newProtocol(profile);
    this.reader = new ReportReader(profile, this.protocol, capabilities.reportPeriod);
    this.orders = new WheelOrders(profile);
    this.reportClock = new ReportClock(capabilities.reportPeriod);
    this.outbox = new Outbox(channel, clock, (kind) => {
      this.tally.framesSent++;
      if (kind === 'question') this.questions.lastAt = clock.now();
    });
  }

  start(listener: (event: LinkEvent) => void): void {
    this.listener = listener;
    this.stopTimer = every(this.clock, TURN, () => this.turn());
    this.channel.open({
      opened: () => {
        if (this.state.name === 'closed') return;
        this.greet(this.capabilities.wakeSeconds);
        this.powerOff();
      },
      data: (bytes) => this.receive(bytes),
      closed: (reason) => {
        if (this.state.name === 'closed') return;
        this.state = { name: 'no-port' };
        this.outbox.clear();
        this.reportDown('port', reason);
      },
    });
  }

  drive(speeds: WheelSpeeds): void {
    if (!Number.isFinite(peakOf(speeds))) {
      this.tally.count('invalidCommand');
      this.stop();
    } else if (this.state.name !== 'ready' || this.channel.backlog > 0) this.tally.count('droppedCommand');
    else if (this.orders.drive(speeds, this.clock.now())) this.sendMotion(speeds);
  }

  duty(): void {
    this.stop();
  }

  stop(): void {
    this.orders.brake();
    this.sendMotion(this.orders.next(this.clock.now()) ?? WHEELS_STOPPED);
  }

  /** A zero velocity opens a ROSMASTER's speed loops. A Wheeltec's stay closed whatever it is sent. */
  powerOff(): void {
    this.orders.halt(this.clock.now());
    this.stop();
  }

  clearFaults(): void {
    this.orders.faults = [];
  }

  restart(profile: Profile): void {
    this.powerOff();
    this.profile = profile;
    this.reader.configure(profile);
    if (this.state.name === 'ready') this.greet(0);
    else if (this.state.name === 'greeting') this.greet(this.capabilities.wakeSeconds);
  }

  health(): LinkHealth {
    return this.tally.health();
  }

  /** Waits until the stop has been sent several times: one frame can be lost, and nothing else would stop it. */
  async close(): Promise<void> {
    this.powerOff();
    this.turns.stopped = 0;
    while (this.isOpen && this.turns.stopped < URGENT_STOPS)
      await new Promise<void>((resolve) => this.clock.after(TURN, resolve));
    this.state = { name: 'closed' };
    this.stopTimer();
    this.cancelDoubt?.();
    this.outbox.clear();
    await this.channel.close();
  }

  private get isOpen(): boolean {
    return this.state.name === 'greeting' || this.state.name === 'ready';
  }

  private sendMotion(speeds: WheelSpeeds): void {
    if (!this.orders.isStopped) this.turns.stopped = 0;
    if (this.isOpen && this.channel.backlog === 0)
      this.outbox.send('motion', this.orders.isStopped ? this.protocol.stop : this.protocol.motion(speeds));
  }

  private greet(wakeSeconds: number): void {
    this.state = { name: 'greeting', greeting: new Greeting(wakeSeconds, this.clock.now()) };
    this.protocol = this.newProtocol(this.profile);
    this.turns.stopped = 0;
    this.orders.brake();
  }

  private turn(): void {
    const { state, turns, orders, protocol } = this;
    if (!this.isOpen) return;
    const now = this.clock.now();
    const phase = ++turns.all % TURNS_PER_QUESTION;
    const speeds = orders.next(now);
    if (speeds && (turns.stopped++ < URGENT_STOPS || phase % 2 === 1)) this.sendMotion(speeds);
    if (phase === 0 && protocol.question && this.channel.backlog === 0) {
      this.questions.unanswered++;
      this.outbox.send('question', protocol.question());
    }
    const isSilent = ++turns.silent * TURN > SILENT_REPORTS * this.capabilities.reportPeriod;
    if (state.name === 'greeting') {
      if (isSilent) state.greeting.hearSilence();
      const problem = state.greeting.problem(protocol, now);
      if (problem) this.reportDown(problem.cause, problem.reason);
    } else if (isSilent) this.endSession('silence', this.explainSilence());
  }

  private explainSilence(): string {
    const volts = this.newest?.batteryVolts;
    return volts !== undefined && volts < (this.protocol.silentBelowVolts ?? 0)
      ? `the motor board has shut down at ${fixed(volts, 1)} V; charge the battery, then switch the board off and on`
      : "the motor board's reports have stopped; check its power and cable";
  }

  private receive(bytes: Uint8Array): void {
    if (!this.isOpen) return;
    const { protocol, tally, questions, undated } = this;
    const { packets, skippedBytes } = protocol;
    const now = this.clock.now();
    const held = undated.length;
    protocol.push(bytes, {
      report: (report) => undated.push(report),
      answer() {
        if (questions.unanswered === 1) tally.addRoundTrip(now - questions.lastAt);
        questions.unanswered = 0;
      },
    });
    tally.framesReceived += protocol.packets - packets;
    if (protocol.skippedBytes > skippedBytes) tally.count(this.state.name === 'ready' ? 'crc' : 'noise');
    if (undated.length === held) return;
    this.turns.silent = 0;
    this.heardAt = now;
    if (held > 0) return;
    const doubt = this.reportClock.doubtAbout(now);
    if (doubt > 0) this.cancelDoubt = this.clock.after(doubt, () => this.dateReports());
    else this.dateReports();
  }

  private dateReports(): void {
    const reports = this.undated.splice(0);
    const times = this.reportClock.timesOf(reports.length, this.heardAt);
    if (this.state.name === 'ready') this.tally.count('lostTelemetry', this.reportClock.lost);
    reports.forEach((report, index) => this.takeReport(report, times[index]));
  }

  private takeReport(report: KitReport, arrival: number): void {
    const measured = this.reader.read(report, arrival);
    if (measured === 'doubted') return;
    if (measured === 'damaged') return this.tally.count('crc');
    if (measured === 'rebooted') return this.takeReboot();
    const seconds = measured.time - (this.newest ?? measured).time;
    this.newest = measured;
    if (this.state.name === 'greeting') this.continueGreeting(this.state.greeting);
    if (this.state.name !== 'ready') return;

    const { orders, protocol } = this;
    if (protocol.identity.state === 'refused') return this.endSession('refused', protocol.identity.reason);
    orders.observe(peakOf(this.reader.speeds), Math.min(seconds, 1), measured.time);
    if (report.disabledBy) orders.latch(report.disabledBy);
    if (this.questions.unanswered > MOST_UNANSWERED) orders.latch('unresponsive');
    this.listener({
      type: 'telemetry',
      telemetry: { ...measured, applied: orders.applied, faults: orders.faults },
    });
  }

  private takeReboot(): void {
    this.reader = new ReportReader(this.profile, this.protocol, this.capabilities.reportPeriod);
    this.hasRebooted = true;
    // The reset has stopped the wheels.
    this.orders.halt(this.clock.now());
    this.tally.count('reboot');
    if (this.state.name === 'ready')
      this.endSession('reboot', 'the motor board has restarted; check its power supply for dips under load');
  }

  private continueGreeting(greeting: Greeting): void {
    const { identity } = this.protocol;
    if (!greeting.hearReport(this.clock.now()) || identity.state !== 'known') return;
    const rebooted = this.hasRebooted;
    this.state = { name: 'ready' };
    this.orders = new WheelOrders(this.profile);
    this.hasRebooted = false;
    this.lastReason = undefined;
    this.listener({ type: 'ready', board: identity.board, rebooted });
  }

  private endSession(cause: DownCause, reason: string): void {
    this.greet(this.capabilities.wakeSeconds);
    this.reportDown(cause, reason);
  }

  private reportDown(cause: DownCause, reason: string): void {
    if (reason === this.lastReason) return;
    this.lastReason = reason;
    if (cause !== 'reboot' && cause !== 'waking') this.tally.count(cause);
    this.listener({ type: 'down', cause, reason });
  }
}
