// Loaded into the built daemon with --import. It is plain JavaScript, since a loader would change what it measures.
import { appendFileSync, openSync, readSync } from 'node:fs';
import { PerformanceObserver } from 'node:perf_hooks';
import process from 'node:process';
import { isMainThread, parentPort } from 'node:worker_threads';

const file = process.env.TURN_METER_FILE;
const schedstat = openSync('/proc/thread-self/schedstat', 'r');
const bytes = new Uint8Array(64);

/** Milliseconds of CPU that this thread has used. Asking for the process's makes Linux bring that figure up to date. */
function threadTime() {
  process.cpuUsage();
  const length = readSync(schedstat, bytes, 0, bytes.length, 0);
  return parseInt(String.fromCharCode(...bytes.subarray(0, length))) / 1e6;
}

if (isMainThread) {
  const { ControlLoop } = await import('../../dist/navigator/control-loop.js');
  const { Stepper } = await import('../../dist/base/stepper.js');
  const { JobThread } = await import('../../dist/daemon/job-thread.js');
  let lines;
  for (const [kind, prototype, method] of [
    ['tick', ControlLoop.prototype, 'tick'],
    ['telemetry', ControlLoop.prototype, 'takeLinkEvent'],
    ['scan', Stepper.prototype, 'step'],
    ['answer', JobThread.prototype, 'finish'],
  ]) {
    const original = prototype[method];
    prototype[method] = function (argument) {
      const began = lines && threadTime();
      original.call(this, argument);
      lines?.push(`${kind} ${threadTime() - began}\n`);
    };
  }
  new PerformanceObserver((list) => {
    for (const { duration } of list.getEntries()) lines?.push(`collection ${duration}\n`);
  }).observe({ entryTypes: ['gc'] });
  // The first signal starts the count, and the second writes it out.
  process.on('SIGUSR2', () => (lines ? appendFileSync(file, `${lines.join('')}end 0\n`) : (lines = [])));
} else {
  const on = parentPort.on.bind(parentPort);
  parentPort.on = (name, listener) =>
    on(name, (message) => {
      const began = threadTime();
      listener(message);
      if (message?.request?.kind === 'leg') appendFileSync(file, `plan ${threadTime() - began}\n`);
    });
}
