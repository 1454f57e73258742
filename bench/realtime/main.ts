import { existsSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { packagePath } from '../../src/base/package-path.js';
import { quantile } from '../../src/base/statistics.js';
import { fixed } from '../../src/base/text.js';
import { sharedPath } from '../../test/support/shared-data.js';
import { machine, publish, quantiles, type Table } from '../support/report.js';
import { REPEATED_PLANS, runTrial } from './trial.js';

const { values } = parseArgs({
  options: {
    seconds: { type: 'string', default: '60' },
    only: { type: 'string', default: '' },
    /** The CPU of each turn, in place of lateness. */
    turns: { type: 'boolean' },
    node: { type: 'string' },
    write: { type: 'boolean' },
  },
});

const depot = sharedPath('maps/nav2-depot/depot.yaml');
const TRIALS = [
  { name: 'workshop', mapFile: packagePath('examples/maps/workshop.yaml') },
  { name: 'nav2-depot', mapFile: depot },
  { name: 'nav2-depot, with lidar', mapFile: depot, lidar: true },
  {
    name: 'nav2-benchmark-20, planning throughout',
    mapFile: sharedPath('maps/nav2-benchmark-20/100by100_20.yaml'),
    planning: true,
  },
];

const milliseconds = (lateness: number[]): string =>
  `${quantiles(
    lateness.map((seconds) => 1000 * seconds),
    [0.5, 0.99, 1],
    2,
  )} ms`;

const trials = TRIALS.filter(({ name, mapFile }) => {
  if (!name.includes(values.only)) return false;
  if (!existsSync(mapFile)) console.error(`skipped ${name}: it reads ../shared, which is absent`);
  return existsSync(mapFile);
});
const seconds = Number(values.seconds);

console.log(machine());
const tables: Record<string, Table> = values.turns
  ? { turns: await turns() }
  : { realtime: await lateness() };
await publish(tables, values.write ? 'docs/results/computer.md' : undefined);

async function lateness(): Promise<Table> {
  const periods = [`CPU, first ${seconds} s`, `CPU, next ${seconds} s`];
  const table = [['Patrol on', 'Lateness, median / 99% / worst', 'Bare timer', ...periods, 'Peak resident']];
  for (const trial of trials) {
    const result = await runTrial({ ...trial, seconds, node: values.node });
    table.push([
      trial.name + (trial.planning ? ` (${result.plans} plans)` : ''),
      milliseconds(result.daemonLateness),
      milliseconds(result.bareLateness),
      ...result.coreShares.map((share) => `${fixed(100 * share, 1)}%`),
      `${fixed(result.peakMegabytes, 0)} MB`,
    ]);
  }
  return table;
}

async function turns(): Promise<Table> {
  const table = [
    [
      'Patrol on',
      'Start',
      'First / warm plan',
      'Turns, median / 99% / worst',
      'Under 2 ms',
      'Under 5 ms',
      'Collections, median / worst',
    ],
  ];
  for (const trial of trials.filter(({ planning }) => !planning)) {
    const { turns, startUp } = await runTrial({ ...trial, seconds, node: values.node, metered: true });
    const { plan, tick, telemetry, answer, scan = [], collection = [0] } = turns;
    const all = [...tick, ...telemetry, ...answer, ...scan];
    const under = (most: number): string =>
      `${fixed((100 * all.filter((turn) => turn < most).length) / all.length, 2)}%`;
    table.push([
      trial.name,
      `${fixed(startUp, 1)} s`,
      `${fixed(plan[0], 1)} / ${fixed(quantile(plan.slice(REPEATED_PLANS / 2, REPEATED_PLANS), 0.5), 1)} ms`,
      `${quantiles(all, [0.5, 0.99, 1], 1)} ms`,
      under(2),
      under(5),
      `${quantiles(collection, [0.5, 1], 1)} ms`,
    ]);
  }
  return table;
}
