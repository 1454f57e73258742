import { JobError } from '../../base/errors.js';
import { fixed } from '../../base/text.js';
import { type Pose, toRadians, transformPoint } from '../../geometry/pose.js';
import type { Profile } from '../../robot/profile.js';
import { attempt, type Drivetrain, Hiccup } from './drivetrain.js';
import { readLength } from './fit-by-tape.js';
import { asFactor, type Axis, move, PLAUSIBLE, withFloorFriction, withGyroScale } from './floor-moves.js';
import {
  factorFrom,
  gyroShareFrom,
  type Leg,
  measured,
  metresAstray,
  mountFrom,
  sensorMotion,
} from './lidar-legs.js';
import type { Lookout } from './lookout.js';
import { askFor, confirm, type Operator } from './operator.js';
import { align, type Outline } from './outline.js';

/** The first moves are short, as nothing is known of the lidar yet. A square room hides which way 45° went. */
const PROBE = { turn: toRadians(30), metres: 0.15, directions: 8 };
const QUARTER_TURNS = [1, 1, 1, 1, -1, -1, -1, -1];
/** The odometry factors from which the scans are matched, as shares of the one found so far. */
const FACTORS_TRIED = [1, 0.8, 0.6, 1.15];
const LEAST_OVERLAP = 0.25;
/** Metres: kept from everything, more for each metre driven, and the shortest drive that is worth measuring. */
const ROOM = { gap: 0.1, veering: 0.15, shortest: 0.4 };
/** The share of a strafe that may go forwards or back. */
const MOST_ASTRAY = 0.15;
const RANGE_SCALE = { least: 0.9, most: 1.1 };

export interface LidarFloor {
  readonly wheels: Drivetrain;
  readonly operator: Operator;
  readonly lookout: Lookout;
  /** The most metres to drive and to strafe. */
  readonly distance: number;
}

/** Turns, drives and strafes, and compares the room as it is seen before and after with what the encoders counted. */
export async function fitByLidar(profile: Profile, floor: LidarFloor): Promise<Profile> {
  const { operator } = floor;
  const survey = new Survey(profile, floor);
  await confirm(
    operator,
    'Turn on the spot, both ways, and then drive a little? Stand back, and keep still.',
  );
  await survey.findDirection();
  for (const way of QUARTER_TURNS) await survey.leg('omega', (way * Math.PI) / 2);
  await survey.findHeading();

  const { drive, rangeScale } = await findRangeScale(survey, profile, floor);
  await confirm(operator, 'Drive back, then strafe to the left and back?');
  await survey.leg('vx', -drive.counted);
  const strafe = await survey.leg('vy', floor.distance);
  await survey.leg('vy', -strafe.counted);

  const scale = rangeScale ?? 1;
  const forward = believed('vx', scale * factorFrom(survey.legs, 'vx'), 1);
  const lateral = believed('vy', scale * factorFrom(survey.legs, 'vy'), forward);
  const turning = believed('omega', factorFrom(survey.legs, 'omega'), forward);
  const { x, y, heading } = mountFrom(survey.legs);
  const clockwise = profile.lidar.clockwise !== survey.isMirrored;
  if (survey.isMirrored && profile.lidar.masked.length > 0)
    operator.say('The lidar counts the other way round than the profile said, so check lidar.masked.');
  return {
    ...profile,
    motors: withFloorFriction(profile.motors, drive),
    odometry: withGyroScale(
      { ...profile.odometry, forward, lateral, turning },
      gyroShareFrom(survey.legs),
      operator,
    ),
    lidar: {
      ...profile.lidar,
      clockwise,
      rangeScale,
      robotFromSensor: { x: scale * x, y: scale * y, heading },
    },
  };
}

async function findRangeScale(
  survey: Survey,
  { lidar }: Profile,
  { operator, distance }: LidarFloor,
): Promise<{ drive: Leg; rangeScale?: number }> {
  operator.say(
    "A cheap lidar's ranges can be 2% off. To correct that, mark the floor under the middle of its front.",
  );
  const drive = await survey.leg('vx', distance, `Drive up to ${distance} m FORWARD?`);
  const seen = measured(drive, mountFrom(survey.legs));
  const question = 'How far forward did it go? [such as 123.4 cm/skip]';
  const rangeScale = await askFor<number | undefined>(operator, question, (answer) => {
    if (answer === 'skip') return { value: lidar.rangeScale };
    const length = readLength(answer);
    if ('problem' in length) return length;
    const scale = length.value / seen;
    if (scale >= RANGE_SCALE.least && scale <= RANGE_SCALE.most) return { value: asFactor(scale) };
    return {
      problem: `The lidar saw ${fixed(seen, 3)} m. Check the unit, and that the robot went towards its front.`,
    };
  });
  return { drive, rangeScale };
}

