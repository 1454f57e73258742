import { rounded, thinPairs, thinPoints } from '../drawing/thinning.js';
import { type Point, type Pose, wrapAngle } from '../geometry/pose.js';
import type { Scan } from '../geometry/scan.js';
import type { OccupancyGrid } from '../map/grid.js';
import type { Status } from '../navigator/reports.js';
import type { LidarSettings } from '../robot/profile.js';
import type { Telemetry } from '../robot/telemetry.js';
import { type PerWheel, perWheel } from '../robot/wheels.js';
import { packBeams } from './beams.js';
import type { MessageOn } from './format.js';

// Every `time` here is in seconds since 1970.

const MAX_PATH_POSES = 200;
const MAX_CLOUD_POINTS = 2000;

/** Foxglove's numbers for these. */
const LOG_LEVELS = { info: 2, warning: 3, error: 4 };
const INT8 = 2;
const FLOAT32 = 7;

export function gridMessage(time: number, grid: OccupancyGrid): MessageOn<'/map'> {
  return {
    ...inMapFrame(time),
    pose: spatialPose(grid.origin),
    column_count: grid.width,
    cell_size: { x: grid.resolution, y: grid.resolution },
    row_stride: grid.width,
    cell_stride: 1,
    fields: [{ name: 'occupancy', offset: 0, type: INT8 }],
    data: toBase64(grid.cells),
  };
}

/** Undefined if its cells do not fill a rectangle. */
export function gridOfMessage({
  pose,
  column_count: width,
  cell_size,
  data,
}: MessageOn<'/map'>): OccupancyGrid | undefined {
  const cells = new Int8Array(Buffer.from(data, 'base64'));
  const height = cells.length / width;
  if (!(Number.isInteger(height) && height > 0 && cell_size.x > 0)) return undefined;
  return { width, height, resolution: cell_size.x, origin: planarPose(pose), cells };
}

export function poseMessage(time: number, pose: Pose): MessageOn<'/pose'> {
  return { ...inMapFrame(time), pose: spatialPose(pose) };
}

/** `time` is when the pose was measured. */
export function odometryMessage(time: number, pose: Pose): MessageOn<'/odometry'> {
  return { ...poseMessage(time, pose), frame_id: 'odom' };
}

/** `epoch` turns the scan's times into dates. */
export function lidarMessage(epoch: number, scan: Scan, lidar: LidarSettings): MessageOn<'/lidar'> {
  const { times } = scan;
  return {
    timestamp: timestampOf(epoch + times[0]),
    frame_id: 'lidar',
    duration: rounded(times[times.length - 1] - times[0]),
    mount: lidar.robotFromSensor,
    rangeScale: lidar.rangeScale ?? 1,
    beams: toBase64(packBeams(scan)),
  };
}

/** Each pose points along the path, which need not be the way the robot faces there. */
export function pathMessage(time: number, path: readonly Point[]): MessageOn<'/path'> {
  const points = thinPoints(path, MAX_PATH_POSES);
  const poses = points.map(({ x, y }, index) => {
    const before = points[index - 1] ?? points[index];
    const after = points[index + 1] ?? points[index];
    return spatialPose({ x, y, heading: Math.atan2(after.y - before.y, after.x - before.x) });
  });
  return { ...inMapFrame(time), poses };
}

/** Single precision would be half a metre at some map origins, so the points count from the nearest kilometre. */
export function cloudMessage(time: number, pairs: ArrayLike<number>): MessageOn<'/scan'> {
  const anchor = [0, 1].map((axis) => 1000 * Math.round((pairs[axis] ?? 0) / 1000));
  const offsets = thinPairs(pairs, MAX_CLOUD_POINTS).map((value, index) => value - anchor[index & 1]);
  return {
    ...inMapFrame(time),
    pose: spatialPose({ x: anchor[0], y: anchor[1], heading: 0 }),
    point_stride: 8,
    fields: [
      { name: 'x', offset: 0, type: FLOAT32 },
      { name: 'y', offset: 4, type: FLOAT32 },
    ],
    data: toBase64(new Float32Array(offsets)),
  };
}

