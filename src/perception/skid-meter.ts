import { AT_REST, compose, ORIGIN, type Pose, relativeTo, type Twist } from '../geometry/pose.js';
import type { Cloud } from '../localization/cloud.js';
import { NormalEquations } from '../localization/normal-equations.js';
import { plus } from '../motion/twist.js';
import { type Facet, facetsOf } from './facets.js';

/** Metres of odometry after which a skid can show, and over which its absence does. So a slow one adds up too. */
const BASELINE = { least: 0.006, full: 0.02 };
/** Metres from one scan to the next. */
const STANDING = 0.0003;
/** Noise, scrub and an askew lidar explain so many metres, and this share of the travel. */
const USUAL = { metres: 0.004, share: 0.2 };
/** Shares of the travel: that goes unseen in a severe skid, and that goes sideways in a strafe. */
const SEVERE_SHARE = 0.45;
const STRAFING_SHARE = 0.3;
/**
 * A skid must explain so many squared deviations of misses, and one facet gives at most `each`. So neither noise
 * makes one, nor a person who walks along in a bare corridor.
 */
const EVIDENCE = { total: 8, each: 2.5 };
/** Two facets show one surface if they are this near along it, and their normals this alike. */
const SAME = { metres: 0.2, cosine: 0.9 };
/** Metres by which a facet is uncertain, and more for each metre of range. */
const NOISE = { base: 0.006, perMetre: 0.003 };
/** Metres. Along a direction that no facet faces, as in a bare corridor, odometry is believed. */
const ODOMETRY_DEVIATION = 0.02;
/** The width of the robust loss in each round, in units of the noise. */
const ROUNDS = [6, 3, 2];

/**
 * Measures the motion that the wheels do not show, by comparing scans with each other. When one diagonal pair
 * spins, a strafe goes off at 45° while all four encoders agree. It needs neither map nor pose.
 */
export class SkidMeter {
  /** When the wheels last lost much of their hold in a strafe. */
  spunAt = -Infinity;
  private lastPose = ORIGIN;
  private reference?: { readonly facets: readonly Facet[]; readonly robot: Pose };
  /** Over the last baseline. It holds through a stop, as the patch of floor that caused it does. */
  private skid?: { readonly travel: Twist; readonly unseen: Twist };
  private readonly equations = new NormalEquations(3);

  /** `turning`: metres of rim for each radian. */
  constructor(private readonly turning: number) {}

  /** `robot` is odometry's pose at the cloud's time. Returns the metres of a skid that it has just found, or 0. */
  see(cloud: Cloud, robot: Pose): number {
    const hasStood = this.sizeOf(asTwist(relativeTo(this.lastPose, robot))) < STANDING;
    this.lastPose = robot;
    // The tail of a skid must not be blamed on the move that follows it.
    if (!this.reference || (this.skid && hasStood)) this.reference = { facets: facetsOf(cloud), robot };
    const { reference } = this;
    const moved = relativeTo(reference.robot, robot);
    const travel = asTwist(moved);
    const metres = this.sizeOf(travel);
    if (metres < BASELINE.least) return 0;
    const facets = facetsOf(cloud);
    const pairs = pairsOf(reference.facets, facets, moved).filter(
      ({ miss }) => Math.abs(miss) < 2 * metres + BASELINE.least,
    );
    const unseen = this.unseenMotion(pairs);
    const isSkid = this.sizeOf(unseen) > USUAL.metres + USUAL.share * metres && isBorneOut(unseen, pairs);
    if (!isSkid && metres < BASELINE.full) return 0;
    this.reference = { facets, robot };
    this.skid = isSkid ? { travel, unseen } : undefined;
    if (this.isSevere && Math.abs(travel.vy) > STRAFING_SHARE * metres) this.spunAt = cloud.time;
    return isSkid ? this.sizeOf(unseen) : 0;
  }

  /** The next scan is compared with none before it. */
  skipScan(): void {
    this.reference = undefined;
  }

  /** Whether the wheels have lost much of their hold. */
  get isSevere(): boolean {
    const { skid } = this;
    return (
      skid !== undefined && this.sizeOf(skid.unseen) > USUAL.metres + SEVERE_SHARE * this.sizeOf(skid.travel)
    );
  }

  /** What the robot would really do at this twist, if it skidded as it last did. Undefined if it did not. */
  skidding(twist: Twist): Twist | undefined {
    const share = this.shareOfSkid(twist);
    return this.skid && share > 0 ? plus(twist, this.skid.unseen, share) : undefined;
  }

