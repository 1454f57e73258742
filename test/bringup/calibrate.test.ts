import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { prepareMap, Rig } from '../../bench/support/rig.js';
import { every } from '../../src/base/clock.js';
import { JobError } from '../../src/base/errors.js';
import { ProfileWriter } from '../../src/bringup/calibrate/profile-writer.js';
import { loadProfile, profileFile, readProfileText } from '../../src/config/load-profile.js';
import { distance } from '../../src/geometry/pose.js';
import { peakOf } from '../../src/robot/wheels.js';
import { trueWiring } from '../../src/sim/defects.js';
import { calibratedFor } from '../../src/sim/rough/calibrated.js';
import { ROUGH } from '../../src/sim/rough/roughness.js';
import { gridWithBoxes } from '../support/grids.js';
import { scratchFolder } from '../support/processes.js';
import { calibrated, near, reference, referenceText } from './calibrated.js';

const BADLY_BUILT = {
  motorsReversed: ['frontRight'],
  encodersSwapped: [['frontLeft', 'rearRight']],
  wheelScale: 0.96,
  lateralLoss: 0.15,
};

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
