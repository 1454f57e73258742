import { existsSync, mkdirSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { packagePath } from '../../src/base/package-path.js';
import { loadProfile } from '../../src/config/load-profile.js';
import { sharedPath } from '../../test/support/shared-data.js';
import { machine, publish, type Table } from '../support/report.js';
import { explorations } from './campaign.js';
import { liveCost } from './live.js';
import { madeLogs, realLogs } from './offline.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    place: { type: 'string', default: '' },
    profile: { type: 'string' },
    write: { type: 'boolean' },
  },
});

/** Every map that is made is left here, to be looked at. */
const folder = packagePath('bench/results/mapping');
const PARTS: Record<string, () => Table | Promise<Table>> = {
  logs: () => realLogs(folder),
  scale: () => madeLogs(folder),
  live: () => liveCost(folder),
  explore: () => explorations(folder, values.place, loadProfile(values.profile)),
};

if (!existsSync(sharedPath('maps'))) {
  console.error('skipped: it reads ../shared, which is absent');
  process.exit(0);
}
mkdirSync(folder, { recursive: true });
console.log(machine());
for (const part of positionals.length > 0 ? positionals : Object.keys(PARTS)) {
  if (!Object.hasOwn(PARTS, part)) throw new Error(`the parts are ${Object.keys(PARTS).join(', ')}`);
  await publish({ [part]: await PARTS[part]() }, values.write ? 'docs/results/mapping.md' : undefined);
}
