import { seededRandom } from '../../src/base/random.js';
import { VirtualClock } from '../../src/base/virtual-clock.js';
import { loadProfile } from '../../src/config/load-profile.js';
import { advance, AT_REST, distance, toDegrees, wrapAngle } from '../../src/geometry/pose.js';
import { defaultBaud, LidarReader } from '../../src/lidar/lidar-reader.js';
import { PoseEstimator } from '../../src/localization/pose-estimator.js';
import { kinematicsOf, wheelSpeedsFor } from '../../src/motion/kinematics.js';
import { Perception } from '../../src/perception/perception.js';
import { metresPerCount } from '../../src/robot/profile.js';
import { perWheel } from '../../src/robot/wheels.js';
import { Cable } from '../../src/sim/cable.js';
import { LidarWorld } from '../../src/sim/lidar-world.js';
import { SimulatedLidar } from '../../src/sim/lidar.js';
import { every } from '../../src/base/clock.js';
import { gridWithBoxes } from './grids.js';

export const REFERENCE = loadProfile();

/** An 8 × 6 m room that looks different from everywhere. */
export function furnishedRoom(options = {}) {
  const boxes = [
    [0, 4.5, 1.5, 6],
    [5, 0, 5.4, 1.2],
    [6.5, 4, 7, 4.6],
    [3, 5.2, 4.2, 5.25],
  ];
  return gridWithBoxes(8, 6, boxes, { walls: true, ...options });
}

export function box(x, y, length, width = length) {
  const shape = { kind: 'box', centre: { x, y, heading: 0 }, length, width };
  return () => shape;
}

export function poseError(pose, truth) {
  return {
    metres: distance(pose, truth),
    degrees: toDegrees(Math.abs(wrapAngle(pose.heading - truth.heading))),
  };
}

/** A lidar and its reader on a cable, carried at `twist` by a robot without dynamics. */
export class CarriedLidar {
  clock = new VirtualClock();
  scans = [];
  twist = AT_REST;
  #since = 0;

  constructor({ world: grid, pose, lidar = {}, ...imperfections }) {
    const { clock } = this;
    const random = seededRandom(1);
    this.settings = { ...REFERENCE.lidar, ...lidar };
    this.start = pose;
    this.world = new LidarWorld(grid);
    this.cable = new Cable(clock, { baud: defaultBaud(this.settings.model), random });
    const { settings, world, cable } = this;
    const poseAt = (time) => this.truthAt(time);
    new SimulatedLidar({
      channel: cable.deviceEnd,
      clock,
      random,
      settings,
      world,
      poseAt,
      ...imperfections,
    }).start();
    this.reader = new LidarReader(cable.hostEnd, settings, clock);
    this.reader.start((scan) => this.onScan(scan));
  }

  get truth() {
    return this.truthAt(this.clock.now());
  }

  truthAt(time) {
    return advance(this.start, this.twist, time - this.#since);
  }

  carryTo(pose) {
    this.start = pose;
    this.#since = this.clock.now();
  }

  move(twist, seconds) {
    this.carryTo(this.truth);
    this.twist = { ...AT_REST, ...twist };
    this.clock.advance(seconds);
  }

  onScan(scan) {
    this.scans.push(scan);
  }
}

/** The same, feeding a Perception that has `map`, and whose encoders overstate all motion by `slip`. */
export class PerceivingRobot extends CarriedLidar {
  constructor({ map, believed, slip = 0, ...options }) {
    super(options);
    const { clock } = this;
    const profile = { ...REFERENCE, lidar: this.settings };
    const estimator = (this.estimator = new PoseEstimator(profile));
    const diagnosis = () => this.reader.diagnosis();
    this.perception = new Perception({
      profile,
      field: { grid: map ?? options.world },
      estimator,
      clock,
      diagnosis,
    });
    estimator.setPose(believed ?? options.pose);

    let counts = perWheel(() => 0);
    every(clock, 0.02, () => {
      const speeds = wheelSpeedsFor(this.twist, kinematicsOf(profile));
      counts = perWheel(
        (wheel) => counts[wheel] + (speeds[wheel] * 0.02) / (1 - slip) / metresPerCount(profile.chassis),
      );
      const time = clock.now();
      estimator.update({
        time,
        boardTime: time,
        counts: perWheel((wheel) => Math.round(counts[wheel])),
        faults: [],
      });
    });
  }

  get error() {
    return poseError(this.estimator.poseAt(this.clock.now()), this.truth);
  }

  onScan(scan) {
    this.seen = undefined;
    this.perception.onScan(scan, (seen) => (this.seen = seen));
  }
}
