import { expect, test } from 'vitest';
import { checkBarrels } from './barrels.js';

test.each(['rolldown', 'rollup'])(
  'on %s, programs that go past barrels report what Node reports',
  async (host) => {
    expect(await checkBarrels(host, { seed: 1, numRuns: 25 })).toBeGreaterThan(3);
  },
);
