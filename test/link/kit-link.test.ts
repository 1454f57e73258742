import t from 'tap';
import { seededRandom } from '../../src/base/random.js';
import { loadProfile } from '../../src/config/load-profile.js';
import { ReportClock } from '../../src/link/kit/report-clock.js';
import { metresPerCount } from '../../src/robot/profile.js';
import { peakOf } from '../../src/robot/wheels.js';
import { linkedRobot, wheels } from '../support/linked-robot.js';
import { inVirtualTime } from '../support/virtual-time.js';

const [X3, WHEELTEC] = [loadProfile('rosmaster-x3'), loadProfile('wheeltec')];
const SPIN = wheels(-0.15, 0.15, -0.15, 0.15);
const summary = (events) =>
  events.map(({ type, cause, rebooted }) => cause ?? (rebooted ? 'rebooted' : type));
const rimSpeed = (robot) => peakOf(robot.truth.rimSpeeds);

/** What the host writes from now on, with the time of each write. */
function tap({ cable, clock }) {
  const writes = [];
  const send = cable.toDevice.send.bind(cable.toDevice);
  cable.toDevice.send = (bytes) => {
    writes.push({ time: clock.now(), bytes: Buffer.from(bytes) });
    send(bytes);
  };
  return writes;
}

function assertRims(t, robot, speeds, message) {
  const errors = Object.entries(speeds).map(([wheel, speed]) =>
    Math.abs(robot.truth.rimSpeeds[wheel] - speed),
  );
  t.ok(Math.max(...errors) < 0.012, `${message}: off by ${Math.max(...errors)} m/s`);
}

for (const profile of [X3, WHEELTEC]) {
  const { board } = profile;

  t.test(`${board}: odometry and gyro hold through lost reports and a stall of the line`, async (t) => {
    const { link, robot, cable, clock, reports, drive, events } = linkedRobot({ profile });
    clock.advance(1);
    cable.toHost.impair({ frameLossRate: 0.05, jitter: 0.008 });
    drive(wheels(0.3), 2);
    cable.toHost.stall(0.13);
    drive(wheels(0.3), 2);
    link.stop();
    clock.advance(1.5);
    const rolled = reports.at(-1).counts.rearLeft * metresPerCount(profile.chassis);
    t.ok(Math.abs(rolled / robot.truth.pose.x - 1) < 0.01, `${rolled} m for ${robot.truth.pose.x}`);

    drive(SPIN, 2);
    const [before, from] = [
      reports.findLast(({ gyroYaw }) => gyroYaw !== undefined),
      robot.truth.pose.heading,
    ];
    const late = before.time - clock.now();
    drive(SPIN, 1);
    link.stop();
    clock.advance(1.5);
    const turned = ((robot.truth.pose.heading - from + 2 * Math.PI) % (2 * Math.PI)) - 0.88 * late;
    const measured = reports.findLast(({ gyroYaw }) => gyroYaw !== undefined).gyroYaw - before.gyroYaw;
    t.ok(Math.abs(measured - turned) < 0.88 * 0.041, `${measured} rad for ${turned}`);
    t.same(
      reports.flatMap(({ faults }) => faults),
      [],
    );
    t.equal(summary(events).at(-1), 'ready');
    t.ok(link.health().faults.lostTelemetry > 3);
  });

  t.test(`${board}: a stop is a ramp, and is repeated until it gets through`, async (t) => {
    const linked = linkedRobot({ profile });
    const { link, robot, cable, clock, drive } = linked;
    drive(wheels(0.6), 2);
    const writes = tap(linked);
    link.stop();
    clock.advance(0.5);
    const motions = writes.filter(({ bytes }) => bytes.length > 7);
    const speedOf = ({ bytes }) =>
      (board === 'yahboom' ? bytes.readInt16LE(5) : bytes.readInt16BE(13)) / 1000;
    const start = motions[0].time - 0.02;
    t.ok(motions.length > 15);
    t.ok(
      motions.every(
        (write) => Math.abs(speedOf(write) - Math.max(0, 0.6 - 2 * (write.time - start))) < 0.012,
      ),
    );
    t.ok(
      writes.every(({ time }, i) => i === 0 || time - writes[i - 1].time > 0.0039),
      'no frame follows too soon',
    );

    drive(wheels(0.3), 1);
    cable.toDevice.impair({ dead: true });
    link.powerOff();
    clock.advance(0.4);
    t.ok(rimSpeed(robot) > 0.2, 'the board keeps its speed');
    cable.toDevice.impair({});
    clock.advance(1);
    t.ok(rimSpeed(robot) < 0.04);
  });

  t.test(`${board}: commands expire, and closing stops the wheels`, async (t) => {
    const { link, robot, clock, drive, reports } = linkedRobot({ profile });
    drive(wheels(0.3), 1);
    clock.advance(1.2);
    drive(wheels(0.3), 0.3);
    t.ok(rimSpeed(robot) < 0.04);
    t.same(reports.at(-1).faults, ['watchdog']);
    link.clearFaults();
    drive(wheels(0.3), 1);
    t.ok(rimSpeed(robot) > 0.2);
    await inVirtualTime(clock, link.close());
    clock.advance(1);
    t.ok(rimSpeed(robot) < 0.04);
  });

  t.test(`${board}: a replug begins with a stop`, async (t) => {
    const linked = linkedRobot({ profile });
    const { robot, cable, clock, drive } = linked;
    drive(wheels(0.3), 1);
    cable.unplug();
    clock.advance(2);
    t.ok(rimSpeed(robot) > 0.25, 'nothing can stop it meanwhile');
    const writes = tap(linked);
    cable.plug();
    clock.advance(1);
    t.match(writes[0].bytes.toString('hex'), /^(fffc0a12010+1d|0+7b0+7b7d)$/);
    t.ok(rimSpeed(robot) < 0.04);
    clock.advance(10);
    t.match(linked.events.at(-1), { type: 'ready', rebooted: false });
  });

  t.test(`${board}: a board that pays no heed is named`, async (t) => {
    const deafAtRest = linkedRobot({ profile });
    deafAtRest.robot.ignoreCommands();
    deafAtRest.drive(wheels(0.3), 1.6);
    t.match(deafAtRest.reports.at(-1), { faults: ['unresponsive'], applied: undefined });

    const { link, robot, clock, drive, reports } = linkedRobot({ profile });
    drive(wheels(0.3), 1);
    robot.ignoreCommands();
    link.stop();
    clock.advance(1.4);
    t.same(reports.at(-1).faults, ['unresponsive']);
  });
}

