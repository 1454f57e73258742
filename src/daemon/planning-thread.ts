import { InputError, JobError } from '../base/errors.js';
import type { MapFiles } from '../config/config.js';
import { DistanceField } from '../map/distance-field.js';
import type { OccupancyGrid } from '../map/grid.js';
import type { PlannableMap } from '../navigator/activity.js';
import type { Zone } from '../navigator/site.js';
import type { Profile } from '../robot/profile.js';
import { JobThread } from './job-thread.js';
import type { EncodedMap, LaidOut, Layers, MapAsRead } from './map-jobs.js';
import type { JobMap, PlanningRequest } from './planning-worker.js';

const JOB_DEADLINE_SECONDS = 60;

/** Reads maps, prepares them and plans on them, so that none of it stalls the control loop. */
export class PlanningThread {
  private readonly thread = new JobThread<PlanningRequest>(new URL('./planning-worker.js', import.meta.url));
  private lastMapId = 0;

  /** Throws an `InputError` for a bad file. */
  read(files: MapFiles): Promise<MapAsRead> {
    return this.run({ kind: 'read', files });
  }

  encode(grid: OccupancyGrid, imageName: string): Promise<EncodedMap> {
    return this.run({ kind: 'encode', grid, imageName });
  }

  addSurfaces(grid: OccupancyGrid): Promise<OccupancyGrid> {
    return this.run({ kind: 'surfaces', grid });
  }

  /** A map that is soon replaced may never be planned on, so its planner can wait for the `first-job`. */
  async prepare(
    layers: Layers,
    zones: readonly Zone[],
    profile: Profile,
    planner: 'now' | 'first-job',
    slot: JobMap['slot'] = 'real',
  ): Promise<PlannableMap> {
    const laidOut = await this.run<LaidOut>({ kind: 'lay-out', layers, zones });
    const map = { ...laidOut, id: ++this.lastMapId, profile, slot };
    if (planner === 'now') await this.run({ kind: 'prepare', map });
    return {
      ...laidOut,
      field: DistanceField.from(laidOut.field),
      hasMap: true,
      planning: {
        submit: (kind, request, done) =>
          this.thread.submit({ kind, map, request }, JOB_DEADLINE_SECONDS, done),
      },
    };
  }

  close(): Promise<void> {
    return this.thread.close();
  }

  /** Without a deadline, since a large map takes a small computer minutes. */
  private run<Result>(request: PlanningRequest): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.thread.submit<Result>(request, Infinity, (outcome) => {
        if ('result' in outcome) resolve(outcome.result);
        else if (outcome.isBadInput) reject(new InputError(outcome.crash));
        else reject(new JobError(`cannot prepare the map: ${outcome.crash}`));
      });
    });
  }
}
