import { type Kinematics, kinematicsOf, twistFrom } from '../../motion/kinematics.js';
import { metresPerCount, type Profile } from '../../robot/profile.js';
import type { Telemetry } from '../../robot/telemetry.js';
import { peakOf, type PerWheel, perWheel, WHEELS_STOPPED, type WheelSpeeds } from '../../robot/wheels.js';
import type { KitProtocol, KitReport } from './protocol.js';
import { YawIntegrator } from './yaw-integrator.js';

/** Across a longer gap, in seconds, samples of a speed or a rate say nothing about the way. */
const LONGEST_GAP = 0.4;
/** Metres by which counts may surprise: a report's time is unsure, and a wheel can change its speed. */
const COUNT_SLACK = 0.02;
/** m/s: no wheel of these kits gets near it, even in the air. */
const IMPOSSIBLE_SPEED = 4;
/** From one report to the next, in m/s and rad/s: more than driving does, though a jam or a blow may. */
const SUDDEN = { speed: 0.35, yawRate: 2 };

export type Measurements = Omit<Telemetry, 'applied' | 'faults'>;

/** Puts the reports of one run of a kit's board, from reset to reset, into the daemon's terms. */
export class ReportReader {
  /** As last measured. */
  speeds: WheelSpeeds = WHEELS_STOPPED;
  private countLength = 0;
  private kinematics!: Kinematics;
  private readonly gyro: YawIntegrator;
  private gyroRate: number | undefined;
  private previous: Measurements | undefined;
  /** The counts with their fractions, where they are made from speeds. */
  private rolled: PerWheel<number> = WHEELS_STOPPED;
  private wasImpossible = false;
  private believed?: KitReport;

  constructor(
    profile: Profile,
    private readonly protocol: Pick<KitProtocol, 'ages' | 'gyroSign'>,
    private readonly reportPeriod: number,
  ) {
    this.gyro = new YawIntegrator(protocol.gyroSign);
    this.configure(profile);
  }

  configure(profile: Profile): void {
    this.countLength = metresPerCount(profile.chassis);
    this.kinematics = kinematicsOf(profile);
  }

  /**
   * `rebooted`: the counts began anew, and need a new reader. `damaged`: they passed the checksum by chance.
   * `doubted`: that may have happened, and the next report will tell.
   */
  read(report: KitReport, arrival: number): Measurements | 'rebooted' | 'damaged' | 'doubted' {
    const isDoubted = this.believed !== undefined && isSudden(this.believed, report);
    this.believed = isDoubted ? undefined : report;
    if (isDoubted) return 'doubted';
    const { previous } = this;
    const { ages } = this.protocol;
    const time = arrival - ages.wheels;
    const seconds = previous ? time - previous.time : 0;
    const counts =
      'counts' in report.wheels ? report.wheels.counts : this.roll(report.wheels.speeds, seconds);
    const steps = perWheel((wheel) => (counts[wheel] - (previous?.counts ?? counts)[wheel]) | 0);
    const travel = perWheel((wheel) => steps[wheel] * this.countLength);
    if (previous && 'counts' in report.wheels) {
      // A backlog is dated closer together than it was measured.
      const span = Math.max(seconds, this.reportPeriod);
      const verdict = this.judgeJump(peakOf(counts) * this.countLength, peakOf(travel), span);
      if (verdict) return verdict;
      this.speeds = perWheel((wheel) => travel[wheel] / span);
    }

    // One sample may go missing: its neighbour stands in.
    const rate = seconds > LONGEST_GAP ? undefined : (report.yawRate ?? this.gyroRate);
    this.gyroRate = report.yawRate;
    const wheelTurn = peakOf(steps) > 1 ? twistFrom(travel, this.kinematics).omega : undefined;
    if (rate !== undefined) this.gyro.add(rate, seconds, wheelTurn);
    this.previous = {
      boardTime: (previous?.boardTime ?? 0) + seconds,
      time,
      counts,
      batteryVolts: report.batteryVolts,
      gyroYaw: rate === undefined ? undefined : this.gyro.yaw(ages.gyro - ages.wheels),
    };
    return this.previous;
  }

  /** By the trapezoid rule, which also bridges a lost report. */
  private roll(speeds: WheelSpeeds, seconds: number): PerWheel<number> {
    const scale = seconds > LONGEST_GAP ? 0 : seconds / 2 / this.countLength;
    this.rolled = perWheel((wheel) => this.rolled[wheel] + (this.speeds[wheel] + speeds[wheel]) * scale);
    this.speeds = speeds;
    return perWheel((wheel) => Math.round(this.rolled[wheel]) | 0);
  }

  /** The board does not announce a reset. Its counts do, by lying nearer to zero than to where they were. */
  private judgeJump(fromZero: number, jump: number, seconds: number): 'rebooted' | 'damaged' | undefined {
    const expected = COUNT_SLACK + 2 * peakOf(this.speeds) * Math.min(seconds, LONGEST_GAP);
    const isImpossible = jump > COUNT_SLACK + IMPOSSIBLE_SPEED * seconds;
    const isRepeated = isImpossible && this.wasImpossible;
    this.wasImpossible = isImpossible;
    if (isRepeated || (jump > expected && fromZero < Math.min(jump / 2, expected))) return 'rebooted';
    return isImpossible ? 'damaged' : undefined;
  }
}

/** Counts are judged by their jump. Speeds and flags have only a checksum of one byte, which two errors can pass. */
function isSudden(before: KitReport, { wheels, yawRate = 0, disabledBy }: KitReport): boolean {
  if (!('speeds' in wheels && 'speeds' in before.wheels)) return false;
  const { speeds } = before.wheels;
  return (
    peakOf(perWheel((wheel) => wheels.speeds[wheel] - speeds[wheel])) > SUDDEN.speed ||
    Math.abs(yawRate - (before.yawRate ?? 0)) > SUDDEN.yawRate ||
    disabledBy !== before.disabledBy
  );
}
