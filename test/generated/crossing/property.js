// What has to hold for every program whose values cross files: its bundle prints what Node prints.
import fc from 'fast-check';
import { writeFiles } from '../../support/project.js';
import { startJudge } from './judge.js';
import { listingOf } from './listing.js';
import { render } from './render.js';
import { anyProgram } from './shapes.js';

const SHRINKING_TIME = 10_000;

/** Each program has a seed of its own, so it is the same with any number of workers. */
const only = (seed) => ({ seed, numRuns: 1, unbiased: true });

/** Gives the smallest failure that is found in time. */
async function shrink(seed, judge, failure) {
  const end = Date.now() + SHRINKING_TIME;
  const verdicts = new Map();
  let smallest = failure;
  const holds = async (program) => {
    if (Date.now() > end) return true;
    const rendered = render(program);
    const key = JSON.stringify(rendered);
    if (!verdicts.has(key)) verdicts.set(key, await judge(rendered));
    const result = verdicts.get(key);
    if (result.verdict === 'failed') smallest = { rendered, result };
    return result.verdict !== 'failed';
  };
  await fc.check(fc.asyncProperty(anyProgram, holds), only(seed));
  return smallest;
}

/**
 * Compares `numRuns` programs, and gives the counts. Those that fail on Node itself are skipped and replaced.
 * Throws at the first failure, unless there is a `folder` to save them in. The first `shrinks` are shrunk.
 */
export async function checkCrossings({ seed, numRuns, workers = 1, folder, shrinks = 20 }) {
  const counts = { passed: 0, failed: 0, skipped: 0 };
  let made = 0;
  let isOver = false;

  async function work({ judge }) {
    while (!isOver && made - counts.skipped < numRuns) {
      if (counts.skipped > 100 + made / 2) throw new Error('Most of the programs fail on Node itself.');
      const own = (Math.imul(seed, 1_000_003) + made++) >>> 0;
      const rendered = render(fc.sample(anyProgram, only(own))[0]);
      const result = await judge(rendered);
      counts[result.verdict]++;
      if (result.verdict !== 'failed') continue;
      isOver ||= !folder;
      const found = { rendered, result };
      const failure = !folder || counts.failed <= shrinks ? await shrink(own, judge, found) : found;
      const listing = listingOf(failure.rendered, failure.result, own);
      if (!folder) throw new Error(`Seed ${seed} fails:\n${listing}-- bundle --\n${failure.result.actual}`);
      writeFiles(folder, { [`${own}.txt`]: listing });
    }
  }

  const judges = Array.from({ length: workers }, startJudge);
  const ends = await Promise.allSettled(
    judges.map((judge) =>
      work(judge).finally(() => {
        judge.stop();
        isOver = true;
      }),
    ),
  );
  const rejected = ends.find(({ status }) => status === 'rejected');
  if (rejected) throw rejected.reason;
  return counts;
}
