import { locate } from '../localization/locate.js';
import type { DistanceField } from '../map/distance-field.js';
import type { OccupancyGrid } from '../map/grid.js';
import type { SpeedZones } from '../map/speed-zones.js';
import { chooseLookout } from '../mapping/frontiers.js';
import { plannerOptionsFor } from '../planning/plan.js';
import { Planner } from '../planning/planner.js';
import type { Profile } from '../robot/profile.js';
import { planNoseFirst } from './nose-first.js';
import { planLeg } from './plan-leg.js';
import type { Jobs } from './planning-service.js';

/** Metres by which a robot parked at a wall may seem to stand in it. */
const MAP_ERROR = 0.05;

type Runner = <Kind extends keyof Jobs>(
  kind: Kind,
  request: Jobs[Kind]['request'],
  cancelled?: () => boolean,
) => Jobs[Kind]['result'];

/** Prepares the map, and returns what does the jobs of a `PlanningService`. */
export function createJobRunner(
  field: DistanceField,
  visible: OccupancyGrid,
  profile: Profile,
  zones?: SpeedZones,
): Runner {
  const planner = new Planner(field, { ...plannerOptionsFor(profile), overlap: MAP_ERROR });
  const jobs: {
    [Kind in keyof Jobs]: (request: Jobs[Kind]['request'], cancelled?: () => boolean) => Jobs[Kind]['result'];
  } = {
    leg: (request, cancelled) =>
      (request.noseFirst ? planNoseFirst : planLeg)({ planner, profile, zones }, request, cancelled),
    lookout: (request) => chooseLookout(field, profile.chassis, request),
    locate: (request) => locate({ grid: visible }, request),
  };
  return (kind, request, cancelled) => jobs[kind](request, cancelled);
}
