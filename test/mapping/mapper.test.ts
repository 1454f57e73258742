import t from 'tap';
import { identicalRooms, ringCorridor } from '../../bench/mapping/floor-plans.js';
import { madeScans } from '../../bench/mapping/made-log.js';
import { compose, distance, ORIGIN, relativeTo, transformPoint } from '../../src/geometry/pose.js';
import { FREE, OCCUPIED, UNKNOWN } from '../../src/map/grid.js';
import { cellUnder } from '../../src/map/ray-cast.js';
import { Canvas } from '../../src/mapping/canvas.js';
import { viewOf } from '../../src/mapping/graph/pose-graph.js';
import { Mapper } from '../../src/mapping/mapper.js';
import { gridWithBoxes } from '../support/grids.js';

const ALL_ROUND = { beams: 240, field: 2 * Math.PI, step: 0.2 };
const FURNITURE = [
  [2, 2, 2.6, 2.4],
  [4.5, 0, 5, 0.6],
];
const points = (...pairs) => pairs.map(([x, y]) => ({ x, y }));
const LAP = points([1, 1], [4, 1], [4, 3.2], [1, 3.2], [1, 1]);
const room = (route, boxes = []) => ({
  grid: gridWithBoxes(6, 4, [...FURNITURE, ...boxes], { walls: true }),
  route,
});

/** Feeds the scans, and gives how far from the truth their anchors are by then, in the first scan's frame. */
function run(mapper, scans) {
  const steps = [...scans].map((scan) => ({ ...mapper.add(scan.cloud, scan.odometry), truth: scan.truth }));
  const errors = steps.map(({ anchor, truth }) =>
    distance(mapper.poseOf(anchor), relativeTo(steps[0].truth, truth)),
  );
  return { steps, errors, worst: Math.max(...errors) };
}

/** How many separate walls a line crosses. */
function wallsBetween(grid, from, to) {
  const cells = Array.from({ length: 200 }, (_, i) =>
    cellUnder(grid, from.x + ((to.x - from.x) * i) / 200, from.y + ((to.y - from.y) * i) / 200),
  );
  return cells.filter((cell, i) => cell === OCCUPIED && cells[i - 1] !== OCCUPIED).length;
}

t.test('a ring of bare corridors is closed, and what was anchored on the way moves with it', async (t) => {
  const plan = ringCorridor(22, 12);
  const scans = [
    ...madeScans(
      { ...plan, route: [...plan.route.slice(0, 5), { x: 6, y: 1.3 }] },
      { ...ALL_ROUND, range: 4 },
    ),
  ];
  // The wheels slip along the far side, where the lidar cannot tell.
  const slipAt = scans.findIndex(({ truth }) => truth.y > 11 && truth.x < 11);
  let odometry = ORIGIN;
  const slipped = scans.map((scan, i) => {
    const step = relativeTo(scans[Math.max(0, i - 1)].odometry, scan.odometry);
    odometry = compose(odometry, { ...step, x: step.x * (Math.abs(i - slipAt) < 15 ? 1.15 : 1) });
    return { ...scan, odometry };
  });
  const mapper = new Mapper();
  const { steps, errors } = run(mapper, slipped);
  const closing = steps.findIndex(({ corrected }) => corrected);
  const before = steps[closing - 1];
  t.ok(distance(before.pose, relativeTo(steps[0].truth, before.truth)) > 0.5, 'it had drifted');
  t.ok(errors[closing - 1] < 0.05, `that pose is now ${errors[closing - 1]} m off`);
  t.equal(wallsBetween(mapper.grid(), { x: 0, y: 0 }, { x: -3, y: 0 }), 1, 'the wall is not doubled');
});

t.test('identical rooms are not taken for each other, though odometry reverses now and then', async (t) => {
  const scans = [...madeScans(identicalRooms(4), { step: 0.15 })];
  let odometry = ORIGIN;
  const reversed = scans.map((scan, i) => {
    const step = relativeTo(scans[Math.max(0, i - 1)].odometry, scan.odometry);
    odometry = compose(odometry, { ...step, x: i % 40 > 36 ? -step.x : step.x });
    return { ...scan, odometry };
  });
  const { worst } = run(new Mapper(), reversed);
  t.ok(worst < 0.05, `${worst} m`);
});

t.test('more laps add nothing, and a room that has changed is drawn anew', async (t) => {
  const mapper = new Mapper();
  const crate = [2.2, 0, 3.4, 0.7];
  run(mapper, madeScans(room(LAP, [crate]), ALL_ROUND));
  const once = mapper.counts;
  t.equal(cellUnder(mapper.grid(), 1.8, -0.7), UNKNOWN, 'inside the crate');

  mapper.resumeAt(ORIGIN);
  const later = [...madeScans(room([...LAP, ...LAP, ...LAP]), ALL_ROUND)];
  const { worst } = run(
    mapper,
    later.map((scan) => ({ ...scan, cloud: { ...scan.cloud, time: scan.cloud.time + 100 } })),
  );
  t.ok(worst < 0.03, `${worst} m`);
  t.ok(
    mapper.counts.keyframes <= once.keyframes + 3,
    `${once.keyframes} keyframes, then ${mapper.counts.keyframes}`,
  );
  t.equal(cellUnder(mapper.grid(), 1.8, -0.7), FREE, 'the crate has gone');
  t.equal(wallsBetween(mapper.grid(), { x: 1.8, y: 0 }, { x: 1.8, y: -0.85 }), 0, 'and its outline');
});

