import { KitLink } from '../kit/kit-link.js';
import type { BoardDriver, Capabilities } from '../motor-link.js';
import { ReportScanner } from './frames.js';
import { STOP, WheeltecProtocol } from './protocol.js';

const capabilities: Capabilities = {
  feedback: 'velocity',
  duty: false,
  clock: false,
  acknowledgements: false,
  // Some builds stop after 1 s, and no report says which this is.
  watchdog: false,
  estop: true,
  powerOff: false,
  // The older firmware's ramp.
  turnAcceleration: 1,
  reportPeriod: 0.05,
  wakeSeconds: 10,
};

export const wheeltec: BoardDriver = {
  capabilities,
  connect: (channel, profile, clock) =>
    new KitLink(capabilities, (robot) => new WheeltecProtocol(robot), channel, profile, clock),
  stopFrame: STOP,
  framesIn(bytes) {
    let reports = 0;
    new ReportScanner().push(bytes, () => reports++);
    return reports;
  },
};
