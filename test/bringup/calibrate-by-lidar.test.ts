import t from 'tap';
import { every } from '../../src/base/clock.js';
import { loadProfile, readProfileText } from '../../src/config/load-profile.js';
import { compose, distance, toDegrees, wrapAngle } from '../../src/geometry/pose.js';
import { DistanceField } from '../../src/map/distance-field.js';
import { calibratedFor } from '../../src/sim/rough/calibrated.js';
import { ROUGH } from '../../src/sim/rough/roughness.js';
import { gridWithBoxes } from '../support/grids.js';
import { LONG } from '../support/long.js';
import { calibrated, near, reference, referenceText } from './calibrated.js';

const ROOM = gridWithBoxes(4, 3.5, [[3.4, 0, 4, 0.7]]);
const byLidar = { stages: ['floor'], room: ROOM };

for (const [name, clockwise, robotFromSensor] of [
  ['hard', true, { x: 0.06, y: -0.03, heading: 3 }],
  ['carpet', false, { x: -0.08, y: 0, heading: -1.2 }],
]) {
  t.test(
    `on a ${name} floor a lidar finds the factors, and its own mount, direction and scale`,
    async (t) => {
      const rough = ROUGH[name];
      const truth = { ...reference, lidar: { ...reference.lidar, clockwise, robotFromSensor } };
      const defects = { wheelScale: 0.96 };
      const { error, profile, lidar, operator } = await calibrated(t, { ...byLidar, rough, truth, defects });
      t.equal(error, undefined);
      const { lateral, turning } = calibratedFor(reference, rough).odometry;
      near(t, profile.odometry.forward, 0.96, 0.015, 'forward');
      near(t, profile.odometry.lateral, 0.96 * lateral, 0.05, 'lateral');
      near(t, profile.odometry.turning, 0.96 * turning, 0.025, 'turning');
      near(t, profile.odometry.gyroScale, 1 / 1.015, 0.007, 'gyro scale');
      near(t, profile.lidar.rangeScale, 1 / 1.015, 0.004, 'range scale');
      t.equal(profile.lidar.clockwise, clockwise);
      const off = distance(profile.lidar.robotFromSensor, lidar.robotFromSensor);
      const twist = toDegrees(
        wrapAngle(profile.lidar.robotFromSensor.heading - lidar.robotFromSensor.heading),
      );
      t.ok(off < 0.006 && Math.abs(twist) < 0.5, `the mount is off by ${off} m and ${twist}°`);
      t.notOk(operator.movedUnasked);
    },
  );
}

t.test("a kit's board is calibrated on the floor only, whichever way its gyro counts", LONG, async (t) => {
  for (const [name, rough, patchiness] of [
    ['rosmaster-x3', ROUGH.hard, 0.04],
    ['wheeltec', ROUGH.carpet, 0.1],
  ]) {
    const truth = loadProfile(name);
    const options = { room: ROOM, text: readProfileText(name), truth, rough };
    const { error, profile, operator } = await calibrated(t, options);
    t.equal(error, undefined);
    t.notMatch(operator.transcript, /off the ground|does not count/);
    t.same(profile.motors, truth.motors);
    near(t, profile.odometry.lateral, calibratedFor(truth, rough).odometry.lateral, patchiness, 'lateral');
    near(t, profile.odometry.gyroScale, 1 / 1.015, 0.01, 'gyro scale');
  }
});

t.test('with a lidar nothing need be measured, and a drive stops short of a wall', async (t) => {
  const room = gridWithBoxes(2.7, 2.4, []);
  const answers = [[/How far forward/, 'skip']];
  const { error, profile, robot } = await calibrated(t, {
    ...byLidar,
    room,
    answers,
    field: DistanceField.of(room),
  });
  t.equal(error, undefined);
  t.equal(profile.lidar.rangeScale, undefined);
  for (const axis of ['forward', 'lateral', 'turning']) near(t, profile.odometry[axis], 1, 0.005, axis);
  t.ok(robot.truth.leastGap > 0.08, `${robot.truth.leastGap} m from the wall`);
});

t.test('a strafe that skids is made again, and does not spoil the factor', async (t) => {
  const before = ({ robot, clock }) => {
    const stop = every(clock, 0.1, () => {
      if (robot.truth.velocity.vy < 0.1) return;
      robot.carryTo(compose(robot.truth.pose, { x: 0.25, y: 0, heading: 0 }));
      stop();
    });
  };
  const answers = [[/again/, ({ robot }) => void robot.carryTo({ x: 1.5, y: 1.2, heading: 0.3 })]];
  const { error, profile, operator } = await calibrated(t, { ...byLidar, before, answers });
  t.equal(error, undefined);
  t.match(operator.transcript, /does not count: the robot slid off its line/);
  near(t, profile.odometry.lateral, 1, 0.01, 'lateral');
});

t.test('a lidar that is silent, or sees only a corridor, says so', async (t) => {
  const silent = await calibrated(t, { ...byLidar, before: ({ lidarCable }) => lidarCable.unplug() });
  t.match(silent.operator.transcript, /without the lidar, as .*port is closed.*tape measure.*Saved/s);

  const room = { ...gridWithBoxes(40, 2.4, []), origin: { x: -20, y: 0, heading: 0 } };
  const corridor = await calibrated(t, { ...byLidar, room, answers: [[/again/, 'no']] });
  t.match(corridor.operator.transcript, /too little shape/);
  t.equal(corridor.text, referenceText);
});
