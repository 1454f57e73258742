import t from 'tap';
import { strafeAlongWall } from '../../bench/rough/skids.js';
import { gaussian, seededRandom } from '../../src/base/random.js';
import { ORIGIN } from '../../src/geometry/pose.js';
import { SkidMeter } from '../../src/perception/skid-meter.js';
import { LidarWorld } from '../../src/sim/lidar-world.js';
import { gridWithBoxes } from '../support/grids.js';

const ROOM = gridWithBoxes(4, 3, [], { walls: true });
const CORRIDOR = gridWithBoxes(30, 1.4, [], { walls: true });

/** Shows a meter ten scans. `truth` and `odometry` give the metres of each step. */
function meterAfter({ grid = ROOM, from = { x: 2, y: 1.5 }, truth, odometry, things = [] }) {
  const world = new LidarWorld(grid);
  world.things.push(...things);
  const random = seededRandom(1);
  const meter = new SkidMeter(0.2);
  for (let step = 0; step < 10; step++) {
    const at = { x: from.x + step * truth.x, y: from.y + step * truth.y };
    const points = Array.from({ length: 450 }, (_, beam) => {
      const heading = (2 * Math.PI * beam) / 450;
      const range =
        Math.min(12, world.rangeAlong({ ...at, heading }, step / 10, 12)) + 0.01 * gaussian(random);
      return [range * Math.cos(heading), range * Math.sin(heading)];
    });
    const cloud = { time: step / 10, sensor: ORIGIN, points: Float32Array.from(points.flat()) };
    meter.see(cloud, { x: step * odometry.x, y: step * odometry.y, heading: 0 });
  }
  return meter;
}

const STRAFE = { vx: 0, vy: 0.2, omega: 0 };

t.test('a strafe that goes off at 45° is measured, however slow', async (t) => {
  for (const metres of [0.04, 0.004]) {
    const meter = meterAfter({ odometry: { x: 0, y: metres }, truth: { x: metres / 2, y: metres / 2 } });
    const { vx, vy } = meter.skidding(STRAFE);
    t.ok(Math.hypot(vx - 0.1, vy - 0.1) < 0.05, `${vx}, ${vy} m/s at ${metres} m a scan`);
    t.equal(meter.skidding({ vx: 0.2, vy: 0, omega: 0 }), undefined, 'it says nothing of going forwards');
  }
});

t.test('scrub is no skid, nor is a person who follows down a bare corridor', async (t) => {
  const odometry = { x: 0, y: 0.04 };
  t.equal(meterAfter({ odometry, truth: { x: 0.001, y: 0.034 } }).skidding(STRAFE), undefined);
  const person = (time) => ({ kind: 'disc', centre: { x: 14.3 + 0.4 * time, y: 0.7 }, radius: 0.2 });
  const step = { x: 0.04, y: 0 };
  const followed = { grid: CORRIDOR, from: { x: 15, y: 0.7 }, things: [person], odometry: step, truth: step };
  t.equal(meterAfter(followed).skidding({ vx: 0.4, vy: 0, omega: 0 }), undefined);
});

t.test('a jog with no pose that slides towards a wall is stopped, and says why', async (t) => {
  for (const [how, seed] of [
    ['jog', 9],
    ['creep', 9],
  ]) {
    const { sim, events } = strafeAlongWall(how, seed);
    t.ok(sim.truth.leastGap > 0, `${how}: ${sim.truth.leastGap} m`);
    t.match(events.find(({ name }) => name === 'jog-cancelled').fields, { reason: 'skid' });
  }
});

t.test('a goal goes on nose first, and still arrives at its heading', async (t) => {
  const { sim, events } = strafeAlongWall('goal', 1);
  t.match(
    events.filter(({ name }) => name !== 'replanned' && name !== 'waiting'),
    [{ name: 'planned' }, { name: 'skidding', message: /nose first/ }, { name: 'arrived' }],
  );
  t.ok(sim.truth.leastGap > 0.01, `${sim.truth.leastGap} m`);
  t.ok(Math.abs(Math.cos(sim.truth.pose.heading)) < 0.06);
});

t.test('one that must hold its heading rolls off the patch', async (t) => {
  const { sim, events } = strafeAlongWall('hold', 3);
  t.match(events.find(({ name }) => name === 'skidding').message, /rolls clear/);
  t.equal(events.find(({ name }) => name === 'replanned').fields.length, '0.30');
  t.equal(events.at(-1).name, 'arrived');
  t.ok(sim.truth.leastGap > 0 && Math.abs(Math.cos(sim.truth.pose.heading)) < 0.1);
});

t.test('a goal that the floor defeats says so', async (t) => {
  t.match(strafeAlongWall('hold', 4).events.at(-1), { name: 'failed', message: /wheels (spin|skid)/ });
});
