// The same programs and options through @rollup/plugin-commonjs, as a black box.
import { join } from 'node:path';
import incumbent from '@rollup/plugin-commonjs';
import { describe, expect, test } from 'vitest';
import { build, commonjs, project } from '../support/project.js';

const SHOW = `const show = (value) => typeof value === 'function' ? 'function' : JSON.stringify(value && typeof value === 'object' ? Object.entries(value).sort().concat([[value.__esModule]]) : value);`;
const esm = (name, code) => ({
  [`node_modules/${name}/package.json`]: '{ "type": "module", "exports": "./i.js" }',
  [`node_modules/${name}/i.js`]: code,
});
const installed = {
  'node_modules/ext/index.js': "console.log('ext loads'); exports.name = 'ext';",
  ...esm('esm-both', "export default 'default'; export const named = 1;"),
  ...esm('esm-default', "export default 'only';"),
};
const external = ['ext', 'esm-both', 'esm-default'];
const RESULTS = [
  false,
  true,
  'auto',
  'preferred',
  'namespace',
  (id) => (id.includes('both') ? 'preferred' : 'auto'),
];
const each = (name, values, rest) => values.map((value) => ({ [name]: value, ...rest }));

const PROGRAMS = {
  'default imports': {
    options: each('defaultIsModuleExports', [
      'auto',
      true,
      false,
      (id) => (id.includes('marked') ? true : 'auto'),
    ]),
    files: {
      'main.js': `import a from './plain.js'; import b from './marked.js'; import c from './bare.js'; import d, { x } from './hidden.js'; ${SHOW} console.log([a, b, c, d, x].map(show));`,
      'plain.js': 'exports.default = 1; exports.x = 2;',
      'marked.js': 'exports.__esModule = true; exports.default = 3;',
      'bare.js': "Object.defineProperty(exports, '__esModule', { value: true }); exports.x = 4;",
      'hidden.js': 'Object.assign(exports, { __esModule: true, default: 5, x: 6 });',
    },
  },
  'required ES modules': {
    options: each('requireReturnsDefault', RESULTS),
    files: {
      'main.js': `${SHOW} console.log([require('./both.js'), require('./only.js'), require('./callable.js')].map(show), require('./both.js') === require('./same.js'));`,
      'same.js': "module.exports = require('./both.js');",
      'both.js': "export default 'default'; export const named = 1;",
      'only.js': "export default 'only';",
      'callable.js': 'export default function f() {}',
    },
  },
  'required ES externals': {
    formats: ['es'],
    options: [
      ...each('requireReturnsDefault', RESULTS, { esmExternals: true }),
      ...each('esmExternals', [false, ['esm-both'], (id) => id === 'esm-default']),
    ],
    files: { 'main.js': `${SHOW} console.log([require('esm-both'), require('esm-default')].map(show));` },
  },
  'requires inside try': {
    options: each('ignoreTryCatch', [
      undefined,
      true,
      false,
      'remove',
      ['ext'],
      [],
      () => 'remove',
      () => true,
      () => false,
    ]),
    files: {
      'main.js':
        "console.log('start'); try { console.log(require('./dep.js'), require('ext')); } catch (error) { console.log(error.name); }",
      'dep.js': "module.exports = 'dep';",
    },
  },
  'ignored requires': {
    formats: ['cjs'],
    options: each('ignore', [[], ['ext'], (id) => id === 'ext']),
    files: { 'main.js': "console.log('start'); console.log(require('ext').name);" },
  },
  'computed requires': {
    formats: ['cjs'],
    options: each('ignoreDynamicRequires', [true, false]),
    files: {
      'main.js':
        "try { console.log(require('EXT'.toLowerCase()).name); } catch (error) { console.log(error.message.slice(0, 36)); }",
    },
  },
  'order of effects': {
    options: each('strictRequires', [true, false, '**/b.js', [/[ab]\.js$/]]),
    files: {
      'main.js': "console.log('main'); require('./a.js'); if (globalThis.never) require('./b.js');",
      'a.js': "console.log('a'); exports.a = 1;",
      'b.js': "console.log('b'); exports.b = 1;",
    },
  },
  'a hoisted cycle': {
    options: [{ strictRequires: false }],
    files: {
      'main.js': "console.log(require('./a.js').read(), require('./b.js').read());",
      'a.js':
        "const b = require('./b.js'); console.log('a'); exports.name = 'a'; exports.read = () => b.name;",
      'b.js':
        "const a = require('./a.js'); console.log('b'); exports.name = 'b'; exports.read = () => a.name;",
    },
  },
  'mixed modules': {
    formats: ['es'],
    options: each('transformMixedEsModules', [true, false]),
    files: {
      'main.js':
        "import a from './a.js'; try { console.log(a, require('./b.js').b); } catch (error) { console.log(error.name); }",
      'a.js': 'module.exports = 1;',
      'b.js': "console.log('b'); exports.b = 2;",
    },
  },
  'global and built-in modules': {
    options: [
      ...each('ignoreGlobal', [true, false]),
      ...each('requireNodeBuiltins', [true, false]),
      { sourceMap: false },
    ],
    files: {
      'main.js':
        "console.log(global === globalThis, require('node:path').posix.sep, typeof require('os').EOL);",
    },
  },
  'filters and extensions': {
    formats: ['es'],
    options: [{}, { exclude: '**/probe.js' }, { include: /(?:main|kind)\./ }, { extensions: ['.es', '.js'] }],
    files: {
      'main.js': "import './probe.js'; import kind from './kind'; console.log(kind);",
      'probe.js': 'console.log(typeof module, typeof exports);',
      'kind.js': "module.exports = 'js';",
    },
  },
  'relative paths without a resolver': {
    options: [{}],
    files: {
      'main.js':
        "console.log(require('./lib'), require('./lib/'), require('./lib/deep/file'), require('./lib/dot'));",
      'lib/index.js': "module.exports = 'index';",
      'lib/dot.js': "module.exports = require('.');",
      'lib/deep/file.js': "module.exports = require('..');",
    },
  },
};

describe.concurrent.each(Object.entries(PROGRAMS))(
  '%s',
  (_name, { files, options, formats = ['es', 'cjs'] }) => {
    const shown = (value) =>
      JSON.stringify(value, (_key, item) =>
        typeof item === 'function' || item instanceof RegExp ? String(item) : item,
      );
    test.each(options.map((value) => [shown(value), value]))('%s', async (_label, value) => {
      const entry = join(project(files), 'main.js');
      const [theirs, ours] = await Promise.all(
        [incumbent, commonjs].map((plugin) => build(entry, { plugins: [plugin(value)], external })),
      );
      for (const format of formats) {
        const expected = await theirs.run({ format, installed });
        expect(expected).not.toBe('');
        expect(await ours.run({ format, installed })).toBe(expected);
      }
    });
  },
);