export function pointsOfCloud({ pose: { position }, data }: MessageOn<'/scan'>): Point[] {
  const bytes = Buffer.from(data, 'base64');
  return Array.from({ length: bytes.length >> 3 }, (_, index) => ({
    x: position.x + bytes.readFloatLE(8 * index),
    y: position.y + bytes.readFloatLE(8 * index + 4),
  }));
}

export function logMessage(
  time: number,
  level: keyof typeof LOG_LEVELS,
  name: string,
  message: string,
): MessageOn<'/console'> {
  return { timestamp: timestampOf(time), level: LOG_LEVELS[level], name, message, file: '', line: 0 };
}

export function commandsMessage(status: Status): MessageOn<'/commands'> {
  const { connected, commanded, measured, velocity, tracking } = status;
  return {
    commanded: roundedWheels(commanded),
    ...(connected && {
      measured: roundedWheels(measured),
      velocity: { vx: rounded(velocity.vx), vy: rounded(velocity.vy), omega: rounded(velocity.omega) },
    }),
    trackingError: tracking && rounded(tracking.error),
  };
}

export function statusMessage(status: Status): MessageOn<'/status'> {
  const { state, goal, uncertainty, tracking, speedCap, batteryVolts, fault, link } = status;
  return {
    state,
    goal: goal && { id: goal.id, x: goal.target.x, y: goal.target.y, heading: goal.heading },
    activity: status.activity,
    uncertainty: uncertainty && {
      axis: rounded(uncertainty.axis),
      along: rounded(uncertainty.along),
      across: rounded(uncertainty.across),
      heading: rounded(uncertainty.heading),
    },
    remaining: tracking && rounded(tracking.remaining),
    speedCap,
    batteryVolts,
    fault,
    link: { ...link, roundTrip: link.roundTrip && rounded(link.roundTrip) },
  };
}

export function telemetryMessage(telemetry: Telemetry): MessageOn<'/telemetry'> {
  const { boardTime, time, counts, duty, applied, faults, batteryVolts, gyroYaw } = telemetry;
  return {
    boardTime: rounded(boardTime),
    counts,
    duty: duty && roundedWheels(duty),
    commandAge: applied && rounded(time - applied.sentAt),
    faults: [...faults],
    batteryVolts,
    gyroYaw: gyroYaw && rounded(gyroYaw),
  };
}

function inMapFrame(time: number): Omit<MessageOn<'/pose'>, 'pose'> {
  return { timestamp: timestampOf(time), frame_id: 'map' };
}

function timestampOf(time: number): { sec: number; nsec: number } {
  const microseconds = Math.max(0, Math.round(time * 1e6));
  return { sec: Math.floor(microseconds / 1e6), nsec: (microseconds % 1e6) * 1000 };
}

export function secondsOf({ sec, nsec }: MessageOn<'/pose'>['timestamp']): number {
  return sec + nsec / 1e9;
}

export function planarPose({ position, orientation }: MessageOn<'/pose'>['pose']): Pose {
  return { x: position.x, y: position.y, heading: wrapAngle(2 * Math.atan2(orientation.z, orientation.w)) };
}

function spatialPose({ x, y, heading }: Pose): MessageOn<'/pose'>['pose'] {
  return {
    position: { x: rounded(x), y: rounded(y), z: 0 },
    orientation: { x: 0, y: 0, z: fine(Math.sin(heading / 2)), w: fine(Math.cos(heading / 2)) },
  };
}

/** An angle's error grows with the range of what is placed by it. */
function fine(value: number): number {
  return Math.round(value * 1e6) / 1e6;
}

function roundedWheels(values: PerWheel<number>): PerWheel<number> {
  return perWheel((wheel) => rounded(values[wheel]));
}

function toBase64({ buffer, byteOffset, byteLength }: ArrayBufferView): string {
  return Buffer.from(buffer, byteOffset, byteLength).toString('base64');
}
