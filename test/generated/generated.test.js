import { expect, test } from 'vitest';
import { checkPrograms } from './property.js';

test('generated programs print what Node prints, and give the same bytes with delays and from a cache', async () => {
  expect(await checkPrograms({ seed: 1, numRuns: 60 })).toBe(60);
});
