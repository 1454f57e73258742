import { toRadians, type Pose, type Twist } from '../geometry/pose.js';
import { metresPerCount, type Profile } from '../robot/profile.js';
import { kinematicsOf } from './kinematics.js';
import { cappedSpeedOf } from './twist.js';

/**
 * How near the goal is near enough. The tolerance starts tight and widens while the robot settles, so that
 * noisy fixes, coarse encoders or sticky wheels cannot keep it hunting.
 */
const TOLERANCE = {
  tight: { metres: 0.003, radians: toRadians(0.5) },
  loose: { metres: 0.015, radians: toRadians(1.5) },
  seconds: 2,
};
/**
 * A speed loop that lags by more than `WEAK_FROM` seconds winds up against friction like a soft spring, and
 * then jumps by a centimetre or more. A last correction would only swap one error for another.
 */
const WEAK_FROM = 0.1;
const WEAK_TOLERANCE = {
  tight: { metres: 0.012, radians: toRadians(2) },
  loose: { metres: 0.04, radians: toRadians(6) },
  seconds: 2.5,
};

/** Seconds. It goes on widening past `loose`, as being 2 cm short on a bad patch of carpet is no cause for a fault. */
const LONGEST_WIDENING = 4;

export function hasWeakLoops({ motors }: Profile): boolean {
  return motors.lag > WEAK_FROM;
}

/** `error` is along the map's axes. */
export function isNearEnough(error: Pose, secondsSettling: number, profile: Profile): boolean {
  const { tight, loose, seconds } = hasWeakLoops(profile) ? WEAK_TOLERANCE : TOLERANCE;
  const share = Math.min(secondsSettling, LONGEST_WIDENING) / seconds;
  return (
    Math.hypot(error.x, error.y) <= tight.metres + share * (loose.metres - tight.metres) &&
    Math.abs(error.heading) <= tight.radians + share * (loose.radians - tight.radians)
  );
}

/** A test of measured velocity, which allows for an encoder that flickers by a count between two frames. */
export function standstillTest(profile: Profile): (velocity: Twist) => boolean {
  const { turning } = kinematicsOf(profile);
  const flicker = metresPerCount(profile.chassis) / 0.04;
  return (velocity) => cappedSpeedOf(velocity, turning) <= Math.max(0.008, flicker);
}
