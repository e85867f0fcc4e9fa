import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';
import { isLong } from './test/support/long.js';

/** Vitest starts with the largest files, but the slowest are small: they loop over a folder. */
class SlowestFirst extends BaseSequencer {
  async sort(files) {
    const isSlow = ({ moduleId }) => Number(/\/test\/(?:e2e|generated|neighbours|programs)\//.test(moduleId));
    return (await super.sort(files)).sort((a, b) => isSlow(b) - isSlow(a));
  }
}

export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    setupFiles: ['test/support/cleanup.js'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Only `npm run test:long` installs the real plugins.
    exclude: ['**/node_modules/**', ...(isLong ? [] : ['test/neighbours/**'])],
    maxWorkers: 2,
    maxConcurrency: 3,
    sequence: { sequencer: SlowestFirst },
    // The built plugin is loaded by Node itself, as a user's is.
    server: { deps: { external: [/\/dist\//] } },
  },
});
