import { JobError } from '../../base/errors.js';
import { fixed } from '../../base/text.js';
import { kinematicsOf, twistFrom } from '../../motion/kinematics.js';
import { type Profile, windUpMetres } from '../../robot/profile.js';
import { peakOf, type PerWheel, perWheel, WHEEL_NAMES } from '../../robot/wheels.js';
import type { Drivetrain, Sample } from './drivetrain.js';
import { spoken } from './operator.js';

/** m/s and m/s²: slow enough to catch, and too gentle to slip. */
const SPEED = 0.25;
const ACCELERATION = 0.5;
/** Metres by which a rim may be off its schedule, beyond what a slow loop loses in building up its duty. */
const MAX_LAG = 0.06;

/** Rolls each rim through its own distance, all in step, and stops at once if one does not follow. */
export function roll(wheels: Drivetrain, travel: PerWheel<number>, profile: Profile): Promise<Sample[]> {
  const { limits } = profile;
  const length = peakOf(travel);
  const speed = Math.min(SPEED, limits.wheelSpeed);
  const metresPerRadian = length / Math.abs(twistFrom(travel, kinematicsOf(profile)).omega);
  const forTurn = (limits.turnAcceleration ?? Infinity) * metresPerRadian;
  const acceleration = Math.min(ACCELERATION, limits.wheelAcceleration, forTurn);
  const tolerance = MAX_LAG + windUpMetres(profile);
  let due = 0;
  let lastTurn = 0;

  return wheels.run(({ time: seconds, travel: rolled }) => {
    for (const wheel of WHEEL_NAMES) {
      const expected = (due * travel[wheel]) / length;
      if (Math.abs(rolled[wheel] - expected) > tolerance) throw notFollowing(wheel, rolled[wheel], expected);
    }
    const remaining = length - peakOf(rolled);
    if (remaining <= 0) return undefined;
    const pace = Math.min(speed, acceleration * seconds, Math.sqrt(acceleration * remaining));
    due += pace * (seconds - lastTurn);
    lastTurn = seconds;
    return { speeds: perWheel((wheel) => (pace * travel[wheel]) / length) };
  });
}

function notFollowing(wheel: keyof PerWheel<number>, rolled: number, due: number): JobError {
  return new JobError(
    `the ${spoken(wheel)} wheel rolled ${fixed(rolled, 2)} m when it should have rolled ${fixed(due, 2)} m; ` +
      'check that nothing holds it, and its wiring',
  );
}
