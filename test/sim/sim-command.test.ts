import { EventEmitter, on } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { systemClock } from '../../src/base/clock.js';
import { seededRandom } from '../../src/base/random.js';
import { quantile } from '../../src/base/statistics.js';
import { defaultBaud, LidarReader } from '../../src/lidar/lidar-reader.js';
import { LinkSession } from '../../src/link/cbor/session.js';
import { SerialChannel } from '../../src/serial/serial-channel.js';
import { WORKSHOP } from '../support/grids.js';
import { reference, wheels } from '../support/linked-robot.js';
import { ptyPair, scratchFolder, startCli } from '../support/processes.js';

const WORLD = ['--map', WORKSHOP, '--pose', '1,1,0'];

/** A link on a real port. `until` waits for an event, and does `meanwhile` at each report before it. */
function hostOn(t, port) {
  const events = new EventEmitter();
  const link = new LinkSession(new SerialChannel(port, 115200), reference, systemClock, seededRandom(1));
  link.start((event) => events.emit('event', event));
  t.teardown(() => link.close());
  async function until(test, meanwhile = () => {}) {
    for await (const [event] of on(events, 'event', { signal: AbortSignal.timeout(60_000) })) {
      if (test(event)) return event;
      if (event.type === 'telemetry') meanwhile(event.telemetry);
    }
  }
  return { link, until };
}

t.test('sim drives on a pty, and survives a replug and a stall', async (t) => {
  const folder = scratchFolder(t);
  const motor = await ptyPair(t, folder, 'motor');
  const truthFile = join(folder, 'truth.jsonl');
  const truth = () =>
    readFileSync(truthFile, 'utf8')
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  const sim = startCli(t, ['sim', '--port', motor.b, ...WORLD, '--truth', truthFile, '--wheel-scale', '0.5']);
  await sim.stderr.waitFor(/^ready: simulated motor board on .*motor-b/);
  const { link, until } = hostOn(t, motor.a);

  // A busy machine can trip the watchdog, which is no failure here.
  const drive = ({ faults }) => (faults.length > 0 ? link.clearFaults() : link.drive(wheels(0.5)));
  await until(({ telemetry }) => telemetry?.counts.frontLeft > 1500, drive);
  t.ok(truth().at(-1).x > 1.14, 'the truth is written as it happens');

  await motor.unplug();
  await sim.stderr.waitFor(/warning: .*motor-b was disconnected/);
  const reconnected = until(({ type }) => type === 'ready');
  await motor.plug();
  t.equal((await reconnected).rebooted, false);

  sim.child.kill('SIGSTOP');
  await until(({ cause }) => cause === 'silence');
  sim.child.kill('SIGCONT');
  sim.child.kill('SIGUSR2');
  const { telemetry } = await until((event) => event.telemetry?.faults.includes('estop'));

  sim.child.kill('SIGTERM');
  t.equal(await sim.exited, 0);
  const lines = truth();
  t.same(lines[0], { t: 0, x: 1, y: 1, heading: 0 });
  t.ok(lines.slice(1).every((line, i) => line.t > lines[i].t && line.t - lines[i].t < 0.02));
  t.ok(Math.abs(lines.at(-1).x - 1 - (0.5 * telemetry.counts.frontLeft * 0.2042) / 1040) < 0.01);
  t.match(sim.stderr.text, /stopped after 0\.\d\d m; least clearance/);
});

t.test('sim --lidar sees a box that is not on the map', async (t) => {
  const folder = scratchFolder(t);
  const [motor, lidar] = await Promise.all(['motor', 'lidar'].map((name) => ptyPair(t, folder, name)));
  const sim = startCli(t, ['sim', '--port', motor.b, ...WORLD, '--lidar', lidar.b, '--box', '1.5,1,0.2,0.2']);
  await sim.stderr.waitFor(/ready: simulated ld06/);
  const reader = new LidarReader(
    new SerialChannel(lidar.a, defaultBaud('ld06')),
    reference.lidar,
    systemClock,
  );
  t.teardown(() => reader.close());
  const ahead = await new Promise((found) =>
    reader.start(({ angles, ranges }) => {
      const beams = ranges.filter((_, beam) => Math.cos(angles[beam]) > 0.99);
      if (beams.length >= 5) found(quantile(beams, 0.5));
    }),
  );
  t.ok(Math.abs(ahead - 0.4) < 0.05, `${ahead} m`);
});

t.test('sim --rough has a gyro, and wheels that a small duty does not turn', async (t) => {
  const motor = await ptyPair(t, scratchFolder(t), 'motor');
  await startCli(t, ['sim', '--port', motor.b, ...WORLD, '--rough', 'carpet']).stderr.waitFor(/^ready/);
  const { link, until } = hostOn(t, motor.a);
  t.ok((await until(({ type }) => type === 'ready')).board.hasGyro);
  let pushed = 0;
  const push = ({ faults }) => (faults.length > 0 ? link.clearFaults() : link.duty(wheels(0.15)));
  const { telemetry } = await until((event) => event.telemetry?.duty.frontLeft > 0.1 && ++pushed > 15, push);
  t.ok(Math.abs(telemetry.counts.frontLeft) <= 1, `${telemetry.counts.frontLeft} counts`);
});

t.test('bad input gets one line and exit code 2', async (t) => {
  const folder = scratchFolder(t);
  const port = join(folder, 'port');
  const cases = [
    [['--pose', '-40,1,0'], /-40,1 is not on free floor/],
    [['--slip', '10'], /from 0 to 0.9/],
    [['--swap-encoders', 'frontLeft,front-left'], /two different wheels/],
    [['--truth', join(folder, 'absent/truth')], /cannot write .*absent\/truth/],
    [['--lidar', port], /give each its own/],
  ];
  const runs = cases.map(([flags]) => startCli(t, ['sim', '--port', port, ...WORLD, ...flags]));
  for (const [i, { exited, stderr }] of runs.entries()) {
    t.same([await exited, stderr.text.split('\n').length], [2, 2]);
    t.match(stderr.text, cases[i][1]);
  }
});
