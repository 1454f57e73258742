import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { distance } from '../../src/geometry/pose.js';
import { FREE } from '../../src/map/grid.js';
import { loadMap } from '../../src/map/load-map.js';
import { gridWithBoxes, WORKSHOP } from '../support/grids.js';
import { startHome } from '../support/home.js';
import { scratchFolder } from '../support/processes.js';

/** A screen hides the right-hand part from the start, which is at 1, 1. */
const world = gridWithBoxes(
  5,
  3,
  [
    [2.5, 0, 2.6, 1.8],
    [0, 2.5, 0.5, 3],
  ],
  { walls: true },
);
const floorOf = ({ cells, resolution }) => cells.filter((cell) => cell === FREE).length * resolution ** 2;

t.test('from no map to a goal on a saved one', async (t) => {
  const home = await startHome(t, { world });
  const { robot } = home.daemon;
  t.match(await home.type('status'), /^ok state=unlocalized/);
  t.match(await home.type('goto 1 1'), /^error no-map .*mapping start/);
  t.match(await home.type('mapping save flat'), /^error not-mapping/);
  t.equal(await home.type('mapping start'), 'ok');
  t.match(await home.type('status'), /^ok state=idle x=-?0.00\d y=-?0.00\d heading=-?0.\d .*mapping=on/);
  for (const line of ['pose 0 0 0', 'locate', 'mapping start', 'map flat'])
    t.match(await home.type(line), /^error mapping /);
  t.match(await home.type('mark dock'), /^ok/);
  t.match(await home.type('zone keep-out -0.9 -0.9; -0.6 -0.6'), /^ok/);
  const atFirst = floorOf(robot.grid);
  t.equal((await home.drive('goto 1 1.3')).name, 'arrived');
  await home.run(1.2);
  t.ok(floorOf(robot.grid) > atFirst + 1, 'the map grows');

  const crashed = scratchFolder(t);
  await home.daemon.maps.loader.store.settled();
  await home.daemon.lastPose.settled();
  cpSync(home.state, crashed, { recursive: true });

  t.match(await home.save('flat'), { name: 'map-saved', fields: { name: 'flat' } });
  t.same(readdirSync(join(home.state, 'sites/flat')).sort(), [
    'flat.pgm',
    'flat.yaml',
    'places.json',
    'site.json',
    'zones.json',
  ]);
  t.ok(
    Buffer.from(loadMap(join(home.state, 'sites/flat/flat.yaml')).cells).equals(
      Buffer.from(robot.grid.cells),
    ),
  );
  t.equal((await home.drive('goto dock')).name, 'arrived');
  t.ok(distance(home.sim.truth.pose, { x: 1, y: 1 }) < 0.03);

  await t.test('it is extended in its frame, and never overwritten silently', async (t) => {
    const before = floorOf(robot.grid);
    t.match(await home.type('mapping extend'), /^ok barriers painted/);
    t.equal((await home.drive('goto 2 1.4')).name, 'arrived');
    t.ok(distance(home.sim.truth.pose, { x: 3, y: 2.4 }) < 0.05, 'within a cell of the stored map');
    t.match(await home.type('mapping save flat'), /^error exists /);
    t.equal((await home.save('flat overwrite')).name, 'map-saved');
    t.ok(floorOf(robot.grid) > before + 0.5);
    t.match(await home.type('places'), /dock x=-?0.00\d y=-?0.00\d.*\nok count=1/);
    t.match(await home.type('zones'), /ok count=1$/);
  });

  await t.test('a cancelled map leaves the one before', async (t) => {
    await home.type('mapping start');
    t.match(await home.type('places'), /ok count=0$/);
    t.equal(await home.type('mapping cancel'), 'ok');
    t.match(await home.type('maps'), /ok count=1 names=flat current=flat$/);
    await home.run(0.3);
    t.ok(distance(robot.navigator.status().pose, { x: 2, y: 1.4 }) < 0.03, 'and the pose on it');
  });

  await t.test('the choice of a map outlasts a restart, until the config names another', async (t) => {
    await home.close();
    const restart = async (flags, ...lines) => {
      const again = await startHome(t, { stateDir: home.state, ...flags });
      for (const line of lines) t.match(await again.type(line), /^ok/);
      return again.type('maps').finally(again.close);
    };
    t.match(await restart({}), /current=flat$/);
    t.match(await restart({ map: WORKSHOP }), /names=flat,workshop current=workshop$/);
    await restart({ map: WORKSHOP }, 'map workshop', 'map flat');
    t.match(await restart({ map: WORKSHOP }), /current=flat$/);
    t.match(
      await restart({ map: WORKSHOP }, 'map workshop', 'unmap flat'),
      /names=workshop current=workshop$/,
    );
  });

  await t.test('what a crash leaves is a map, with its places', async (t) => {
    const again = await startHome(t, { stateDir: crashed, world });
    t.match(again.logged.join(), /mapping was interrupted/);
    t.match(await again.type('pose dock'), /^ok/);
    t.equal((await again.save('rescued')).name, 'map-saved');
    t.match(await again.type('maps'), /names=rescued current=rescued$/);
    t.equal((await again.drive('goto 0.5 0')).name, 'arrived');
  });
});

t.test('a map that is being made is stored every half minute, and a new one sets it aside', async (t) => {
  const home = await startHome(t, { world });
  await home.type('mapping start');
  const stored = () => floorOf(loadMap(join(home.state, 'sites/unsaved/unsaved.yaml')));
  const atFirst = stored();
  await home.drive('goto 1 1.3');
  await home.daemon.robot.lidar.close();
  await home.run(31);
  await home.daemon.maker.draft.storing;
  t.ok(stored() > atFirst + 1);
  await home.close();

  const again = await startHome(t, { stateDir: home.state, world });
  t.match(await again.type('mapping start'), /^ok .*now named unsaved-1$/);
  t.match(await again.type('maps'), /names=unsaved,unsaved-1 /);
});
