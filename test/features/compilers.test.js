// What real compilers write: each compiles the same ES sources, and the bundle is run against Node.
import { join } from 'node:path';
import { transformSync } from '@babel/core';
import * as esbuild from 'esbuild';
import ts from 'typescript';
import { describe, expect, test } from 'vitest';
import { projectWith } from '../hosts/support.js';
import { build, project, rollup, runNode, writeFiles } from '../support/project.js';

import { respell, SPELLINGS } from '../support/spellings.js';

const SOURCES = {
  'index.js': `import first from './first.js'; import * as all from './named.js';
    export * from './starred.js';
    export { default as second, unusedToo } from './second.js';
    export { count, bump } from './named.js';
    export const own = () => first() + all.label;
    export const unused = () => 'UNUSED own' + all.unused;`,
  'first.js': "export default function first() { return 'first'; }\nexport const unused = 'UNUSED first';",
  'second.js': "export default () => 'second';\nexport function unusedToo() { return 'UNUSED second'; }",
  'named.js':
    "export let count = 0;\nexport function bump() { count++; }\nexport const label = 'label', unused = 'UNUSED named';",
  'starred.js': "export const starred = () => 'starred';\nexport class Unused { text = 'UNUSED starred'; }",
};

const eachFile = (compile) => () =>
  Object.fromEntries(Object.entries(SOURCES).map(([name, code]) => [name, compile(code)]));
const typescript = (options) =>
  eachFile((code) =>
    ts.transpile(code, {
      module: ts.ModuleKind.CommonJS,
      target: ts.ScriptTarget.ES2022,
      esModuleInterop: true,
      ...options,
    }),
  );
const babel = (options, ...more) =>
  eachFile(
    (code) =>
      transformSync(code, {
        configFile: false,
        plugins: [['@babel/plugin-transform-modules-commonjs', options], ...more],
      }).code,
  );

async function withRollup() {
  const root = project(SOURCES);
  const bundle = await rollup({ input: Object.keys(SOURCES).map((name) => join(root, name)) });
  const { output } = await bundle.generate({
    format: 'cjs',
    preserveModules: true,
    exports: 'named',
    generatedCode: { symbols: true },
  });
  return Object.fromEntries(output.map(({ fileName, code }) => [fileName, code]));
}

const COMPILERS = {
  TypeScript: typescript({}),
  'TypeScript with tslib': typescript({ importHelpers: true }),
  Babel: babel({}),
  'Babel, loose': babel({ loose: true }),
  'Babel with its runtime': babel({}, ['@babel/plugin-transform-runtime', { version: '7.26.0' }]),
  esbuild: eachFile((code) => esbuild.transformSync(code, { format: 'cjs' }).code),
  Rollup: withRollup,
};

const minified = (compile) => async () => respell(await compile(), SPELLINGS.minified);
for (const [name, compile] of Object.entries(COMPILERS)) COMPILERS[`${name}, minified`] = minified(compile);

const USES = {
  'require.js':
    "const lib = require('./index.js'); const { starred } = require('./index.js'); (0, lib.bump)(); console.log(lib.own(), starred(), (0, lib.second)(), lib.count);",
  'import.mjs': "import { own, starred, second } from './index.js'; console.log(own(), starred(), second());",
  'whole.js':
    "const lib = require('./index.js'); console.log(Object.keys(lib), lib.__esModule, lib.unused(), lib.unusedToo());",
  'patch.js':
    "const named = require('./named.js'), lib = require('./index.js'); console.log(Reflect.set(named, 'label', 'patched'), Reflect.set(require('./starred.js'), 'starred', () => 1), lib.own(), (0, lib.starred)());",
};

describe.concurrent.each(Object.entries(COMPILERS))('%s', (name, compile) => {
  test.each(Object.keys(USES))('%s', async (entry) => {
    const root = writeFiles(projectWith(['tslib', '@babel/runtime'], USES), await compile());
    // Node finds the names of an import by looking at the text, and misses those of minified code.
    const expected =
      entry === 'import.mjs' ? 'firstlabel starred second\n' : await runNode(join(root, entry));
    for (const platform of name.endsWith('minified') ? ['node'] : ['neutral', 'node']) {
      const built = await build(join(root, entry), { options: { platform } });
      expect(await built.run()).toBe(expected);
      if (entry === 'require.js' || entry === 'import.mjs')
        expect(await built.code()).not.toContain('UNUSED');
    }
  });
});
