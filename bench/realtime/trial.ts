import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import type { ByteChannel } from '../../src/base/byte-channel.js';
import { systemClock } from '../../src/base/clock.js';
import { packagePath } from '../../src/base/package-path.js';
import { seededRandom } from '../../src/base/random.js';
import { type Connection, connectToDaemon } from '../../src/cli/console-client/connection.js';
import { type Point, type Pose, toDegrees } from '../../src/geometry/pose.js';
import { defaultBaud } from '../../src/lidar/lidar-reader.js';
import { FrameDecoder } from '../../src/link/cbor/codec.js';
import { MOTOR_BAUD } from '../../src/link/cbor/messages.js';
import { loadMap } from '../../src/map/load-map.js';
import { SerialChannel } from '../../src/serial/serial-channel.js';
import { SimulatedLidar } from '../../src/sim/lidar.js';
import { LidarWorld } from '../../src/sim/lidar-world.js';
import { SimulatedRobot } from '../../src/sim/robot.js';
import { prepareMap } from '../support/rig.js';
import { randomGoal, randomStart } from '../support/trips.js';
import { latenessOf } from './lateness.js';

const CLOCK_TICKS_PER_SECOND = 100;
export const REPEATED_PLANS = 12;

export interface Trial {
  readonly mapFile: string;
  /** Of each of the two periods. */
  readonly seconds: number;
  /** Keep the planning thread busy with one dry run after another. */
  readonly planning?: boolean;
  readonly lidar?: boolean;
  /** The daemon is given no map, and explores instead of patrolling. */
  readonly exploring?: boolean;
  /** Time each turn of the daemon's threads, which costs CPU of its own. */
  readonly metered?: boolean;
  /** What runs the daemon, such as a script that starts an emulated Node. */
  readonly node?: string;
}

export interface TrialResult {
  readonly daemonLateness: number[];
  readonly bareLateness: number[];
  /** While V8 is still compiling the control loop, and after that. */
  readonly coreShares: readonly number[];
  readonly peakMegabytes: number;
  readonly plans: number;
  /** If metered: milliseconds for each `tick`, `telemetry`, step of a `scan`, `plan`, `answer` and `collection`, in order. */
  readonly turns: Readonly<Record<string, number[]>>;
  /** Seconds of CPU until the board was connected. */
  readonly startUp: number;
}

