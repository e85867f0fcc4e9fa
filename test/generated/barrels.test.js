import { expect, test } from 'vitest';
import { checkBarrels } from './barrels.js';

test('on Rolldown, programs that go past barrels report what Node reports', async () => {
  expect(await checkBarrels('rolldown', { seed: 1, numRuns: 25 })).toBeGreaterThan(3);
});

test('on Rollup, the same programs report what Node reports, and load their barrels', async () => {
  expect(await checkBarrels('rollup', { seed: 1, numRuns: 25 })).toBe(0);
});
