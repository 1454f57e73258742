import type { Log } from '../base/log.js';
import { eventLine } from '../console/replies.js';
import type { Observer } from '../navigator/reports.js';

const LEVELS: Partial<Record<string, keyof Log>> = {
  fault: 'error',
  'reload-failed': 'error',
  failed: 'warn',
  disconnected: 'warn',
  waiting: 'warn',
  skidding: 'warn',
};

/** Copies every event to the log. */
export function logEvents(log: Log): Observer {
  return (report) => {
    if (report.type === 'event') log[LEVELS[report.event.name] ?? 'info'](eventLine(report.event));
  };
}