t.test("ROSMASTER: the profile's car type is set until the next reset, never in flash", async (t) => {
  let flashWrites = 0;
  const quirks = { carType: 2, reportsOff: true, onFlashWrite: () => flashWrites++ };
  const { robot, drive, events, clock } = linkedRobot({ profile: X3, quirks });
  t.match(events, [{ board: { firmware: 'ROSMASTER 3.5 as X3', hasGyro: true } }]);
  drive(SPIN, 2);
  assertRims(t, robot, SPIN, 'as X3');
  robot.reboot();
  clock.advance(3);
  t.same(summary(events), ['ready', 'silence', 'rebooted']);
  t.match(events.at(-1).board.firmware, /as X3$/);
  t.equal(flashWrites, 0);
});

t.test("ROSMASTER: on another chassis the board's own geometry is undone", async (t) => {
  const chassis = { ...X3.chassis, wheelRadius: 0.04, countsPerTurn: 1560, wheelbase: 0.2 };
  const speeds = wheels(0.05, 0.3, 0.15, 0.2);
  for (const carType of [1, 2, 10]) {
    const { robot, drive } = linkedRobot({ profile: { ...X3, chassis }, quirks: { carType } });
    drive(speeds, 4);
    assertRims(t, robot, speeds, `type ${carType}`);
  }
  const steered = linkedRobot({ profile: { ...X3, chassis }, quirks: { carType: 5 } });
  t.match(steered.events, { length: 1, 0: { cause: 'refused', reason: /car type 5.*not a Mecanum/ } });
});

t.test('ROSMASTER: what the board would clip is scaled down, so the path does not bend', async (t) => {
  const { robot, drive } = linkedRobot({ profile: X3 });
  drive(wheels(0.4, 1.6, 0.8, 1.2), 3);
  assertRims(t, robot, wheels(0.25, 1, 0.5, 0.75), 'in proportion');
});

