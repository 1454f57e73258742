import t from 'tap';
import { KitReferee, scenariosFor } from '../../bench/boards/faults.js';
import { runMission } from '../../bench/faults/campaign.js';
import { ROUGH_SCENARIOS } from '../../bench/faults/scenarios.js';
import { prepareMap, Rig } from '../../bench/support/rig.js';
import { loadProfile } from '../../src/config/load-profile.js';
import { xorOfBytes } from '../../src/base/packet-scanner.js';
import { kinematicsOf, twistFrom } from '../../src/motion/kinematics.js';
import { calibratedFor } from '../../src/sim/rough/calibrated.js';
import { EXACT_MAP, ROUGH } from '../../src/sim/rough/roughness.js';
import { VeerWatch } from '../../src/supervision/veer-watch.js';
import { gridWithBoxes } from '../support/grids.js';
import { wheels } from '../support/linked-robot.js';

const FLOOR = { ...ROUGH.hard, ...EXACT_MAP };
const ROOM = gridWithBoxes(4, 3);
const [x3, wheeltec] = ['rosmaster-x3', 'wheeltec'].map((name) =>
  prepareMap(ROOM, calibratedFor(loadProfile(name), FLOOR)),
);
const pose = { x: 1, y: 1.5, heading: 0 };

t.test('without consent nothing moves, and the risk is told', async (t) => {
  const rig = new Rig({ map: x3, pose, settings: { allowNoWatchdog: false } });
  for (const line of ['goto 2 2', 'jog 0.1 0 0 1', `steer 0.1 0 0 at ${rig.clock.now()}`])
    t.match(rig.send(line), /^error no-watchdog .*keeps its last speed.*allowNoWatchdog/);
  rig.run(1);
  t.equal(rig.sim.truth.travelled, 0);
});

t.test(
  'a pulled cable warns that the robot drives on, and loses the pose where no counts will tell',
  async (t) => {
    for (const [map, keepsPose] of [
      [x3, true],
      [wheeltec, false],
    ]) {
      const rig = new Rig({ map, pose, rough: FLOOR });
      rig.send('goto 3 1.5');
      rig.run(1.5);
      rig.cable.unplug();
      t.match(rig.status.fault.message, /^switch the robot off if it is still moving/);
      t.equal(rig.status.pose !== undefined, keepsPose);
    }
  },
);

t.test('a Wheeltec that was quiet for a moment is waited for, without a fault', async (t) => {
  const rig = new Rig({ map: wheeltec, pose });
  rig.sim.reboot();
  rig.run(2);
  t.match(rig.send('goto 2 2'), /^error connecting .*ignores commands for 10 s/);
  rig.run(9);
  t.equal(rig.status.state, 'idle');
});

for (const map of [x3, wheeltec]) {
  const { board } = map.profile;
  t.test(`${board}: the fault campaign's jammed wheel`, async (t) => {
    const jam = scenariosFor(board, ROUGH_SCENARIOS).find(({ name }) => name === 'wheel jams');
    t.match(runMission(map, jam, 1, FLOOR, new KitReferee(jam)), {
      fault: /^(wheel|encoder)-/,
      violations: { length: 0 },
    });
  });
}

t.test('a Wheeltec that no longer hears is not taken for a bad wheel', async (t) => {
  const rig = new Rig({ map: wheeltec, pose, rough: FLOOR });
  rig.send('jog 0.2 0 0 2');
  rig.run(1.5);
  rig.cable.toDevice.impair({ dead: true });
  rig.send('jog 0 0.2 0 2');
  t.match(rig.runUntilEvent(['fault'], 2), {
    fields: { code: 'commands-ignored' },
    message: /^switch the robot off/,
  });
});

t.test("a Wheeltec turns on the spot within its older firmware's ramp, on carpet too", async (t) => {
  const rough = { ...ROUGH.carpet, ...EXACT_MAP };
  const rig = new Rig({ map: prepareMap(ROOM, calibratedFor(loadProfile('wheeltec'), rough)), pose, rough });
  let [omega, steepest] = [0, 0];
  rig.robot.observe(({ type, status }) => {
    if (type !== 'status') return;
    const next = Math.abs(twistFrom(status.commanded, kinematicsOf(rig.robot.profile)).omega);
    [omega, steepest] = [next, Math.max(steepest, (next - omega) / 0.02)];
  });
  t.equal(rig.goTo({ ...pose, heading: 3 }).name, 'arrived');
  t.ok(steepest > 0.8 && steepest < 1.05, `${steepest} rad/s²`);
});

t.test("a slow wheel's dead encoder shows on a Wheeltec's gyro", async (t) => {
  const rig = new Rig({ map: wheeltec, pose, rough: FLOOR });
  rig.send('speed 0.3');
  rig.send('goto 3 0.5 hold');
  rig.run(1.5);
  rig.sim.setWheelFault('rearLeft', 'encoder-dead');
  t.match(rig.runUntilEvent(['fault'], 1.5), {
    fields: { code: 'encoder-dead', turning: /\d/ },
    message: /^switch the robot off/,
  });
});

t.test('once a robot has stood, turning it by hand is no fault', async (t) => {
  const faultAfter = (secondsStanding) => {
    const watch = new VeerWatch(wheeltec.profile);
    const reports = Array.from({ length: 60 }, (_, index) => ({
      boardTime: index / 20,
      counts: wheels(0),
      gyroYaw: Math.max(0, index / 20 - secondsStanding),
    }));
    return reports.map((report) => watch.check(report, false)).find(Boolean)?.code;
  };
  t.same([0.2, 1].map(faultAfter), ['encoder-dead', undefined]);
});

t.test('a damaged Wheeltec report that passes its checksum is not believed', async (t) => {
  const rig = new Rig({ map: wheeltec, pose });
  rig.send('goto 2 1.5');
  const send = rig.cable.toHost.send.bind(rig.cable.toHost);
  let reports = 0;
  rig.cable.toHost.send = (bytes) => {
    const frame = Buffer.from(bytes);
    if (++reports === 20) frame[1] = 1;
    if (reports === 30) frame.writeInt16BE(-6000, 2);
    frame[22] = xorOfBytes(frame, 0, 22);
    send(frame);
  };
  t.equal(rig.runUntilEvent(['arrived', 'failed']).name, 'arrived');
  t.ok(reports > 30 && Math.abs(rig.truePose.x - 2) < 0.03);
});