  /** Where the robot really is, if odometry has gone from `seenFrom` to `robot` with that skid. */
  corrected(seenFrom: Pose, robot: Pose): Pose {
    const moved = this.skidding(asTwist(relativeTo(seenFrom, robot)));
    return moved ? compose(seenFrom, { x: moved.vx, y: moved.vy, heading: moved.omega }) : robot;
  }

  private shareOfSkid(twist: Twist): number {
    const travel = this.skid?.travel;
    return travel ? this.dot(twist, travel) / this.dot(travel, travel) : 0;
  }

  private sizeOf(twist: Twist): number {
    return Math.sqrt(this.dot(twist, twist));
  }

  private dot(a: Twist, b: Twist): number {
    return a.vx * b.vx + a.vy * b.vy + a.omega * b.omega * this.turning ** 2;
  }

  /** Point-to-line least squares, linear about odometry's answer. */
  private unseenMotion(pairs: readonly Pair[]): Twist {
    const { equations } = this;
    const prior = ODOMETRY_DEVIATION ** -2;
    let unseen = AT_REST;
    for (const width of ROUNDS) {
      equations.clear();
      equations.addOne(0, 0, prior);
      equations.addOne(1, 0, prior);
      equations.addOne(2, 0, prior * this.turning ** 2);
      for (const pair of pairs) {
        equations.slopes[0] = pair.normalX;
        equations.slopes[1] = pair.normalY;
        equations.slopes[2] = pair.lever;
        equations.add(pair.miss, 1 / (pair.noise ** 2 + (missDespite(pair, unseen) / width) ** 2));
      }
      const [vx, vy, omega] = equations.solve();
      unseen = { vx, vy, omega };
    }
    return unseen;
  }
}

/** One surface in two scans, in the frame of the later. `miss` is in metres along the normal. */
interface Pair extends Pick<Facet, 'normalX' | 'normalY'> {
  readonly lever: number;
  readonly miss: number;
  readonly noise: number;
}

function isBorneOut(unseen: Twist, pairs: readonly Pair[]): boolean {
  const cost = (miss: number, { noise }: Pair): number => Math.min(EVIDENCE.each, (miss / noise) ** 2);
  const explained = (pair: Pair): number => cost(pair.miss, pair) - cost(missDespite(pair, unseen), pair);
  return pairs.reduce((sum, pair) => sum + explained(pair), 0) > EVIDENCE.total;
}

function missDespite({ miss, normalX, normalY, lever }: Pair, { vx, vy, omega }: Twist): number {
  return miss + normalX * vx + normalY * vy + lever * omega;
}

function pairsOf(before: readonly Facet[], after: readonly Facet[], moved: Pose): Pair[] {
  const cos = Math.cos(moved.heading);
  const sin = Math.sin(moved.heading);
  const pairs: Pair[] = [];
  for (const old of before) {
    const x = cos * (old.x - moved.x) + sin * (old.y - moved.y);
    const y = cos * (old.y - moved.y) - sin * (old.x - moved.x);
    const facet = nearestTo(x, y, after);
    if (!facet) continue;
    const oldX = cos * old.normalX + sin * old.normalY;
    const oldY = cos * old.normalY - sin * old.normalX;
    const cosine = oldX * facet.normalX + oldY * facet.normalY;
    if (Math.abs(cosine) < SAME.cosine) continue;
    // The mean of the two normals is exact for a round wall too.
    const normalX = (facet.normalX + Math.sign(cosine) * oldX) / 2;
    const normalY = (facet.normalY + Math.sign(cosine) * oldY) / 2;
    pairs.push({
      normalX,
      normalY,
      lever: normalY * facet.x - normalX * facet.y,
      miss: normalX * (facet.x - x) + normalY * (facet.y - y),
      noise: NOISE.base + NOISE.perMetre * Math.sqrt(x * x + y * y),
    });
  }
  return pairs;
}

function nearestTo(x: number, y: number, facets: readonly Facet[]): Facet | undefined {
  let least = SAME.metres ** 2;
  let nearest: Facet | undefined;
  for (const facet of facets) {
    const squared = (facet.x - x) ** 2 + (facet.y - y) ** 2;
    if (squared >= least) continue;
    least = squared;
    nearest = facet;
  }
  return nearest;
}

/** A small displacement, as the twist that makes it in one second. */
function asTwist({ x, y, heading }: Pose): Twist {
  return { vx: x, vy: y, omega: heading };
}
