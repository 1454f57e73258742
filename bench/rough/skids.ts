import { seededRandom, uniform } from '../../src/base/random.js';
import { loadProfile } from '../../src/config/load-profile.js';
import { toDegrees } from '../../src/geometry/pose.js';
import { walledRoom } from '../../src/daemon/warm-up/walled-room.js';
import { calibratedFor } from '../../src/sim/rough/calibrated.js';
import { EXACT_MAP, ROUGH } from '../../src/sim/rough/roughness.js';
import { quantiles, type Table } from '../support/report.js';
import { type PreparedMap, prepareMap, Rig } from '../support/rig.js';

/** A carpet so uneven that one diagonal pair of wheels often carries too little to strafe. */
const RUCKED = { ...ROUGH.carpet, ...EXACT_MAP, rocking: 0.9 };
const RESOLUTION = 0.05;
export const STRAFES = ['goal', 'hold', 'jog', 'creep'] as const;

let room: PreparedMap | undefined;

/** Strafes along a wall from rest, 3 to 9 cm off it. The jogs have no pose. Returns the rig as it ends. */
export function strafeAlongWall(how: (typeof STRAFES)[number], seed: number): Rig {
  const map = (room ??= prepareMap(walledRoom(5, 3, [], RESOLUTION), calibratedFor(loadProfile(), RUCKED)));
  const random = seededRandom(seed);
  const y = 1 - map.field.clearanceAt(2.5, 1) + map.profile.chassis.bodyRadius + uniform(random, 0.03, 0.09);
  const side = random() < 0.5 ? 1 : -1;
  const pose = { x: 2.5, y, heading: ((random() < 0.5 ? 1 : -1) * Math.PI) / 2 };
  const isGoal = how === 'goal' || how === 'hold';
  const rig = new Rig({ map, pose, seed, rough: RUCKED, lidar: {}, believedPose: isGoal ? pose : null });
  rig.run(0.6);
  if (isGoal)
    rig.send(`goto ${2.5 + side} ${y + 0.08} ${toDegrees(pose.heading)} ${how === 'hold' ? how : ''}`);
  for (let count = 0; !isGoal && count < 3; count++) {
    rig.send(`jog 0 ${side * (how === 'jog' ? 0.2 : 0.04)} 0 2`);
    rig.run(2.4);
  }
  rig.runUntil(() => !rig.status.activity, 90);
  rig.run(0.5);
  return rig;
}

export function skidTrials(count: number): Table {
  const rows = STRAFES.map((how) => {
    const rigs = Array.from({ length: count }, (_, seed) => {
      const { sim, events } = strafeAlongWall(how, seed);
      return { gap: sim.truth.leastGap, arrived: events.some(({ name }) => name === 'arrived') };
    });
    return [
      how,
      count,
      how === 'goal' || how === 'hold' ? rigs.filter(({ arrived }) => arrived).length : '–',
      rigs.filter(({ gap }) => gap < 0).length,
      quantiles(
        rigs.map(({ gap }) => 100 * gap),
        [0.5, 0],
        1,
      ),
    ];
  });
  return [['Strafe', 'Trials', 'Arrived', 'Contacts', 'Least gap, cm: median / worst'], ...rows];
}
