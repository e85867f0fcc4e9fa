import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const packages = fileURLToPath(new URL('packages', import.meta.url));
export const scratch = join(packages, '.tmp/time');

const installed = (file) => join(packages, 'node_modules', file);

export function write(name, code) {
  const path = join(scratch, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, code);
  return path;
}

/** An entry that uses all of each module, so that nothing is saved by tree-shaking. */
function using(name, specifiers) {
  const imports = specifiers
    .map((specifier, index) => `import m${index} from ${JSON.stringify(specifier)};\n`)
    .join('');
  return write(
    `${name}.mjs`,
    `${imports}globalThis.used = [${specifiers.map((_, index) => `m${index}`)}];\n`,
  );
}

const lodashFiles = () =>
  readdirSync(installed('lodash'))
    .filter((file) => /^[a-z]\w*\.js$/.test(file) && !/^(?:fp|core|lodash|index)\./.test(file))
    .map((file) => `lodash/${file}`);

export const mainWorkloads = () => ({
  'every public `lodash/*` file': using('lodash', lodashFiles()),
  '`core-js/stable`': using('core-js', ['core-js/stable/index.js']),
  '`react`, `react-dom` client and server': using('react', ['react', 'react-dom/client', 'react-dom/server']),
  '`@babel/core`': using('babel', ['@babel/core']),
  '`date-fns` and `rxjs` as CommonJS': using(
    'dates',
    ['date-fns/index.js', 'rxjs/dist/cjs/index.js'].map(installed),
  ),
});

export function barrels() {
  const from = (file) => JSON.stringify(installed(file));
  return write(
    'barrels.mjs',
    `import { addDays } from ${from('date-fns/index.js')};
import { of } from ${from('rxjs/dist/cjs/index.js')};
globalThis.used = [addDays, of];
`,
  );
}

export const typescript = () => using('typescript', ['typescript']);

export const lodashEs = () =>
  write('lodash-es.mjs', "import * as all from 'lodash-es';\nglobalThis.used = all;\n");

/** Module `i` requires modules `2i + 1` and `2i + 2`. In the cycle every leaf requires the first. */
export function graph(size, cyclic) {
  const folder = `graph-${size}-${cyclic ? 'cycle' : 'tree'}`;
  for (let i = 0; i < size; i++) {
    const below = [2 * i + 1, 2 * i + 2].filter((child) => child < size);
    const requires = (below.length === 0 && cyclic ? [0] : below).map(
      (child) => `const m${child} = require('./m${child}.js');\n`,
    );
    const sum = below.map((child) => ` + m${child}.count()`).join('');
    write(`${folder}/m${i}.js`, `'use strict';\n${requires.join('')}exports.count = () => 1${sum};\n`);
  }
  return write(`${folder}/main.mjs`, "import { count } from './m0.js';\nconsole.log(count());\n");
}

/** Calls across modules: a method of a module, one of a module that has escaped, and a plain function. */
export function hotLoop() {
  write('hot/math.js', "'use strict';\nconsole.assert(true);\nexports.add = (a, b) => (a + b) | 0;\n");
  write('hot/open.js', "'use strict';\nconsole.assert(true);\nexports.mix = (a, b) => a ^ b;\n");
  write('hot/half.js', "'use strict';\nmodule.exports = (a) => a >> 1;\n");
  return write(
    'hot/main.js',
    `'use strict';
const math = require('./math.js'), open = require('./open.js'), half = require('./half.js');
function run() {
  let sum = 0;
  for (let i = 0; i < 3e8; i++) sum = math.add(open.mix(sum, i), half(i));
  return sum;
}
globalThis.used = [open, run()];
`,
  );
}