/** The real daemon patrols on ptys, beside a bare timer. This process plays the robot and times both. */
export async function runTrial({
  mapFile,
  seconds,
  planning,
  lidar,
  exploring,
  metered,
  node = process.execPath,
}: Trial): Promise<TrialResult> {
  const map = prepareMap(loadMap(mapFile));
  const { profile, field } = map;
  const random = seededRandom(3);
  const start = randomStart(map, random);
  const goals = Array.from({ length: 20 }, () => randomGoal(map, start, random));
  const folder = mkdtempSync(join(tmpdir(), 'mecanumd-bench-'));
  const at = (name: string): string => join(folder, name);
  const cleanUps: (() => unknown)[] = [() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 })];
  const launch = (command: string, args: string[], env = {}): ChildProcessWithoutNullStreams => {
    const child = spawn(command, args, { env: { ...process.env, ...env } });
    cleanUps.push(() => child.kill('SIGKILL'));
    return child;
  };
  const open = (name: string, baud = MOTOR_BAUD): ByteChannel => {
    const channel = new SerialChannel(at(`${name}-b`), baud);
    cleanUps.push(() => channel.close());
    return channel;
  };

  try {
    for (const name of ['motor', 'bare', 'lidar']) {
      const ends = ['a', 'b'].map((end) => `pty,raw,echo=0,link=${at(`${name}-${end}`)}`);
      await printed(launch('socat', ['-d', '-d', ...ends]), /starting data transfer/);
    }
    const commands: number[] = [];
    const ticks: number[] = [];
    const clock = systemClock;
    const sim = new SimulatedRobot({
      channel: timingCommands(open('motor'), commands),
      clock,
      random,
      profile,
      pose: start,
    });
    sim.start();
    cleanUps.push(() => sim.stop());
    if (lidar) {
      const poseAt = (time: number): Pose => sim.poseAt(time);
      const channel = open('lidar', defaultBaud(profile.lidar.model));
      const scanner = new SimulatedLidar({
        channel,
        clock,
        random,
        settings: profile.lidar,
        world: new LidarWorld(field.grid),
        poseAt,
      });
      scanner.start();
      cleanUps.push(() => scanner.stop());
    }
    open('bare').open({ opened() {}, closed() {}, data: () => ticks.push(clock.now()) });
    launch(process.execPath, ['--import', 'tsx', packagePath('bench/realtime/bare-timer.ts'), at('bare-a')]);

    // Worker threads drop the command line's flags, but not the environment's.
    const meter = {
      NODE_OPTIONS: `--import ${pathToFileURL(packagePath('bench/realtime/turn-meter.js')).href}`,
      TURN_METER_FILE: at('turns'),
    };
    const daemon = launch(
      node,
      [
        ...[packagePath('dist/cli.js'), 'run', '--motor', at('motor-a')],
        ...['--socket', at('socket'), '--state-dir', folder],
        ...(exploring
          ? []
          : ['--map', mapFile, '--pose', `${start.x},${start.y},${toDegrees(start.heading)}`]),
        ...(lidar ? ['--lidar', at('lidar-a')] : []),
      ],
      metered ? meter : {},
    );
    await printed(daemon, /event connected/);
    const startUp = cpuSeconds(daemon);
    await sleep(1000);
    const connection = await connectToDaemon([at('socket')]);
    cleanUps.push(() => connection.close());
    if (metered) {
      writeFileSync(at('turns'), '');
      await repeatPlan(connection, goals[0]);
      daemon.kill('SIGUSR2');
    }
    const patrol = keepBusy(connection, goals, { planning, exploring, metered });

    ticks.length = 0;
    const coreShares = [await coreShareOver(daemon, seconds), await coreShareOver(daemon, seconds)];
    if (patrol.trouble) throw new Error(`the patrol ended: ${patrol.trouble}`);
    return {
      daemonLateness: latenessOf(commands),
      bareLateness: latenessOf(ticks),
      coreShares,
      peakMegabytes:
        Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${daemon.pid}/status`, 'utf8'))?.[1]) / 1024,
      plans: patrol.plans,
      turns: metered ? await turnsOf(daemon, at('turns')) : {},
      startUp,
    };
  } finally {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  }
}

function keepBusy(
  connection: Connection,
  goals: readonly Point[],
  { planning, exploring, metered }: Pick<Trial, 'planning' | 'exploring' | 'metered'>,
): { plans: number; trouble?: string } {
  const patrol: { plans: number; trouble?: string } = { plans: 0 };
  const points = goals.map(({ x, y }) => `${x.toFixed(4)} ${y.toFixed(4)}`);
  const planNext = (): void => connection.send(`plan ${points[patrol.plans++ % points.length]}`);
  const setOff = (): void =>
    connection.send(exploring ? 'explore' : `route ${points.slice(0, 6).join('; ')} through repeat`);
  setOff();
  if (planning) planNext();
  void (async () => {
    for (let next = await connection.lines.next(); !next.done; next = await connection.lines.next()) {
      if (/^event plan(-failed)? /.test(next.value)) planNext();
      // Other work on this computer can stall the daemon, which says nothing of the CPU that a turn takes.
      if (metered && /code=loop-overrun|^error stale/.test(next.value)) {
        if (next.value.startsWith('event fault')) continue;
        await sleep(1000);
        connection.send('reset');
        setOff();
      } else if (/^(error|event (fault|failed))/.test(next.value)) patrol.trouble ??= next.value;
    }
  })();
  return patrol;
}

async function turnsOf(
  daemon: ChildProcessWithoutNullStreams,
  file: string,
): Promise<Record<string, number[]>> {
  daemon.kill('SIGUSR2');
  while (!readFileSync(file, 'utf8').includes('end')) await sleep(100);
  const turns: Record<string, number[]> = {};
  for (const line of readFileSync(file, 'utf8').trim().split('\n')) {
    const [kind, milliseconds] = line.split(' ');
    (turns[kind] ??= []).push(Number(milliseconds));
  }
  return turns;
}

/** The same plan again and again, so that the first can be set beside a warm one. Each follows a rest, as the first does. */
async function repeatPlan(connection: Connection, { x, y }: Point): Promise<void> {
  for (let plan = 0; plan < REPEATED_PLANS; plan++) {
    await sleep(1000);
    connection.send(`plan ${x} ${y}`);
    for (
      let next = await connection.lines.next();
      !next.value?.startsWith('event plan ');
      next = await connection.lines.next()
    )
      if (next.done || /^(error|event plan-failed)/.test(next.value))
        throw new Error(`no plan: ${next.value}`);
  }
}

function timingCommands(channel: ByteChannel, arrivals: number[]): ByteChannel {
  let arrivedAt = 0;
  const decoder = new FrameDecoder({
    message: ({ type }) => type === 'drive' && arrivals.push(arrivedAt),
    fault: () => undefined,
  });
  return {
    open: (listener) =>
      channel.open({
        ...listener,
        data(bytes) {
          arrivedAt = systemClock.now();
          decoder.push(bytes);
          listener.data(bytes);
        },
      }),
    write: (bytes) => channel.write(bytes),
    close: () => channel.close(),
    backlog: 0,
  };
}

function printed(child: ChildProcessWithoutNullStreams, pattern: RegExp): Promise<void> {
  return new Promise((resolve, reject) => {
    const lines: string[] = [];
    createInterface({ input: child.stderr }).on('line', (line) =>
      pattern.test(line) ? resolve() : lines.push(line),
    );
    child.on('error', reject).on('close', () => reject(new Error(lines.join('\n'))));
  });
}

async function coreShareOver(daemon: ChildProcessWithoutNullStreams, seconds: number): Promise<number> {
  const before = cpuSeconds(daemon);
  await sleep(seconds * 1000);
  return (cpuSeconds(daemon) - before) / seconds;
}

/** Of all its threads, in user and kernel mode. */
function cpuSeconds({ pid }: ChildProcessWithoutNullStreams): number {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) / CLOCK_TICKS_PER_SECOND;
}
