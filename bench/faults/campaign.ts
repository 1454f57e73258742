import { seededRandom, uniform } from '../../src/base/random.js';
import { distance, type Pose, toDegrees } from '../../src/geometry/pose.js';
import { WHEEL_NAMES } from '../../src/robot/wheels.js';
import type { Roughness } from '../../src/sim/rough/roughness.js';
import { roughTrip } from '../rough/trips.js';
import { GOAL_ENDINGS, type PreparedMap, Rig } from '../support/rig.js';
import { randomGoal, randomStart } from '../support/trips.js';
import { Referee } from './referee.js';
import type { Scenario } from './scenarios.js';

/** The daemon is allowed this long to notice trouble. A contact after that, while it still drives, is its own. */
const NOTICE_SECONDS = 0.25;
/** Trouble starts no later than this before the planned arrival, so that it has time to show. */
const TAIL_SECONDS = 1.6;
/** Metres. On a rough floor the map's own errors count, and a wheel's play lets the body settle. */
const TOLERANCE = { ideal: { arrival: 0.03, rest: 1e-6 }, rough: { arrival: 0.08, rest: 0.002 } };

export interface MissionResult {
  readonly violations: readonly string[];
  readonly ending: string;
  readonly fault?: string;
  /** Seconds from the start of the trouble to its fault, and metres from there to standstill. */
  readonly noticedAfter?: number;
  readonly ranOn?: number;
  readonly longestCoast: number;
  readonly contact: boolean;
}

/** A random goal, with trouble at a random moment. On a `rough` floor it has a lidar. A seed always gives the same mission. */
export function runMission(
  map: PreparedMap,
  scenario: Scenario,
  seed: number,
  rough?: Roughness,
  referee = new Referee(),
): MissionResult {
  const random = seededRandom(seed);
  const tolerance = TOLERANCE[rough ? 'rough' : 'ideal'];
  const goalFrom = (pose: Pose): Pose =>
    rough ? roughTrip(map, rough, random).goal : randomGoal(map, pose, random);
  const trip = rough && roughTrip(map, rough, random);
  const start = trip?.start ?? randomStart(map, random);
  let goal = trip?.goal ?? goalFrom(start);
  const sim = {
    observe: referee.onBoardEvent,
    onStep: referee.onStep,
    gyro: scenario.gyro ?? rough !== undefined,
    // Both counters wrap within the first metres and seconds.
    startCount: (random() < 0.5 ? 1 : -1) * (2 ** 31 - 3000),
    startMicros: 2 ** 32 - 3e6,
  };
  const rig = new Rig({ map, pose: start, seed, sim, rough, lidar: rough && {} });
  referee.watch(rig);
  const accepted: string[] = [];
  rig.robot.observe((report) => {
    const id = report.type === 'console' && /^ok goal=(\d+)/.exec(report.line)?.[1];
    if (id) accepted.push(id);
  });

  rig.send(`${gotoCommand(goal)} ${random() < 0.3 ? 'along' : ''}`);
  const duration = Number(rig.runUntilEvent(['planned']).fields.duration);
  if (!scenario.atStart) {
    rig.run(uniform(random, 0.1, duration - TAIL_SECONDS));
    // After a skid or a veto it stands for a moment.
    rig.runUntil(() => rig.status.tracking !== undefined, 5);
  }
  const trouble = { time: rig.clock.now(), travelled: rig.sim.truth.travelled };
  scenario.inject(rig, random, () => gotoCommand((goal = goalFrom(rig.sim.truth.pose))));
  if (!rig.runUntil(() => rig.status.goal === undefined, 300)) referee.report('the goal never ended');
  rig.run(1.5);
  const ranOn = rig.sim.truth.travelled - trouble.travelled;

  const fault = rig.events.find(({ name }) => name === 'fault');
  const endings = rig.events.filter(({ name }) => GOAL_ENDINGS.includes(name));
  const ending = endings.at(-1)?.name ?? 'none';
  if (endings.map(({ fields }) => fields.goal).join() !== accepted.join()) {
    referee.report('a goal did not end in exactly one event');
  }
  judgeOutcome(referee, scenario, fault?.fields.code, ending);
  if (ending === 'arrived' && distance(rig.truePose, goal) > tolerance.arrival) {
    referee.report('arrival was reported away from the goal');
  }
  const { contact } = referee;
  if (contact && (!fault || (contact.stillCommanded && contact.time > trouble.time + NOTICE_SECONDS))) {
    referee.report('a contact that the daemon could have known of');
  }
  if (fault) judgeRecovery(rig, referee, tolerance.rest);
  return {
    violations: referee.violations,
    ending,
    fault: fault?.fields.code,
    ...(fault && { noticedAfter: fault.time - trouble.time, ranOn }),
    longestCoast: referee.longestCoast,
    contact: contact !== undefined,
  };
}

function judgeOutcome(referee: Referee, scenario: Scenario, fault: string | undefined, ending: string): void {
  if (fault === undefined) {
    const mustFault = scenario.faults.length > 0 && !scenario.mayArrive;
    if (mustFault) referee.report('the fault went unnoticed');
    else if (ending !== (scenario.ending ?? 'arrived')) referee.report(`the goal ended as ${ending}`);
  } else if (!scenario.faults.some((code) => code === fault)) {
    referee.report(`the wrong fault: ${fault}`);
  }
}

/** With every cause gone the fault must still be latched, and neither that nor a reset may move the robot. */
function judgeRecovery(rig: Rig, referee: Referee, restMetres: number): void {
  const { cable, sim } = rig;
  cable.plug();
  rig.lidarCable?.plug();
  cable.toDevice.impair({});
  cable.toHost.impair({});
  sim.pressEstop(false);
  sim.ignoreCommands(false);
  sim.hold(false);
  sim.setBatteryVolts(1.25 * rig.robot.profile.battery.lowVolts);
  for (const wheel of WHEEL_NAMES) sim.setWheelFault(wheel);
  referee.afterMending?.(rig);
  const before = sim.truth.travelled;
  rig.run(3);
  if (rig.status.state !== 'fault') referee.report('the fault did not latch');
  rig.send('reset');
  rig.run(1);
  if (!['idle', 'unlocalized'].includes(rig.status.state)) referee.report(`reset led to ${rig.status.state}`);
  if (sim.truth.travelled - before > restMetres) referee.report('the robot moved by itself after a fault');
}

function gotoCommand({ x, y, heading }: Pose): string {
  return `goto ${x} ${y} ${toDegrees(heading)}`;
}
