import { expect, test } from 'vitest';
import { checkCrossings } from './crossing/property.js';

// The programs require ES modules, and Node is the oracle.
test.runIf(process.features.require_module)('values that cross files behave as they do on Node', async () => {
  expect(await checkCrossings({ seed: 1, numRuns: 150 })).toMatchObject({ passed: 150 });
});
