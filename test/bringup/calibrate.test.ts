import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { prepareMap, Rig } from '../../bench/support/rig.js';
import { every } from '../../src/base/clock.js';
import { JobError } from '../../src/base/errors.js';
import { seededRandom } from '../../src/base/random.js';
import { VirtualClock } from '../../src/base/virtual-clock.js';
import { calibrate, STAGES } from '../../src/bringup/calibrate/calibrate.js';
import { Drivetrain } from '../../src/bringup/calibrate/drivetrain.js';
import { Lookout } from '../../src/bringup/calibrate/lookout.js';
import { ProfileWriter } from '../../src/bringup/calibrate/profile-writer.js';
import { loadProfile, profileFile, readProfileText } from '../../src/config/load-profile.js';
import { compose, distance, ORIGIN, toDegrees, wrapAngle } from '../../src/geometry/pose.js';
import { defaultBaud, LidarReader } from '../../src/lidar/lidar-reader.js';
import { createMotorLink } from '../../src/link/boards.js';
import { DistanceField } from '../../src/map/distance-field.js';
import { peakOf } from '../../src/robot/wheels.js';
import { Cable } from '../../src/sim/cable.js';
import { trueWiring } from '../../src/sim/defects.js';
import { SimulatedLidar } from '../../src/sim/lidar.js';
import { LidarWorld } from '../../src/sim/lidar-world.js';
import { SimulatedRobot } from '../../src/sim/robot.js';
import { calibratedFor } from '../../src/sim/rough/calibrated.js';
import { ROUGH } from '../../src/sim/rough/roughness.js';
import { gridWithBoxes } from '../support/grids.js';
import { scratchFolder } from '../support/processes.js';
import { inVirtualTime } from '../support/virtual-time.js';
import { Onlooker } from './onlooker.js';
import { LONG } from '../support/long.js';

const reference = loadProfile();
const referenceText = readProfileText('reference');
const BADLY_BUILT = {
  motorsReversed: ['frontRight'],
  encodersSwapped: [['frontLeft', 'rearRight']],
  wheelScale: 0.96,
  lateralLoss: 0.15,
};

