import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { type Document, isMap, parseDocument } from 'yaml';
import { InputError, JobError, messageOf } from '../../base/errors.js';
import { packagePath } from '../../base/package-path.js';
import { fixed } from '../../base/text.js';
import { followLinks } from '../../config/load-config.js';
import { profileFile, readProfileText } from '../../config/load-profile.js';
import { profileSchema } from '../../config/profile-schema.js';
import { writeFileAtomically } from '../../files/atomic-write.js';
import { backUp } from '../../files/backup.js';
import { toDegrees } from '../../geometry/pose.js';
import type { Profile } from '../../robot/profile.js';

const DEFAULT_OUTPUT = 'robot.yaml';

export interface Change {
  readonly path: readonly string[];
  readonly from: unknown;
  readonly to: unknown;
}

export function changesBetween(before: Profile, after: Profile): Change[] {
  return differences([], fittedPart(before), fittedPart(after));
}

/** All that calibration changes, as the file has it. */
function fittedPart({ wiring, motors, limits, odometry, lidar }: Profile): Record<string, unknown> {
  const { robotFromSensor, clockwise, rangeScale } = lidar;
  const mount = {
    x: Number(fixed(robotFromSensor.x, 3)),
    y: Number(fixed(robotFromSensor.y, 3)),
    heading: Number(fixed(toDegrees(robotFromSensor.heading), 1)),
  };
  const { wheelSpeed, wheelAcceleration } = limits;
  return {
    wiring,
    motors,
    limits: { wheelSpeed, wheelAcceleration },
    odometry,
    lidar: { mount, clockwise, rangeScale },
  };
}

function differences(path: readonly string[], from: unknown, to: unknown): Change[] {
  if (!isRecord(from) || !isRecord(to)) return from === to ? [] : [{ path, from, to }];
  return Object.keys(to).flatMap((key) => differences([...path, key], from[key], to[key]));
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}

/** A fit that the next start would refuse must not be saved. */
export function checkLoadable(profile: Profile): void {
  const issue = profileSchema.safeParse({ chassis: profile.chassis, ...fittedPart(profile) }).error
    ?.issues[0];
  if (issue) {
    throw new JobError(
      `the result is implausible: ${issue.path.join('.')} ${issue.message}; check the profile's chassis`,
    );
  }
}

/** Writes results into a profile, keeping its comments and, once, a copy of the file it replaces. */
export class ProfileWriter {
  readonly file: string;
  private source: string;
  private backupDue: boolean;

  /** Throws now, before anything moves, if the results could not be kept. */
  constructor(nameOrFile: string, output?: string) {
    this.source = profileFile(nameOrFile);
    this.file = resolve(output ?? (isBundled(this.source) ? DEFAULT_OUTPUT : this.source));
    this.backupDue = existsSync(this.file);
    if (isBundled(this.file)) {
      throw new InputError(
        `${this.file} belongs to the package, and an upgrade would replace it; give another --output`,
      );
    }
    if (this.backupDue && output === undefined && this.file !== this.source) {
      throw new InputError(
        `${this.file} exists; calibrate it with --profile ${DEFAULT_OUTPUT}, or give --output`,
      );
    }
    if (this.backupDue && !statSync(this.file).isFile()) throw new InputError(`${this.file} is not a file`);
    try {
      accessSync(dirname(followLinks(this.file)), constants.W_OK);
      if (this.backupDue) accessSync(this.file, constants.W_OK);
    } catch (error) {
      throw new InputError(
        `cannot write ${this.file} (${messageOf(error)}); run this with sudo, or give --output`,
      );
    }
  }

  /** Returns the backup's path, if this call made one. */
  async save(changes: readonly Change[]): Promise<string | undefined> {
    const document = parseDocument(readProfileText(this.source).replaceAll('\u00a0', ' '));
    for (const { path, to } of changes) setValue(document, path, to);
    try {
      const backup = this.backupDue ? backUp(this.file) : undefined;
      await writeFileAtomically(this.file, document.toString({ lineWidth: 0 }));
      this.backupDue = false;
      this.source = this.file;
      return backup;
    } catch (error) {
      throw new JobError(`cannot write ${this.file}: ${messageOf(error)}; enter the values above by hand`);
    }
  }
}

function isBundled(file: string): boolean {
  return followLinks(dirname(followLinks(file))) === followLinks(packagePath('devices'));
}

export function setValue(document: Document, path: readonly string[], value: unknown): void {
  for (let depth = 1; depth < path.length; depth++) {
    const parent = path.slice(0, depth);
    // A section may be left out, left empty, or an alias of another.
    if (!isMap(document.getIn(parent, true))) {
      const present = parent.reduce((data, key) => data?.[key], document.toJS());
      document.setIn(parent, document.createNode(present ?? {}));
    }
  }
  document.setIn(path, value);
}
