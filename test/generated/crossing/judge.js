// Hands programs to a worker process, one at a time.
import { fork } from 'node:child_process';

/** Node never lets go of an ES module, so a worker grows with each program. */
const PROGRAMS_PER_WORKER = 2000;
const TIME_LIMIT = 10_000;

export function startJudge() {
  let worker;
  let count = 0;
  const stop = () => {
    worker?.kill();
    worker = undefined;
  };
  const judge = (rendered) =>
    new Promise((resolve) => {
      if (++count % PROGRAMS_PER_WORKER === 0) stop();
      // Node warns of every read of a missing export in a cycle.
      const asked = (worker ??= fork(new URL('worker.js', import.meta.url), { execArgv: ['--no-warnings'] }));
      const timer = setTimeout(stop, TIME_LIMIT);
      const answer = (result) => {
        clearTimeout(timer);
        asked.off('message', answer).off('exit', onExit);
        resolve(result);
      };
      const onExit = () => {
        worker = undefined;
        answer({ verdict: 'failed', expected: '', actual: 'The worker has crashed or hung.' });
      };
      asked.on('message', answer).on('exit', onExit).send(rendered);
    });
  return { judge, stop };
}