/** Calibrates a profile with the given text against a simulated robot that is really like `truth`. */
async function calibrated(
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

function near(t, actual, expected, share, name) {
  t.ok(
    Math.abs(actual / expected - 1) <= share,
    `${name}: ${actual} is within ${share * 100}% of ${expected}`,
  );
}

t.test('a badly built robot is calibrated', async (t) => {
  const { error, profile, text, file, operator } = await calibrated(t, { defects: BADLY_BUILT });
  t.equal(error, undefined);
  t.same(profile.wiring, trueWiring(reference, BADLY_BUILT));
  near(t, profile.odometry.forward, 0.96, 0.003, 'forward');
  near(t, profile.odometry.lateral, 0.96 * 0.85, 0.003, 'lateral');
  near(t, profile.odometry.turning, 0.96, 0.001, 'turning');
  t.notOk(operator.movedUnasked);
  t.same(text.match(/#.*/g), referenceText.match(/#.*/g), 'every comment is kept');
  t.equal(readFileSync(`${file}.bak`, 'utf8'), referenceText);
  t.notOk(existsSync(`${file}.bak2`));
});

/** The farthest that the robot truly stops from a corner of a 2 m square. */
function squareError(profile, sim, mode) {
  const floor = gridWithBoxes(4, 4, []);
  const rig = new Rig({ map: prepareMap(floor, profile), pose: { x: 1, y: 1, heading: 0 }, sim });
  const corners = [
    { x: 3, y: 1 },
    { x: 3, y: 3 },
    { x: 1, y: 3 },
    { x: 1, y: 1 },
  ];
  const errors = corners.map((corner) =>
    rig.goTo(corner, mode).name === 'arrived' ? distance(rig.sim.truth.pose, corner) : Infinity,
  );
  return Math.max(...errors);
}

for (const name of ['reference', 'large']) {
  t.test(`once calibrated, a badly built ${name} robot drives a 2 m square to within 2 cm`, async (t) => {
    const truth = loadProfile(name);
    const sim = { profile: truth, defects: BADLY_BUILT };
    const { profile } = await calibrated(t, { text: readProfileText(name), truth, defects: BADLY_BUILT });
    for (const mode of ['hold', 'along']) {
      const error = squareError(profile, sim, mode);
      t.ok(error <= 0.02, `heading ${mode}: ${(error * 1000).toFixed(1)} mm`);
    }
    const before = squareError({ ...profile, odometry: truth.odometry }, sim, 'hold');
    t.ok(before > 0.2, `with only the wiring mended: ${(before * 1000).toFixed(0)} mm`);
  });
}

t.test('unknown motors are measured, from a profile that has only the essentials', async (t) => {
  const large = loadProfile('large');
  const motors = { feedForward: 1.5, friction: 0.12, proportional: 0, integral: 0, maxDuty: 1, lag: 0.15 };
  const truth = { ...large, motors, limits: { ...large.limits, wheelSpeed: 0.4 } };
  const defects = {
    motorsSwapped: [['frontLeft', 'rearLeft']],
    motorsReversed: ['rearLeft'],
    encodersReversed: ['rearLeft', 'frontRight'],
  };
  const text = `chassis: ${JSON.stringify(large.chassis)}\nlimits: { wheelSpeed: "0.8", wheelAcceleration: 1 }\nmotors:\n`;
  const { error, profile } = await calibrated(t, {
    text,
    truth,
    defects,
    stages: ['wheels'],
    startCount: 2 ** 31 - 500,
  });
  t.equal(error, undefined);
  t.same(profile.wiring, trueWiring(large, defects));
  const { feedForward, friction, proportional, integral } = profile.motors;
  near(t, feedForward, 1.5, 0.06, 'feed-forward');
  near(t, friction, 0.12, 0.15, 'friction');
  near(t, proportional / integral, 0.15, 0.15, 'time constant');
  near(
    t,
    profile.limits.wheelSpeed,
    (0.85 * 0.88) / 1.5,
    0.08,
    'the speed limit comes down to what the motors can do',
  );
});

t.test('a broken robot is named, stopped, and its profile left alone', async (t) => {
  const wheelFault =
    (fault) =>
    ({ robot }) =>
      robot.setWheelFault('frontRight', fault);
  const inMotion = (act) => (parts) => {
    const cancel = every(parts.clock, 0.1, () => parts.robot.truth.travelled > 0.2 && (cancel(), act(parts)));
  };
  const floor = { stages: ['floor'] };
  const cases = [
    [/motor 1 does not turn/, { before: wheelFault('stalled') }],
    [/front right wheel turned but no encoder counted/, { before: wheelFault('encoder-dead') }],
    [/countsPerTurn is about 1\d\d\d, not 16640/, { text: referenceText.replace('1040', '16640') }],
    [/countsPerTurn is .*, not 65;/, { text: referenceText.replace('1040', '65') }],
    [/battery is at 5.0 V/, { before: ({ robot }) => robot.setBatteryVolts(5) }],
    [/no link with the motor board: .*sent nothing/, { before: ({ robot }) => robot.stop() }],
    [/wheel rolled .* when it should have/, { ...floor, defects: { encodersReversed: ['rearLeft'] } }],
    [/e-stop is pressed/, { ...floor, before: inMotion(({ robot }) => robot.pressEstop()) }],
    [/no link with the motor board/, { ...floor, before: inMotion(({ cable }) => cable.unplug()) }],
    [
      /^Ctrl-C$/,
      { ...floor, before: inMotion(({ operator }) => operator.stopper.abort(new JobError('Ctrl-C'))) },
    ],
    [/a wheel turns the wrong way/, { answers: [[/front or back/, 'back']] }],
    [/as you asked/, { answers: [[/off the ground/, 'no']] }],
  ];
  for (const [expected, options] of cases) {
    const { error, text, clock, robot } = await calibrated(t, options);
    clock.advance(0.6);
    t.match(
      {
        error,
        unchanged: text === (options.text ?? referenceText),
        speed: peakOf(robot.truth.rimSpeeds) < 0.005,
        near: robot.truth.travelled < 0.35,
      },
      { error: expected, unchanged: true, speed: true, near: true },
      error,
    );
  }
});

t.test('stiff motors are calibrated, and carpet adds to their friction', async (t) => {
  const rough = { ...ROUGH.carpet, deadBand: 0.38 };
  const { error, profile, operator } = await calibrated(t, {
    rough,
    defects: { motorsReversed: ['rearLeft'] },
  });
  t.equal(error, undefined);
  const [, onTheStand] = /motors.friction +0.04 -> (\S+)/.exec(operator.transcript);
  near(t, Number(onTheStand), 0.7 * 0.38, 0.1, 'friction on the stand');
  near(t, profile.motors.friction - Number(onTheStand), (0.07 * 9.81) / 4 / 3.1, 0.3, "the carpet's drag");
  near(t, profile.odometry.lateral, calibratedFor(reference, rough).odometry.lateral, 0.07, 'lateral');
  near(t, profile.odometry.gyroScale, 1 / 1.015, 0.007, 'gyro scale');
});

t.test('after a hiccup of the link only that move is repeated, and only when asked', async (t) => {
  const hiccups = [
    ({ cable, clock }) => (cable.unplug(), clock.after(2, () => cable.plug())),
    ({ robot }) => robot.reboot(),
    ({ cable }) => cable.toDevice.stall(0.5),
  ];
  const before = (parts) => {
    const prompts = [/Run motor 2/, /FULL SPEED/, /Strafe about/];
    every(parts.clock, 0.5, () => {
      const isTurning = peakOf(parts.robot.truth.rimSpeeds) > 0.05;
      if (isTurning && prompts[0]?.test(parts.operator.transcript) && prompts.shift()) hiccups.shift()(parts);
    });
  };
  const { error, profile, operator } = await calibrated(t, { defects: BADLY_BUILT, before });
  t.equal(error, undefined);
  const asked = (text) => operator.transcript.split(text).length - 1;
  t.same(['Run motor 1', 'Run motor 2', 'FULL SPEED', 'FORWARD', 'Strafe about'].map(asked), [1, 2, 2, 1, 2]);
  t.same(profile.wiring, trueWiring(reference, BADLY_BUILT));
  near(t, profile.odometry.lateral, 0.96 * 0.85, 0.003, 'lateral');
});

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

t.test('implausible and mistyped answers are asked again', async (t) => {
  const answers = [
    [/FORWARD/, ''],
    [/How far forward/, '150'],
    [/How far forward/, '1e999'],
    [/How far forward/, 'again'],
    [/How far forward/, '150,0 cm'],
    [/to the left/, '-1.4'],
    [/past the tape/, '1080'],
  ];
  const { error, profile, operator } = await calibrated(t, { stages: ['floor'], answers, gyro: true });
  t.equal(error, undefined);
  t.match(
    operator.transcript,
    /Type yes, no.*times what the encoders counted.*Type a length.*wrong corners.*Give only the angle/s,
  );
  for (const axis of ['forward', 'lateral', 'turning']) near(t, profile.odometry[axis], 1, 0.005, axis);
  t.equal(profile.odometry.useGyro, true);
});

t.test('a gyro that disagrees with the measured turn is turned off', async (t) => {
  const { profile } = await calibrated(t, {
    stages: ['floor'],
    gyro: true,
    answers: [[/past the tape/, '80']],
  });
  t.equal(profile.odometry.useGyro, false);
});

t.test('a wheel named twice starts the wiring again, and quitting later keeps it', async (t) => {
  const answers = [
    [/Which wheel/, 'fr'],
    [/on the floor/, 'quit'],
  ];
  const { error, profile, operator } = await calibrated(t, { defects: BADLY_BUILT, answers });
  t.match(operator.transcript, /Starting again from motor 0/);
  t.match(error, /as you asked/);
  t.same(profile.wiring, trueWiring(reference, BADLY_BUILT));
});

t.test('bundled profiles and older backups are never written over', async (t) => {
  t.throws(() => new ProfileWriter('large', profileFile('reference')), /belongs to the package/);
  const folder = scratchFolder(t);
  t.throws(() => new ProfileWriter('large', join(folder, 'absent/robot.yaml')), /cannot write/);

  const file = join(folder, 'mine.yaml');
  const lateral = (to) => [{ path: ['odometry', 'lateral'], to }];
  t.equal(await new ProfileWriter('large', file).save(lateral(0.9)), undefined);
  await new ProfileWriter(file).save(lateral(0.8));
  await new ProfileWriter(file).save(lateral(0.7));
  t.same(
    ['large', `${file}.bak`, `${file}.bak2`, file].map((name) => loadProfile(name).odometry.lateral),
    [1, 0.9, 0.8, 0.7],
  );
});
