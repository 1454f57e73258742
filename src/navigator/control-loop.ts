import { type Cancel, type Clock, every } from '../base/clock.js';
import { AT_REST } from '../geometry/pose.js';
import { NO_WATCHDOG_REFUSAL } from '../link/boards.js';
import type { LinkEvent, MotorLink } from '../link/motor-link.js';
import { COMMAND_PERIOD } from '../motion/command-shaper.js';
import { type WheelSpeeds, WHEELS_STOPPED } from '../robot/wheels.js';
import { BoardWatch } from '../supervision/board-watch.js';
import { describeFault, type Fault, type FaultCode, isWheelFault, losesPose } from '../supervision/faults.js';
import { lidarFault } from '../supervision/lidar-fault.js';
import { StallWatch } from '../supervision/stall-watch.js';
import { type Activity, type ActivityContext, SHUTDOWN, type Tick } from './activity.js';
import type { Fields } from './fields.js';
import { Refusal } from './refusal.js';
import type { Report, StateName, Status } from './reports.js';
import { StartDeadline } from './start-deadline.js';
import { WheelOutput } from './wheel-output.js';

/** The parts of an activity's context that a reload replaces. */
export type Equipment = Omit<ActivityContext, 'report' | 'emit' | 'finish' | 'raise'>;

/** Steps the one activity at 50 Hz, passes its commands through the guard, and stops the robot at every fault. */
export class ControlLoop {
  /** The user's, in m/s. */
  speedCap?: number;
  readonly board: BoardWatch;
  private readonly output: WheelOutput;
  private readonly stalls = new StallWatch();
  private running?: { readonly activity: Activity; readonly deadline: StartDeadline };
  /** Latched until `reset`, in the order they came. */
  private readonly faults = new Map<FaultCode, Fault>();
  private isShuttingDown = false;
  private stopTicking?: Cancel;

  constructor(
    public equipment: Equipment,
    private readonly link: MotorLink,
    private readonly clock: Clock,
    private readonly report: (report: Report) => void,
  ) {
    this.board = new BoardWatch(link, equipment.profile);
    this.output = new WheelOutput(link);
  }

  get activity(): Activity | undefined {
    return this.running?.activity;
  }

  start(): void {
    this.link.start((event) => this.takeLinkEvent(event));
    this.stopTicking = every(this.clock, COMMAND_PERIOD, () => this.tick());
  }

  /** Brakes and ends the activity. The loop goes on until `close`, so the stop is repeated and the pose kept up. */
  shutDown(): void {
    this.output.brake();
    this.activity?.abort(SHUTDOWN);
    this.isShuttingDown = true;
  }

  close(): Promise<void> {
    this.stopTicking?.();
    return this.link.close();
  }

  /** The one way to start an activity. `create` may throw a `Refusal`, and must not finish the activity. */
  begin(create: (context: ActivityContext) => Activity): void {
    const activity = create({
      ...this.equipment,
      report: this.report,
      emit: (name, fields, message) => this.emit(name, fields, message),
      finish: (name, fields, message) => {
        if (activity !== this.activity) return;
        this.running = undefined;
        this.emit(name, fields, message);
      },
      raise: (fault) => this.raise(fault),
    });
    this.running = { activity, deadline: new StartDeadline(activity, this.clock.now()) };
  }

  stop(): void {
    if (this.activity) this.activity.stop();
    else this.output.brake();
  }

  requireReadyToMove(): void {
    if (!this.link.capabilities.watchdog && !this.equipment.settings.allowNoWatchdog)
      throw new Refusal('no-watchdog', NO_WATCHDOG_REFUSAL);
    const [fault] = this.faults.values();
    if (fault) throw new Refusal('fault', `${fault.code} is latched: ${describeFault(fault)}`);
    if (this.isShuttingDown) throw new Refusal('shutting-down', SHUTDOWN.what);
    const seconds = this.stalls.staleFor(this.clock.now());
    if (seconds !== undefined) {
      const cause = `the computer held the daemon up for ${Math.round(seconds)} s`;
      throw new Refusal('stale', `${cause}, so this command may be that old; give it again`);
    }
    if (!this.board.isUp) throw new Refusal('connecting', this.board.whyDown);
  }

  /** A cause that is still there raises its fault again, before any goal can move the robot. */
  reset(): void {
    if (this.faults.size === 0) return;
    const now = this.clock.now();
    const standing = this.board.lowBattery(now) ?? lidarFault(this.equipment.perception);
    if (standing && standing.code !== 'pose-lost') throw new Refusal(standing.code, describeFault(standing));
    this.faults.clear();
    this.board.clear(now);
  }

