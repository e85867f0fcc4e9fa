import { expect, test } from 'vitest';
import { checkBarrels } from './barrels.js';

test.each(['rolldown'])('on %s, programs that go past barrels report what Node reports', async (host) => {
  expect(await checkBarrels(host, { seed: 1, numRuns: 60 })).toBeGreaterThan(15);
});
