import { readdirSync } from 'node:fs';
import { basename, extname, resolve } from 'node:path';
import { InputError } from '../base/errors.js';
import { packagePath } from '../base/package-path.js';
import { readTextFile } from '../files/text-file.js';
import { readYamlFile } from '../files/yaml-file.js';
import { toRadians } from '../geometry/pose.js';
import { BOARDS } from '../link/boards.js';
import type { Profile } from '../robot/profile.js';
import { profileSchema } from './profile-schema.js';

export const DEFAULT_PROFILE = 'reference';
const MAX_BYTES = 256 * 1024;

export function bundledProfiles(): string[] {
  return readdirSync(packagePath('devices'))
    .filter((name) => extname(name) === '.yaml')
    .map((name) => basename(name, '.yaml'));
}

/** A name has neither a dot nor a slash. */
export function isProfilePath(nameOrFile: string): boolean {
  return /[./]/.test(nameOrFile);
}

/** The file behind the name of a bundled profile, or behind a path. */
export function profileFile(nameOrFile: string): string {
  if (isProfilePath(nameOrFile)) return resolve(nameOrFile);
  if (bundledProfiles().includes(nameOrFile)) return packagePath(`devices/${nameOrFile}.yaml`);
  throw new InputError(`there is no profile named "${nameOrFile}"; use ${profileChoices()}`);
}

export function profileChoices(): string {
  return `${bundledProfiles().join(', ')} or a path, such as ./robot.yaml`;
}

/** With its comments, for a copy or an edit. */
export function readProfileText(nameOrFile: string): string {
  return readTextFile(profileFile(nameOrFile), MAX_BYTES);
}

export function loadProfile(nameOrFile = DEFAULT_PROFILE): Profile {
  const file = profileFile(nameOrFile);
  const { name, board, chassis, limits, odometry, wiring, motors, battery, lidar } = readYamlFile(
    file,
    profileSchema,
  );
  const turnAcceleration = limits.turnAcceleration
    ? toRadians(limits.turnAcceleration)
    : BOARDS[board ?? 'cbor'].capabilities.turnAcceleration;
  return {
    name: name ?? basename(file, extname(file)),
    ...(board && { board }),
    chassis,
    // Wheels that brake harder than they grip only skid, and every stopping distance would be too short.
    limits: {
      ...limits,
      ...(turnAcceleration && { turnAcceleration }),
      braking: Math.min(limits.braking ?? 2 * limits.wheelAcceleration, limits.traction),
    },
    odometry,
    wiring,
    motors,
    battery,
    lidar: {
      model: lidar.model,
      robotFromSensor: { ...lidar.mount, heading: toRadians(lidar.mount.heading) },
      clockwise: lidar.clockwise,
      rangeScale: lidar.rangeScale,
      masked: lidar.masked.map(({ from, to }) => ({ from: toRadians(from), to: toRadians(to) })),
    },
  };
}
