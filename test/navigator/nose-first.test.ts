import t from 'tap';
import { oblongProfile } from '../../bench/planning/oblong-robot.js';
import { prepareMap } from '../../bench/support/rig.js';
import { gridWithBoxes } from '../support/grids.js';

const { runJob } = prepareMap(gridWithBoxes(5, 4, [], { walls: true }), oblongProfile());

t.test('with no room to turn it rolls back first; then it turns, goes and turns', async (t) => {
  const waypoint = { x: 1, y: 1.2, heading: Math.PI / 2 };
  const stages = [];
  for (
    let start = { x: 4, y: 0.44, heading: -Math.PI / 2 }, isPartial = true;
    isPartial && stages.length < 6;
  ) {
    const request = { start, waypoint, heading: { kind: 'gradual' }, obstacles: [], noseFirst: true };
    const leg = runJob('leg', request);
    const turned = Math.abs(Math.sin(leg.trajectory.end.heading - start.heading)) > 0.2;
    stages.push(`${leg.trajectory.length.toFixed(1)} m${turned ? ', turning' : ''}`);
    [start, isPartial] = [leg.trajectory.end, leg.isPartial];
  }
  t.same(stages, ['0.3 m', '0.0 m, turning', '3.0 m', '0.0 m, turning']);
});