  raise(symptom: Fault): void {
    const stall = this.stalls.causeOf(symptom, this.clock.now());
    // A stall harms nothing while the robot has no orders.
    if (stall && !this.activity?.state) return;
    const fault = stall ?? symptom;
    if (losesPose(fault)) this.equipment.estimator.forget();
    if (isWheelFault(fault)) this.output.powerOff();
    else if (fault.code === 'estop' || !this.faults.has(fault.code)) this.output.brake();
    if (this.faults.has(fault.code)) return;
    this.faults.set(fault.code, fault);
    this.emit('fault', { code: fault.code, ...fault.fields }, describeFault(fault));
    this.activity?.abort(fault);
  }

  status(): Status {
    const { activity, board } = this;
    const { estimator } = this.equipment;
    const [fault] = this.faults.values();
    return {
      state: this.state,
      activity: activity?.kind,
      mapping: this.equipment.map().mapping && true,
      pose: estimator.pose,
      uncertainty: estimator.uncertainty,
      velocity: board.isUp ? estimator.velocity : AT_REST,
      ...activity?.status,
      commanded: this.output.commanded,
      measured: board.isUp ? estimator.wheelSpeeds : WHEELS_STOPPED,
      connected: board.isUp,
      speedCap: this.speedCap,
      batteryVolts: board.batteryVolts,
      fault: fault && { code: fault.code, message: describeFault(fault) },
      link: this.link.health(),
    };
  }

  emit(name: string, fields: Fields, message?: string): void {
    this.report({ type: 'event', event: { name, fields, message } });
  }

  private get state(): StateName {
    if (this.faults.size > 0) return 'fault';
    if (!this.board.isUp) return 'connecting';
    return this.activity?.state ?? (this.equipment.estimator.pose ? 'idle' : 'unlocalized');
  }

  private tick(): void {
    const now = this.clock.now();
    const { estimator, perception, profile } = this.equipment;
    const fault = this.overrun(now) ?? this.board.checkSilence(now) ?? lidarFault(perception);
    if (fault) this.raise(fault);
    this.stalls.tick(now);
    for (const { name, fields, message } of estimator.takeNotices()) this.emit(name, fields, message);

    const wheels = this.stepActivity({
      now,
      delay: (this.link.health().roundTrip ?? 0) / 2,
      speedCap: Math.min(
        this.speedCap ?? Infinity,
        perception?.speedCap(now) ?? Infinity,
        estimator.speedLimit,
      ),
      rimLimit: this.output.rimLimit,
      boardIsReady: this.board.isReady,
    });
    if (wheels) this.output.drive(wheels, now, profile);
    else this.output.rest();
    this.report({ type: 'status', status: this.status() });
  }

  /** What the activity wants, if it is in time and the guard has no objection. */
  private stepActivity(tick: Tick): WheelSpeeds | undefined {
    if (!this.running) return undefined;
    const { activity, deadline } = this.running;
    const guard = this.equipment.perception?.guard;
    const missed = deadline.missed(
      tick,
      guard?.isBlind(tick.now) ?? false,
      this.board.isUp ? undefined : this.board.whyDown,
    );
    if (missed) return void activity.abort(missed);

    const wheels = activity.step(tick);
    if (!wheels || activity !== this.activity) return undefined;
    deadline.met();
    const veto = guard?.check({ ...tick, wheels, leastGap: activity.leastGap });
    return veto ? void activity.vetoed(veto) : wheels;
  }

  private overrun(now: number): Fault | undefined {
    if (this.output.drivingSince !== undefined) return this.stalls.overrun(now, 'driving');
    const state = this.activity?.state;
    return state && state !== 'paused' ? this.stalls.overrun(now, 'standing') : undefined;
  }

  private takeLinkEvent(event: LinkEvent): void {
    const { estimator } = this.equipment;
    let fault = this.board.take(event, this.clock.now(), this.output.drivingSince);
    if (event.type === 'ready' && event.rebooted) estimator.restartCounts();
    if (event.type === 'telemetry') {
      estimator.update(event.telemetry);
      fault ??= this.board.explainWheelFault(this.output.checkWheels(event.telemetry));
    }
    if (fault) this.raise(fault);
    if (event.type === 'telemetry') this.report({ ...event, odometry: estimator.odometryAt(estimator.time) });
    if (event.type === 'ready')
      this.emit('connected', { protocol: `${event.board.protocolVersion}` }, event.board.firmware);
    if (event.type === 'down') this.emit('disconnected', { cause: event.cause }, event.reason);
  }
}
