import { parseArgs } from 'node:util';
import { packagePath } from '../../src/base/package-path.js';
import { fixed } from '../../src/base/text.js';
import { loadProfile } from '../../src/config/load-profile.js';
import { loadMap } from '../../src/map/load-map.js';
import { calibratedFor } from '../../src/sim/rough/calibrated.js';
import { ROUGH } from '../../src/sim/rough/roughness.js';
import { oblongProfile } from '../planning/oblong-robot.js';
import { publish, quantiles } from '../support/report.js';
import { prepareMap } from '../support/rig.js';
import { isParkedWell, parkingTrial } from './trial.js';

const { values: flags } = parseArgs({
  options: {
    /** Trials in each row. */
    count: { type: 'string', default: '25' },
    /** In place of the reference robot. */
    profile: { type: 'string' },
    write: { type: 'boolean' },
  },
});

const grid = loadMap(packagePath('examples/maps/workshop.yaml'));
const ROWS = [
  ['Hard floor', ROUGH.hard, loadProfile(flags.profile)],
  ['Carpet', ROUGH.carpet, loadProfile(flags.profile)],
  ['Heavy', ROUGH.heavy, loadProfile(flags.profile)],
  ['Oblong, hard floor', ROUGH.hard, oblongProfile()],
] as const;

const count = Number(flags.count);
const parking = ROWS.map(([name, rough, profile], row) => {
  const map = prepareMap(grid, calibratedFor(profile, rough));
  const outcomes = Array.from({ length: count }, (_, i) => {
    const outcome = parkingTrial(map, rough, row * count + i);
    if (!isParkedWell(outcome)) console.error(`${name}, seed ${row * count + i}: ${JSON.stringify(outcome)}`);
    return outcome;
  });
  const arrived = outcomes.filter(({ ending }) => ending === 'arrived');
  return [
    name,
    `${outcomes.filter(isParkedWell).length} of ${count}`,
    `${quantiles(
      arrived.map(({ metres }) => 1000 * metres),
      [0.5, 1],
      1,
    )} mm`,
    `${quantiles(
      arrived.map(({ degrees }) => degrees),
      [1],
      2,
    )}°`,
    `${fixed(1000 * Math.min(...outcomes.map(({ leastGap }) => leastGap)), 0)} mm`,
    `${quantiles(
      outcomes.map(({ secondsToLeave }) => secondsToLeave),
      [1],
      1,
    )} s`,
  ];
});
const head = [
  'Robot',
  'Within 1 cm and 1°, untouched',
  'Error, median / worst',
  'Worst heading',
  'Least gap',
  'Slowest to leave',
];
await publish({ parking: [head, ...parking] }, flags.write ? 'docs/results/localization.md' : undefined);
