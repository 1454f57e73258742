import t from 'tap';
import { Stepper } from '../../src/base/stepper.js';
import { VirtualClock } from '../../src/base/virtual-clock.js';

t.test('other work gets its turn between steps, and a new job first ends the old', async (t) => {
  const clock = new VirtualClock();
  const stepper = new Stepper(clock);
  const done = [];
  function* job(name) {
    for (const step of [1, 2, 3]) yield void done.push(name + step);
  }
  stepper.start(job('a'));
  stepper.start(job('b'));
  clock.after(0, () => done.push('tick'));
  clock.advance(1);
  t.same(done, ['a1', 'a2', 'a3', 'b1', 'b2', 'tick', 'b3']);
});
