import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { project } from '../support/project.js';

export const VITES = { 6: 'vite6', 7: 'vite7', 8: 'vite' };

/** A project in which the given packages of this repository are installed, as symlinks. */
export function projectWith(packages, files) {
  const root = project(files);
  mkdirSync(join(root, 'node_modules'), { recursive: true });
  for (const name of packages) {
    mkdirSync(dirname(join(root, 'node_modules', name)), { recursive: true });
    symlinkSync(
      fileURLToPath(new URL(`../../node_modules/${name}`, import.meta.url)),
      join(root, 'node_modules', name),
    );
  }
  return root;
}

/** A Vite logger that keeps the warnings. */
export function quietConfig(root) {
  const warnings = [];
  const warn = (message) => void warnings.push(message);
  const customLogger = {
    info() {},
    warn,
    warnOnce: warn,
    error: warn,
    clearScreen() {},
    hasErrorLogged: () => false,
  };
  return {
    warnings,
    config: { root, configFile: false, logLevel: 'warn', customLogger, cacheDir: join(root, '.cache') },
  };
}

/** The path of a Chromium, from the variable CHROMIUM or from PATH. */
export const chromium =
  process.env.CHROMIUM ??
  process.env.PATH.split(delimiter)
    .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => join(folder, name)))
    .find(existsSync);

/** Sources that use what every host has to get right. `VALUES` is what `values.js` exports. */
export const SOURCES = {
  'values.js': `import lib, { add, missing } from './lib.cjs';
    import compiled, { count, bump } from './compiled.js';
    import { hidden } from './umd.js';
    import * as namespace from './forward.js';
    import { even } from './even.js';
    bump();
    export default { add: add(1, 2), missing: typeof missing, same: lib.add === add, compiled, count, hidden, word: lib.word('de'), json: lib.json,
      sloppy: lib.sloppy, esm: lib.esm, even: even(4), keys: Object.keys(namespace).includes('add'), packaged: lib.packaged, absent: lib.absent };`,
  'lib.cjs': `exports.add = (a, b) => a + b;
    exports.word = (name) => require('./words/' + name);
    exports.json = require('./data.json').n;
    exports.sloppy = require('./sloppy.js');
    exports.esm = require('./esm.js').named;
    exports.packaged = require('packaged')();
    try { require('absent-package'); } catch (error) { exports.absent = error.code; }`,
  'compiled.js': `Object.defineProperty(exports, '__esModule', { value: true }); exports.default = 'default'; exports.count = 0; exports.bump = () => { exports.count += 1; };`,
  'umd.js': `(function (factory) { if (typeof module === 'object') module.exports = factory(); })(function () { var api = {}; api['hid' + 'den'] = 'hidden'; return api; });`,
  'forward.js': "module.exports = require('./lib.cjs');",
  'even.js': "const odd = require('./odd.js'); exports.even = (n) => n === 0 || odd.odd(n - 1);",
  'odd.js': "const even = require('./even.js'); exports.odd = (n) => n !== 0 && even.even(n - 1);",
  'sloppy.js':
    "var package = 010; if (package) { function read() { return package; } } module.exports = read() + require('./with.js');",
  'with.js': 'with ({ n: 1 }) module.exports = n;',
  'esm.js': "export const named = 'named';",
  'words/de.js': "module.exports = 'ja';",
  'words/fr.js': "throw new Error('fr runs');",
  'data.json': '{ "n": 7 }',
  'node_modules/packaged/package.json': '{ "name": "packaged", "main": "index.js" }',
  'node_modules/packaged/index.js': "module.exports = () => 'packaged';",
};

export const VALUES = {
  add: 3,
  missing: 'undefined',
  same: true,
  compiled: 'default',
  count: 1,
  hidden: 'hidden',
  word: 'ja',
  json: 7,
  sloppy: 9,
  esm: 'named',
  even: true,
  keys: true,
  packaged: 'packaged',
  absent: 'MODULE_NOT_FOUND',
};

/** Requires that Vite's resolver alone would answer otherwise. Needs `pinned` aliased to `pinned/other.js`. */
export const RESOLVED_LIKE_NODE = {
  files: {
    'entry.js': `module.exports = [require('./twin'), require('dual'), require('pinned')];
      try { require('closed/package.json'); } catch { module.exports.push('closed'); }`,
    'twin.js': "module.exports = 'js';",
    'twin.mjs': "export default 'mjs';",
    'node_modules/dual/package.json': '{ "main": "main.js", "module": "module.js" }',
    'node_modules/dual/main.js': "module.exports = 'main';",
    'node_modules/dual/module.js': "export default 'module';",
    'node_modules/pinned/package.json': '{ "main": "main.js" }',
    'node_modules/pinned/main.js': "module.exports = 'main';",
    'node_modules/pinned/other.js': "module.exports = 'other';",
    'node_modules/closed/package.json': '{ "name": "closed", "exports": "./main.js" }',
  },
  value: ['js', 'main', 'other', 'closed'],
};
