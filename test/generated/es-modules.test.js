import { test } from 'vitest';
import { checkEsPrograms } from './es-property.js';

test('generated programs that require ES modules behave as on Node', () =>
  checkEsPrograms({ numRuns: 25, seed: 1 }));
