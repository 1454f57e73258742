import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { mean } from '../../src/base/statistics.js';
import { fixed } from '../../src/base/text.js';
import type { OccupancyGrid } from '../../src/map/grid.js';
import { loadMap } from '../../src/map/load-map.js';
import type { Profile } from '../../src/robot/profile.js';
import { ROUGH_NAMES } from '../../src/sim/rough/roughness.js';
import { sharedPath } from '../../test/support/shared-data.js';
import type { Table } from '../support/report.js';
import { type Exploration, pictureOf, Premises } from './exploration.js';
import { flat, identicalRooms, ringCorridor } from './floor-plans.js';

const GOALS_EACH = 4;
const shared = (file: string) => (): OccupancyGrid => loadMap(sharedPath(`maps/${file}.yaml`));

/** Fifty runs in all. The small places get the most, since they cost the least. */
const PLACES: readonly { name: string; runs: number; plan(): OccupancyGrid }[] = [
  { name: 'aws-small-house', runs: 6, plan: shared('aws-small-house/map') },
  { name: 'mecanum-rosmaster-cafe', runs: 5, plan: shared('mecanum-rosmaster-cafe/cafe_world_map') },
  { name: 'aws-small-warehouse', runs: 4, plan: shared('aws-small-warehouse/map') },
  { name: 'f1tenth-columbia', runs: 5, plan: shared('f1tenth-columbia/columbia') },
  { name: 'turtlebot3-world', runs: 12, plan: shared('turtlebot3-world/map') },
  { name: 'ring corridor', runs: 6, plan: () => ringCorridor(16, 10).grid },
  { name: 'identical rooms', runs: 6, plan: () => identicalRooms(5).grid },
  { name: 'flat', runs: 6, plan: () => flat().grid },
];

/** The places take turns, and each run is printed, so a campaign that is cut short still says something. */
export function explorations(folder: string, only: string, profile?: Profile): Table {
  const places = PLACES.filter(({ name }) => name.includes(only)).map((place) => ({
    ...place,
    premises: new Premises(place.plan(), profile),
    results: [] as Exploration[],
  }));
  for (let seed = 1; places.some(({ runs }) => runs >= seed); seed++) {
    for (const { name, runs, premises, results } of places) {
      if (seed > runs) continue;
      const surface =
        ROUGH_NAMES[(seed + PLACES.findIndex((place) => place.name === name)) % ROUGH_NAMES.length];
      const result = premises.explore(surface, seed, GOALS_EACH);
      results.push(result);
      writeFileSync(
        join(folder, `explored-${name.replaceAll(' ', '-')}-${seed}.svg`),
        pictureOf(result, `${name}, ${surface}`),
      );
      const { ending, goals } = result;
      console.error(
        name,
        surface,
        seed,
        ...summary([result]),
        ending.fields.code ?? '',
        ending.message ?? '',
        ...goals.filter((goal) => goal !== 'arrived'),
      );
    }
  }
  return [
    [
      'Place',
      'Floor',
      'Came back',
      'Contacts',
      'Least floor mapped',
      'Least walls within 7 cm',
      'Goals',
      'Minutes',
    ],
    ...places.map(({ name, premises, results }) => [
      name,
      `${fixed(premises.floor.squareMetres, 0)} m²`,
      ...summary(results),
    ]),
    ['All', '', ...summary(places.flatMap(({ results }) => results))],
  ];
}

function summary(results: readonly Exploration[]): string[] {
  const arrivals = (endings: string[]): string =>
    `${endings.filter((name) => name === 'arrived').length}/${endings.length}`;
  const least = (shares: number[]): string => `${fixed(100 * Math.min(...shares), 1)}%`;
  return [
    arrivals(results.map(({ ending }) => ending.name)),
    `${results.filter(({ touched }) => touched).length}`,
    least(results.map(({ floor }) => floor)),
    least(results.map(({ walls }) => walls)),
    arrivals(results.flatMap(({ goals }) => goals)),
    fixed(mean(results.map(({ seconds }) => seconds)) / 60, 1),
  ];
}