t.test(
  'a map is extended in its own frame, at a far and turned origin, through a door that was shut',
  async (t) => {
    const origin = { x: 500_000.3, y: 5_400_000.7, heading: 0.4 };
    const wall = [
      [6, 0, 6.1, 1.5],
      [6, 2.5, 6.1, 4],
    ];
    const grid = gridWithBoxes(10, 4, [...FURNITURE, ...wall, [8, 3, 9, 4]], { walls: true, origin });
    const prior = gridWithBoxes(6.1, 4, FURNITURE, { walls: true, origin });
    const onMap = (x, y) => transformPoint(origin, { x, y });
    const scans = [...madeScans({ grid, route: [onMap(3.5, 1.2), onMap(5, 2), onMap(9, 2)] }, ALL_ROUND)];
    const mapper = new Mapper({ prior, start: compose(scans[0].truth, { x: 0.3, y: -0.2, heading: 0.15 }) });
    for (const { cloud, odometry } of scans) mapper.add(cloud, odometry);
    mapper.finish();

    // These walls lie at the very faces of their cells, and a map's are taken to lie in the middle.
    t.ok(distance(mapper.pose, scans.at(-1).truth) < 0.06, `${distance(mapper.pose, scans.at(-1).truth)} m`);
    const extended = mapper.grid();
    const corner = relativeTo(origin, extended.origin);
    t.ok(
      [corner.x, corner.y].every((metres) => Math.abs(metres / 0.05 - Math.round(metres / 0.05)) < 1e-6),
      'the cells line up',
    );
    t.equal(wallsBetween(extended, onMap(4, 2), onMap(9, 2)), 0, 'the door is open');
    t.equal(wallsBetween(extended, onMap(8, 1), onMap(11, 1)), 1, 'the new room has its far wall');
    t.equal(cellUnder(extended, onMap(2.3, 2.2).x, onMap(2.3, 2.2).y), OCCUPIED, 'the old map is kept');
  },
);

t.test('rubbing a scan out leaves no trace of it', async (t) => {
  const keyframes = [...madeScans(room(LAP.slice(0, 2)), ALL_ROUND)].map(({ truth, cloud }) => ({
    pose: compose(truth, { x: 0.07, y: 0, heading: 0.02 }),
    truth,
    view: viewOf(cloud),
  }));
  const canvas = new Canvas(0.05);
  canvas.render(keyframes);
  for (const keyframe of keyframes) keyframe.pose = keyframe.truth;
  const [redrawn, fresh] = [canvas.render(keyframes), new Canvas(0.05).render(keyframes)];
  const differs = (cell, i) =>
    cell !==
    cellUnder(
      fresh,
      redrawn.origin.x + ((i % redrawn.width) + 0.5) * 0.05,
      redrawn.origin.y + (Math.floor(i / redrawn.width) + 0.5) * 0.05,
    );
  t.equal(redrawn.cells.filter(differs).length, 0);
});

t.test('blind scans are bridged by odometry, and a map that would be too large stops growing', async (t) => {
  const scans = [...madeScans(room(LAP), ALL_ROUND)];
  const blind = (scan) => ({ ...scan, cloud: { ...scan.cloud, points: new Float32Array() } });
  const { errors } = run(new Mapper(), [
    blind(scans[0]),
    ...scans.map((scan, i) => (i > 8 && i < 14 ? blind(scan) : scan)),
  ]);
  t.ok(errors.at(-1) < 0.02, `${errors.at(-1)} m`);

  const mapper = new Mapper({ resolution: 0.0005 });
  t.match(run(mapper, scans.slice(0, 5)).steps[4].full, /limit of 40 million cells/);
  t.equal(mapper.counts.keyframes, 1);
});

t.test('while the robot stands, the few echoes of a dark wall add up', async (t) => {
  const [{ cloud }] = madeScans(room(LAP), ALL_ROUND);
  const mapper = new Mapper();
  const behindIsSeen = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9].map((turn) => {
    const points = cloud.points.filter((_, i) => cloud.points[i & ~1] > -0.8 || (i >> 1) % 30 === 3 * turn);
    mapper.add({ ...cloud, points }, ORIGIN);
    return [-0.3, 0.2, 0.4].every((y) => cellUnder(mapper.grid(), -0.7, y) === FREE);
  });
  t.match(behindIsSeen, { 0: false, 9: true });
});

t.test('a scan that still fits is replaced once, not at every visit', async (t) => {
  const mapper = new Mapper();
  const lap = [...madeScans(room(LAP), ALL_ROUND)];
  const changes = [0, 100, 200, 300].map((later) => {
    if (later > 0) mapper.resumeAt(ORIGIN);
    const scans = lap.map((scan) => ({ ...scan, cloud: { ...scan.cloud, time: scan.cloud.time + later } }));
    return run(mapper, scans).steps.filter(({ changed }) => changed).length;
  });
  t.ok(changes[1] > 10 && changes[3] < changes[1] / 4, `${changes} scans changed the map`);
});
