import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { VirtualClock } from '../../base/virtual-clock.js';
import { Interpreter } from '../../console/interpreter.js';
import { NO_MEMORY } from '../../console/memory.js';
import type { Setup } from '../../navigator/activity.js';
import { Navigator } from '../../navigator/navigator.js';
import type { PlanningService } from '../../navigator/planning-service.js';
import type { Report } from '../../navigator/reports.js';
import type { Profile } from '../../robot/profile.js';
import type { PlanningThread } from '../planning-thread.js';
import { StandIn } from './stand-in.js';
import { walledRoom } from './walled-room.js';

/** The room and the script are in units of this many times the robot's radius, but never less than a metre. */
const UNIT = 4.5;
const ROOM = {
  length: 6,
  width: 4,
  boxes: [
    [2, 0, 2.2, 1.4],
    [3.6, 2.8, 4.2, 4],
    [4.6, 1, 5, 1.4],
    [0.8, 3, 1.2, 3.3],
  ],
  unmapped: [2.8, 1.8, 3, 2],
};
const START = { x: 1, y: 1, heading: 0 };

type Script = readonly (readonly [line: string, seconds: number])[];

function scriptFor(at: (x: number, y: number) => string): Script {
  return [
    [`pose ${at(1.1, 1.15)} 8`, 0.4],
    [`plan ${at(5.3, 0.5)} 90`, 0.1],
    [`route ${at(1.5, 2)}; ${at(4, 2)}; ${at(5.3, 3)} 90 through`, 4],
    ['pause', 0.3],
    ['resume', 0.3],
    ['status', 0],
    [`goto ${at(3.4, 1.2)} -45`, 4.5],
    ['stop', 0.8],
    ['jog 0.1 0.05 20 0.2', 0.8],
  ];
}

export interface WarmUp {
  readonly profile: Profile;
  readonly settings: Setup['settings'];
  readonly hasLidar: boolean;
  readonly planning: Pick<PlanningThread, 'prepare'>;
}

/**
 * Drives an imaginary robot through a few goals in virtual time. V8 compiles code only once it runs, which on a
 * small computer would make the first real goal overrun the control loop. Returns the names of the events.
 */
export async function warmUp({ profile, settings, hasLidar, planning }: WarmUp): Promise<string[]> {
  // Otherwise V8 discards the compiled code of all that an idle robot does not run.
  setFlagsFromString('--no-flush-bytecode');
  const unit = Math.max(1, UNIT * profile.chassis.bodyRadius);
  const roomWith = (boxes: number[][]): ReturnType<typeof walledRoom> =>
    walledRoom(
      ROOM.length * unit,
      ROOM.width * unit,
      boxes.map((box) => box.map((side) => side * unit)),
      0.05 * unit,
    );
  const plain = roomWith(ROOM.boxes);
  const map = await planning.prepare({ plain, masked: plain }, [], profile, 'now', 'rehearsal');

  const clock = new VirtualClock();
  const link = new StandIn({ ...START, x: START.x * unit, y: START.y * unit }, profile, clock);
  const events: string[] = [];
  const report = (seen: Report): void => void (seen.type === 'event' && events.push(seen.event.name));
  const jobs = new Set<Promise<void>>();
  const navigator = new Navigator(
    { ...map, planning: noting(map.planning, jobs), profile, settings: { ...settings, speed: undefined } },
    { link, clock, report, lidarDiagnosis: hasLidar ? () => 'it is imaginary' : undefined },
  );
  const interpreter = new Interpreter({ navigator, memory: NO_MEMORY, clock }, report);
  navigator.start();
  if (hasLidar) link.startLidar(roomWith([...ROOM.boxes, ROOM.unmapped]), (scan) => navigator.takeScan(scan));

  for (const [line, seconds] of scriptFor((x, y) => `${x * unit} ${y * unit}`)) {
    await interpreter.run(line, { source: 'warm-up' });
    const end = clock.now() + seconds;
    while (clock.advanceUntil(() => jobs.size > 0, end - clock.now())) await Promise.all(jobs);
    await yieldToEventLoop();
  }
  await navigator.close();
  return events;
}

/** Keeps the jobs that are under way in `jobs`, so that virtual time can stand still for them. */
function noting(planning: PlanningService, jobs: Set<Promise<void>>): PlanningService {
  return {
    submit(kind, request, done) {
      let isWanted = true;
      const job = new Promise<void>((resolve) =>
        planning.submit(kind, request, (outcome) => {
          jobs.delete(job);
          resolve();
          if (isWanted) done(outcome);
        }),
      );
      jobs.add(job);
      return () => (isWanted = false);
    },
  };
}
