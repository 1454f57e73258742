import type { Point, Pose } from '../geometry/pose.js';
import type { Spline } from '../geometry/spline.js';

/** The modes that need no point, and that `quick` is never slower than. */
export const FIXED_MODES = ['gradual', 'along', 'hold'] as const;
export const PLAIN_MODES = [...FIXED_MODES, 'quick'] as const;

/** Where the robot faces on the way. */
export type HeadingMode =
  { readonly kind: (typeof PLAIN_MODES)[number] } | { readonly kind: 'face'; readonly point: Point };

export interface TrajectoryRequest {
  /** The robot is at rest here. */
  readonly start: Pose;
  /** Absent, or of no length, for a turn on the spot. If it has headings of its own, they overrule the rest. */
  readonly path?: Spline;
  /** `gradual`, the default, spreads the turn to `goalHeading` over the path. */
  readonly heading?: HeadingMode;
  /** The heading to end with, in any mode. Absent: whatever the mode leaves. */
  readonly goalHeading?: number;
  /** Directions in the robot's frame that `quick` avoids driving in, because the robot would have to creep. */
  readonly isBlindTowards?: (direction: number) => boolean;
  /** The m/s allowed at a pose, as a speed cap counts them. */
  readonly speedLimitAt?: (pose: Pose) => number;
}

/** The modes to time beside `quick`. Only `along` is sure to keep out of a blind direction. */
export function rivalsOfQuick({
  isBlindTowards,
}: Pick<TrajectoryRequest, 'isBlindTowards'>): readonly (typeof FIXED_MODES)[number][] {
  return isBlindTowards ? ['along'] : FIXED_MODES;
}

/** In the other modes the user has said which way the robot must face on the way. */
export function mayTurnFreely({ kind }: HeadingMode): boolean {
  return kind !== 'hold' && kind !== 'face';
}
