import { existsSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { packagePath } from '../../src/base/package-path.js';
import { fixed } from '../../src/base/text.js';
import { loadProfile } from '../../src/config/load-profile.js';
import { loadMap } from '../../src/map/load-map.js';
import { calibratedFor } from '../../src/sim/rough/calibrated.js';
import { ROUGH, ROUGH_NAMES, type RoughName } from '../../src/sim/rough/roughness.js';
import { KeptResults } from '../support/kept-results.js';
import { figure, publish, quantiles, type Table } from '../support/report.js';
import { prepareMap } from '../support/rig.js';
import { type MissionResult, runMission } from './mission.js';
import { skidTrials } from './skids.js';
import { stoppingDistances } from './stopping.js';

const MAPS = [
  'examples/maps/workshop.yaml',
  '../shared/maps/aws-small-house/map.yaml',
  '../shared/maps/mecanum-rosmaster-cafe/cafe_world_map.yaml',
  '../shared/maps/turtlebot3-world/map.yaml',
  '../shared/maps/aws-small-warehouse/map.yaml',
  '../shared/maps/nobleo-basement/basement.yaml',
];
/** Missions in one building, on one floor. A mission's number says which map, building and floor it has. */
const BATCH = 7;
const PAGE = 'docs/results/driving.md';

const { values } = parseArgs({
  options: {
    missions: { type: 'string', default: '1008' },
    first: { type: 'string', default: '0' },
    keep: { type: 'string' },
    profile: { type: 'string' },
    speed: { type: 'string', default: 'max' },
    stopping: { type: 'boolean' },
    skids: { type: 'string' },
    write: { type: 'boolean' },
  },
});
const page = values.write ? PAGE : undefined;

if (values.stopping) await publish({ stopping: stoppingDistances() }, page);
else if (values.skids)
  await publish({ skids: skidTrials(Number(values.skids)) }, page && 'docs/results/safety.md');
else {
  const results = drive(Number(values.first), Number(values.missions));
  await publish({ missions: tableOf(results) }, page);
  process.exitCode = results.some(isFailure) ? 1 : 0;
}

type FloorResult = MissionResult & { readonly mission: number; readonly floor: RoughName };

function drive(first: number, count: number): FloorResult[] {
  const grids = MAPS.map(packagePath)
    .filter(existsSync)
    .map((file) => loadMap(file));
  if (grids.length < MAPS.length) console.error('../shared is absent, so only the example map is used');
  const prepared = grids.map((grid) =>
    ROUGH_NAMES.map((floor) =>
      once(() => prepareMap(grid, calibratedFor(loadProfile(values.profile), ROUGH[floor]))),
    ),
  );
  const results = new KeptResults<FloorResult>(values.keep);
  for (let mission = first; mission < first + count; mission++) {
    if (results.has(mission)) continue;
    const batch = Math.floor(mission / BATCH);
    const building = Math.floor(batch / ROUGH_NAMES.length);
    const floor = ROUGH_NAMES[batch % ROUGH_NAMES.length];
    const map = prepared[building % grids.length][batch % ROUGH_NAMES.length]();
    const result = runMission(map, { ...ROUGH[floor], buildingSeed: building }, mission, (rig) =>
      rig.send(`speed ${values.speed}`),
    );
    const { ending, hadWay, miss, leastGap, seconds } = result;
    console.error(
      `${isFailure(result) ? 'FAILED' : 'ok'} ${mission} ${floor}: ${ending}${hadWay ? '' : ' (no way)'} in ${fixed(seconds, 1)} s, ` +
        `${fixed(100 * miss, 1)} cm off, least gap ${fixed(100 * leastGap, 1)} cm`,
    );
    results.add({ ...result, mission, floor });
  }
  return results.all;
}

function once<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => (made ??= make());
}

function isFailure({ ending, hadWay, fault, leastGap }: MissionResult): boolean {
  return (hadWay && ending !== 'arrived') || fault !== undefined || leastGap < 0;
}

function tableOf(all: readonly FloorResult[]): Table {
  const groups = [...ROUGH_NAMES.map((name) => all.filter(({ floor }) => floor === name)), all];
  const row = (name: string, cell: (results: readonly FloorResult[]) => string | number): Table[number] => [
    name,
    ...groups.map(cell),
  ];
  const arrived = (results: readonly FloorResult[]): FloorResult[] =>
    results.filter(({ ending }) => ending === 'arrived');
  const withinTwo = (deviations: readonly number[]): string =>
    figure((100 * deviations.filter((deviation) => deviation <= 2).length) / deviations.length, 1, '%');
  return [
    ['', ...ROUGH_NAMES.map((name) => `\`${name}\``), 'All'],
    row('Missions', (results) => results.length),
    row(
      'Arrived, of those with a way',
      (results) => `${arrived(results).length} of ${results.filter(({ hadWay }) => hadWay).length}`,
    ),
    row('Contacts', (results) => results.filter(({ leastGap }) => leastGap < 0).length),
    row('False faults', (results) => results.filter(({ fault }) => fault).length),
    row('Least gap, cm: median / 1% / worst', (results) =>
      quantiles(
        results.map(({ leastGap }) => 100 * leastGap),
        [0.5, 0.01, 0],
        1,
      ),
    ),
    row('Miss, cm: median / 95% / worst', (results) =>
      quantiles(
        arrived(results).map(({ miss }) => 100 * miss),
        [0.5, 0.95, 1],
        1,
      ),
    ),
    row('Miss, degrees: likewise', (results) =>
      quantiles(
        arrived(results).map(({ headingMiss }) => headingMiss),
        [0.5, 0.95, 1],
        1,
      ),
    ),
    row('Within two deviations, on the way', (results) =>
      withinTwo(results.flatMap(({ deviations }) => deviations)),
    ),
    row('The same, on arrival', (results) =>
      withinTwo(arrived(results).flatMap(({ deviations }) => deviations.slice(-1))),
    ),
  ];
}
