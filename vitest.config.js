import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    setupFiles: ['test/support/cleanup.js'],
    testTimeout: 120_000,
    exclude: ['**/node_modules/**'],
    maxWorkers: 2,
    maxConcurrency: 3,
    // The built plugin is loaded by Node itself, as a user's is.
    server: { deps: { external: [/\/dist\//] } },
  },
});
