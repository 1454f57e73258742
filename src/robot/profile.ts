import type { Outline } from '../geometry/footprint.js';
import type { Pose } from '../geometry/pose.js';
import type { PerWheel } from './wheels.js';

/** Everything mecanumd knows about one robot. SI units and radians. */
export interface Profile {
  readonly name: string;
  /** The motor board's protocol: `cbor`, which is also the default, `yahboom` or `wheeltec`. */
  readonly board?: string;
  readonly chassis: Chassis;
  readonly limits: Limits;
  readonly odometry: OdometrySettings;
  readonly wiring: PerWheel<WheelWiring>;
  readonly motors: MotorSettings;
  /** Below this many volts the robot stops with a fault; 0 turns the check off. */
  readonly battery: { readonly lowVolts: number };
  readonly lidar: LidarSettings;
}

export interface Chassis {
  readonly wheelRadius: number;
  /** Front axle to rear axle. */
  readonly wheelbase: number;
  /** Left wheel centres to right wheel centres. */
  readonly track: number;
  /** Encoder counts in one turn of a wheel, all four edges counted. */
  readonly countsPerTurn: number;
  /** The circle round the centre that holds the whole robot. */
  readonly bodyRadius: number;
  /** The true shape, where it is not that circle. `footprintOf` reads both. */
  readonly footprint?: Outline;
  readonly safetyMargin: number;
}

export interface Limits {
  /** Of any one rim, m/s. */
  readonly wheelSpeed: number;
  /** Of any one rim, m/s². */
  readonly wheelAcceleration: number;
  /** rad/s², where the board allows less than the rims would. */
  readonly turnAcceleration?: number;
  /** The body's acceleration in any direction, cornering included, m/s². */
  readonly traction: number;
  /** How hard the board slows the fastest rim when it stops by itself or is told to stop, m/s². */
  readonly braking: number;
}

/** Each factor is true motion divided by what the ideal kinematics make of the encoders. */
export interface OdometrySettings {
  readonly forward: number;
  readonly lateral: number;
  readonly turning: number;
  readonly useGyro: boolean;
  /** The true turn divided by the gyro's. Absent until it is calibrated. */
  readonly gyroScale?: number;
}

/** Which of the board's channels (0 to 3) a wheel is wired to, and which way round. */
export interface WheelWiring {
  readonly motor: number;
  readonly encoder: number;
  readonly motorReversed: boolean;
  readonly encoderReversed: boolean;
}

/** The board's wheel-speed loops. Duty runs from −1 to 1. */
export interface MotorSettings {
  /** Duty for each m/s of rim speed. */
  readonly feedForward: number;
  /** Duty that overcomes friction. */
  readonly friction: number;
  /** Duty for each m/s of speed error. */
  readonly proportional: number;
  /** Duty for each metre of accumulated speed error. */
  readonly integral: number;
  readonly maxDuty: number;
  /** Seconds by which a wheel, with its loop closed, follows a command that the board has received. */
  readonly lag: number;
}

export const LIDAR_MODEL_NAMES = [
  'ld06',
  'ld19',
  'ms200',
  'n10',
  'rplidar-a1',
  'rplidar-a1-express',
  'rplidar-c1',
  'ydlidar-x2',
  'ydlidar-x3',
  'ydlidar-x4',
  'ydlidar-tmini',
] as const;

export interface LidarSettings {
  readonly model: (typeof LIDAR_MODEL_NAMES)[number];
  readonly robotFromSensor: Pose;
  /** Whether the reported angles grow clockwise, seen from above. True for every model, mounted upright. */
  readonly clockwise: boolean;
  /** The true range divided by the reported one. Absent until it is calibrated. */
  readonly rangeScale?: number;
  /** Sectors the robot's own parts hide: anticlockwise from `from` to `to`, in the sensor's frame. */
  readonly masked: readonly { readonly from: number; readonly to: number }[];
}

export function requiredClearance({ chassis }: Profile): number {
  return chassis.bodyRadius + chassis.safetyMargin;
}

export function metresPerCount(chassis: Chassis): number {
  return (2 * Math.PI * chassis.wheelRadius) / chassis.countsPerTurn;
}

/** A loop without feed-forward trails a ramp by `lag`, so it gains full duty from this much missed travel. */
export function windUpMetres({ motors }: Profile): number {
  return motors.lag / motors.feedForward;
}