function believed(axis: Axis, factor: number, forward: number): number {
  const [low, high] = PLAUSIBLE[axis].range(forward);
  if (factor >= low && factor <= high) return asFactor(factor);
  const moved = { vx: 'drove', vy: 'strafed', omega: 'turned' }[axis];
  throw new JobError(
    `by the lidar the robot ${moved} ${fixed(factor, 2)} times what the encoders counted. ${PLAUSIBLE[axis].advice(factor)}`,
  );
}

/** The legs so far, each of which makes the next easier to match. */
class Survey {
  readonly legs: Leg[] = [];
  /** The lidar's angles run against what the profile says. */
  isMirrored = false;

  constructor(
    private readonly profile: Profile,
    private readonly floor: LidarFloor,
  ) {}

  async findDirection(): Promise<void> {
    const { motion, ...made } = await this.measure('omega', PROBE.turn, undefined, (counted) =>
      FACTORS_TRIED.flatMap((factor) =>
        [1, -1].map((way) => ({ x: 0, y: 0, heading: way * factor * counted })),
      ),
    );
    believed('omega', Math.abs(motion.heading / made.counted), 1);
    this.isMirrored = motion.heading < 0;
    const unmirrored = this.isMirrored ? { x: motion.x, y: -motion.y, heading: -motion.heading } : motion;
    this.legs.push({ ...made, motion: unmirrored });
  }

  async findHeading(): Promise<void> {
    const guesses = (counted: number): Pose[] =>
      Array.from({ length: PROBE.directions }, (_, index) =>
        sensorMotion({ x: 0, y: 0, heading: (2 * Math.PI * index) / PROBE.directions }, 'vx', counted),
      );
    this.legs.push(await this.measure('vx', PROBE.metres, undefined, guesses));
    believed('vx', factorFrom(this.legs, 'vx'), 1);
    await this.leg('vx', -PROBE.metres);
  }

  /** A drive is cut short where the lidar sees no room for all of it. */
  async leg(axis: Axis, amount: number, proposal?: string): Promise<Leg> {
    const [mount, factor] = [mountFrom(this.legs), factorFrom(this.legs, axis)];
    // Wheels in the wrong corners strafe to the right.
    const shares = axis === 'vy' ? [...FACTORS_TRIED, -0.9] : FACTORS_TRIED;
    const leg = await this.measure(axis, amount, proposal, (counted) =>
      shares.map((share) => sensorMotion(mount, axis, share * factor * counted)),
    );
    this.legs.push(leg);
    if (axis === 'vy') believed(axis, factorFrom(this.legs, axis), factorFrom(this.legs, 'vx'));
    return leg;
  }

  private measure(
    axis: Axis,
    amount: number,
    proposal: string | undefined,
    guessesFor: (counted: number) => Pose[],
  ): Promise<Leg> {
    const { wheels, operator } = this.floor;
    return attempt(operator, proposal, async () => {
      const before = await this.look();
      const made = await move(wheels, this.profile, axis, this.withinRoom(before, axis, amount));
      const { motion, overlap, isHeld } = align(before, await this.look(), guessesFor(made.counted));
      if (overlap < LEAST_OVERLAP)
        throw new Hiccup(
          'the lidar cannot match what it saw before and after the move; keep still, and clear of it',
        );
      if (!isHeld)
        throw new Hiccup('the lidar sees too little shape here; put the robot in sight of a corner');
      const leg = { ...made, motion };
      if (axis === 'vy' && metresAstray(leg, mountFrom(this.legs)) > MOST_ASTRAY * Math.abs(made.counted))
        throw new Hiccup('the robot slid off its line, as when two wheels spin; put it on a more even spot');
      return leg;
    });
  }

  /** Without the robot's own parts. */
  private async look(): Promise<Outline> {
    const outline = await this.floor.lookout.look();
    const points = this.isMirrored ? outline.map(({ x, y }) => ({ x, y: -y })) : outline;
    const mount = mountFrom(this.legs);
    return points.filter((point) => {
      const { x, y } = transformPoint(mount, point);
      return Math.hypot(x, y) > this.profile.chassis.bodyRadius;
    });
  }

  private withinRoom(outline: Outline, axis: Axis, amount: number): number {
    if (axis === 'omega') return amount;
    const mount = mountFrom(this.legs);
    const knowsHeading = this.legs.some((leg) => leg.axis === 'vx');
    const reach = this.profile.chassis.bodyRadius + ROOM.gap;
    let room = Math.abs(amount);
    for (const point of outline) {
      const { x, y } = transformPoint(mount, point);
      const [along, across] = axis === 'vx' ? [Math.sign(amount) * x, y] : [Math.sign(amount) * y, x];
      if (!knowsHeading) room = Math.min(room, Math.hypot(x, y) - reach);
      else if (along > 0 && Math.abs(across) < reach + ROOM.veering * along)
        room = Math.min(room, along - reach);
    }
    if (room >= Math.min(ROOM.shortest, Math.abs(amount))) return Math.sign(amount) * room;
    throw new Hiccup(
      `the lidar sees room for only ${fixed(Math.max(0, room), 2)} m; make room, or move the robot`,
    );
  }
}
