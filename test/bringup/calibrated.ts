import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { every } from '../../src/base/clock.js';
import { JobError } from '../../src/base/errors.js';
import { seededRandom } from '../../src/base/random.js';
import { VirtualClock } from '../../src/base/virtual-clock.js';
import { calibrate, STAGES } from '../../src/bringup/calibrate/calibrate.js';
import { Drivetrain } from '../../src/bringup/calibrate/drivetrain.js';
import { Lookout } from '../../src/bringup/calibrate/lookout.js';
import { ProfileWriter } from '../../src/bringup/calibrate/profile-writer.js';
import { loadProfile, readProfileText } from '../../src/config/load-profile.js';
import { ORIGIN } from '../../src/geometry/pose.js';
import { defaultBaud, LidarReader } from '../../src/lidar/lidar-reader.js';
import { createMotorLink } from '../../src/link/boards.js';
import { Cable } from '../../src/sim/cable.js';
import { SimulatedLidar } from '../../src/sim/lidar.js';
import { LidarWorld } from '../../src/sim/lidar-world.js';
import { SimulatedRobot } from '../../src/sim/robot.js';
import { scratchFolder } from '../support/processes.js';
import { inVirtualTime } from '../support/virtual-time.js';
import { Onlooker } from './onlooker.js';

export const reference = loadProfile();
export const referenceText = readProfileText('reference');

/** Calibrates a profile with the given text against a simulated robot that is really like `truth`. */
export async function calibrated(
  t,
  { text = referenceText, truth = reference, stages = STAGES, seed = 1, answers, before, room, ...sim } = {},
) {
  const file = join(scratchFolder(t), 'robot.yaml');
  writeFileSync(file, text);
  const clock = new VirtualClock();
  const random = seededRandom(seed);
  const cable = new Cable(clock, { baud: 115200, random, usbLatency: sim.rough?.usbLatency });
  const robot = new SimulatedRobot({
    channel: cable.deviceEnd,
    clock,
    random,
    profile: truth,
    pose: room ? { x: 1.5, y: 1.2, heading: 0.3 } : ORIGIN,
    ...sim,
  });
  const operator = new Onlooker({ robot, clock, random }, truth.chassis.wheelRadius, answers);
  const lidarCable = new Cable(clock, { baud: defaultBaud(truth.lidar.model), random });
  const scene = {
    world: room && new LidarWorld(room),
    poseAt: (time) => robot.poseAt(time),
    rough: sim.rough,
  };
  const lidar = new SimulatedLidar({
    channel: lidarCable.deviceEnd,
    clock,
    random,
    settings: truth.lidar,
    ...scene,
  });
  if (room) lidar.start();
  const parts = { file, clock, cable, robot, operator, lidar, lidarCable };
  every(clock, 0.01, () => operator.watch(0.01));
  robot.start();
  before?.(parts);

  const profile = loadProfile(file);
  const wheels = new Drivetrain(
    createMotorLink(cable.hostEnd, profile, clock, random),
    profile,
    clock,
    operator.stopped,
  );
  const done = calibrate(profile, {
    wheels,
    lookout:
      room && new Lookout(new LidarReader(lidarCable.hostEnd, profile.lidar, clock), clock, operator.stopped),
    operator,
    writer: new ProfileWriter(file),
    stages,
    distance: 1.5,
  });
  const error = await inVirtualTime(clock, done).catch((error) => {
    if (!(error instanceof JobError)) throw error;
    return error.message;
  });
  return { ...parts, error, profile: loadProfile(file), text: readFileSync(file, 'utf8') };
}

export function near(t, actual, expected, share, name) {
  t.ok(
    Math.abs(actual / expected - 1) <= share,
    `${name}: ${actual} is within ${share * 100}% of ${expected}`,
  );
}
