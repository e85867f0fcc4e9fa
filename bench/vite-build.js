// One browser build of Vite 8. The time runs from the start of the process, as for `vite build`.
import { statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build } from 'vite';

const [input, contestant, ...external] = process.argv.slice(2);
const outDir = join(dirname(input), `vite-${contestant}`);
await build({
  root: dirname(input),
  configFile: false,
  logLevel: 'error',
  plugins: contestant === 'plugin' ? [(await import('../dist/index.js')).default()] : [],
  build: {
    outDir,
    modulePreload: false,
    rolldownOptions: { input, external, output: { entryFileNames: 'main.mjs' } },
  },
});
const { user, system } = process.cpuUsage();
const output = join(outDir, 'main.mjs');
const result = { time: performance.now(), cpu: (user + system) / 1000, bytes: statSync(output).size, output };
console.log(JSON.stringify(result));
