import t from 'tap';
import { describeFault, describeRefusal } from '../../src/web/client/wording.js';

t.test('plain words keep a warning to switch off, and the true cause of a skid', async (t) => {
  const runaway =
    'switch the robot off if it is still moving, since this board may not stop by itself: its cable is out';
  t.match(
    describeFault({ code: 'link-lost', message: runaway }).advice,
    /^If the robot is still moving, switch it off/,
  );
  t.notMatch(describeFault({ code: 'link-lost', message: 'its cable is out' }).advice, /switch it off/);
  const spinning = 'the robot is getting no nearer its goal, as its wheels spin on this floor';
  t.match(describeFault({ code: 'no-progress', message: spinning }).advice, /wheels spin/);
  t.match(
    describeRefusal({ code: 'blocked', message: 'the wheels skid here, still after 30 s' }),
    /wheels spin/,
  );
});
