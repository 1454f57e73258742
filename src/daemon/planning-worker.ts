import type { MapFiles } from '../config/config.js';
import { withSurfaces } from '../localization/surface-field.js';
import { DistanceField } from '../map/distance-field.js';
import type { OccupancyGrid } from '../map/grid.js';
import { createJobRunner } from '../navigator/job-runner.js';
import type { Jobs } from '../navigator/planning-service.js';
import type { Zone } from '../navigator/site.js';
import type { Profile } from '../robot/profile.js';
import { serveJobs } from './job-thread.js';
import { encode, type LaidOut, type Layers, layOut, readMap } from './map-jobs.js';

/** Every job brings its map, so a worker that replaces a crashed one lacks nothing. */
export interface JobMap extends LaidOut {
  readonly id: number;
  readonly profile: Profile;
  /** A rehearsal's room does not displace the planner of the real map. */
  readonly slot: 'real' | 'rehearsal';
}

export type PlanningRequest =
  | { readonly kind: 'read'; readonly files: MapFiles }
  | { readonly kind: 'encode'; readonly grid: OccupancyGrid; readonly imageName: string }
  | { readonly kind: 'lay-out'; readonly layers: Layers; readonly zones: readonly Zone[] }
  | { readonly kind: 'surfaces'; readonly grid: OccupancyGrid }
  | { readonly kind: 'prepare'; readonly map: JobMap }
  | { readonly kind: keyof Jobs; readonly map: JobMap; readonly request: Jobs[keyof Jobs]['request'] };

type Runner = ReturnType<typeof createJobRunner>;

const prepared: Partial<Record<JobMap['slot'], { readonly id: number; readonly run: Runner }>> = {};

function runnerFor({ id, slot, field, visible, profile, speedZones }: JobMap): Runner {
  if (prepared[slot]?.id !== id)
    prepared[slot] = { id, run: createJobRunner(DistanceField.from(field), visible, profile, speedZones) };
  return prepared[slot].run;
}

serveJobs((job: PlanningRequest, cancelled) => {
  if (job.kind === 'read') return readMap(job.files);
  if (job.kind === 'encode') return encode(job.grid, job.imageName);
  if (job.kind === 'lay-out') return layOut(job.layers, job.zones);
  if (job.kind === 'surfaces') return withSurfaces(job.grid);
  const run = runnerFor(job.map);
  return job.kind === 'prepare' ? undefined : run(job.kind, job.request, cancelled);
});