t.test("ROSMASTER: the gyro's sign is found on the floor, and not guessed on a stand", async (t) => {
  for (const quirks of [{ gyroSign: 1 }, { gyroSign: -1, imu: 'mpu9250' }]) {
    const { robot, drive, clock, reports } = linkedRobot({ profile: X3, quirks });
    clock.advance(1);
    robot.hold();
    drive(SPIN, 2);
    t.equal(reports.at(-1).gyroYaw, undefined);
    robot.hold(false);
    drive(SPIN, 1.5);
    t.ok(Math.abs(reports.at(-1).gyroYaw - robot.poseAt(reports.at(-1).time).heading) < 0.04);
  }
});

t.test('ROSMASTER: a cut wire to the board and a shut-down for the battery are told apart', async (t) => {
  const cut = linkedRobot({ profile: X3 });
  cut.cable.toDevice.impair({ dead: true });
  cut.clock.advance(0.8);
  t.same(cut.reports.at(-1).faults, ['unresponsive']);

  const flat = linkedRobot({ profile: X3 });
  flat.robot.setBatteryVolts(9.4);
  flat.clock.advance(2.5);
  t.match(flat.events.at(-1), { cause: 'silence', reason: /shut down at 9.4 V; charge/ });
});

t.test('Wheeltec: it is not ready until its ten deaf seconds are over, after each reset', async (t) => {
  const { robot, drive, clock, events } = linkedRobot({ profile: WHEELTEC });
  robot.reboot();
  clock.advanceUntil(() => events.length === 5, 12);
  t.same(summary(events), ['waking', 'ready', 'silence', 'waking', 'ready']);
  drive(wheels(0.2), 0.6);
  t.ok(rimSpeed(robot) > 0.1);
});

t.test('Wheeltec: after a lost byte the parser does not lock onto the stop', async (t) => {
  const speedAfter = (write) => {
    const { link, robot, cable, clock, drive } = linkedRobot({ profile: WHEELTEC });
    drive(wheels(0.3), 1);
    const send = cable.toDevice.send.bind(cable.toDevice);
    let count = 0;
    cable.toDevice.send = (bytes) => send(write(bytes).filter((_, i, all) => count++ !== all.length - 11));
    link.powerOff();
    clock.advance(2);
    return rimSpeed(robot);
  };
  t.ok(speedAfter((bytes) => bytes.subarray(10)) > 0.25, 'it does without the zeros');
  t.ok(speedAfter((bytes) => bytes) < 0.02);
});

t.test('Wheeltec: its enable switch latches, and a flat battery is not taken for that', async (t) => {
  const { robot, drive, reports, link } = linkedRobot({ profile: WHEELTEC });
  robot.pressEstop();
  drive(wheels(0.3), 0.15);
  robot.pressEstop(false);
  drive(wheels(0.3), 1);
  t.same([reports.at(-1).faults, rimSpeed(robot) < 0.01], [['estop'], true]);
  link.clearFaults();
  robot.setBatteryVolts(9.8);
  drive(wheels(0.3), 0.15);
  t.same(reports.at(-1).faults, ['battery']);
});

t.test('reports are dated by their beat, also if it is not quite the nominal one', async (t) => {
  for (const period of [0.04, 0.041, 0.044]) {
    const [random, clock] = [seededRandom(1), new ReportClock(0.041)];
    const errors = [];
    for (let beat = 0; beat < 1000; beat++) {
      if (random() < 0.05) continue;
      errors.push(clock.timesOf(1, beat * period + 0.016 * random())[0] - beat * period);
    }
    const settled = errors.slice(200);
    t.ok(
      Math.min(...settled) > -0.005 && Math.max(...settled) < 0.014,
      `${Math.min(...settled)} to ${Math.max(...settled)} s`,
    );
  }
});

t.test('ROSMASTER: a question keeps clear of the commands, so that jitter does not lose it', async (t) => {
  const linked = linkedRobot({ profile: X3 });
  const writes = tap(linked);
  for (let phase = 0; phase < 7; phase++) {
    linked.clock.advance(0.003);
    linked.drive(SPIN, 0.5);
  }
  const waits = writes.flatMap(({ bytes, time }, i) =>
    writes[i - 1] && writes[i + 1] && bytes[3] === 0x50
      ? [time - writes[i - 1].time, writes[i + 1].time - time]
      : [],
  );
  t.ok(waits.length > 30 && Math.min(...waits) > 0.009, `${waits.length} questions, ${Math.min(...waits)} s`);
});
