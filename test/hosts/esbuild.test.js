import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as esbuild from 'esbuild';
import { describe, expect, test } from 'vitest';
import commonjs from '../../dist/esbuild.js';
import { build, project, runNode } from '../support/project.js';

const installed = {
  'node_modules/ext/index.js': "module.exports = () => 'ext';",
  'node_modules/esm/package.json': '{ "type": "module", "exports": "./index.js" }',
  'node_modules/esm/index.js': "export default 'default'; export const named = 1;",
};

async function bundle(files, options, settings) {
  const outfile = join(project(installed), 'out.mjs');
  const entryPoints = [join(project(files), Object.keys(files)[0])];
  const common = {
    bundle: true,
    format: 'esm',
    external: ['ext', 'esm', 'node:*'],
    sourcemap: true,
    logLevel: 'silent',
  };
  const { warnings } = await esbuild.build({
    entryPoints,
    outfile,
    plugins: [commonjs(options)],
    ...common,
    ...settings,
  });
  return {
    warnings,
    code: readFileSync(outfile, 'utf8'),
    run: () => runNode(outfile, { flags: ['--enable-source-maps'] }),
  };
}

const attempt = (expression) => `try { console.log(${expression}); } catch { console.log('caught'); }`;

test('requires of externals become imports, in JavaScript, TypeScript and ES modules', async () => {
  const { run, code } = await bundle({
    'main.mjs': "import './a.js'; import './b.ts'; console.log(require('ext')());",
    'a.js': "module.exports = console.log(require('ext')(), require('node:path').posix.sep);",
    'b.ts': "import ext = require('ext'); const text: string = ext(); console.log(text);",
  });
  expect(await run()).toBe('ext /\next\next\n');
  expect(code).not.toContain('Dynamic require');
});

test.each([
  [{}, "require('esm')", 'default'],
  [{ esmExternals: true }, "require('esm').named + ' ' + require('esm').__esModule", '1 true'],
  [{ esmExternals: ['esm'], requireReturnsDefault: 'preferred' }, "require('esm')", 'default'],
  [
    { esmExternals: true, requireReturnsDefault: 'namespace' },
    "Object.keys(require('esm')).join()",
    'default,named',
  ],
])('%j', async (options, expression, printed) => {
  expect(await (await bundle({ 'main.js': `console.log(${expression});` }, options)).run()).toBe(
    `${printed}\n`,
  );
});

test.each([
  [{}, 'caught'],
  [{ ignoreTryCatch: false }, 'function'],
  [{ ignoreTryCatch: 'remove' }, 'undefined'],
  [{ ignoreTryCatch: false, ignore: ['ext'] }, 'caught'],
  [{ ignoreTryCatch: false, exclude: '**/main.js' }, 'caught'],
  [{ ignoreTryCatch: false, include: /other/ }, 'caught'],
])('inside try, with %j', async (options, printed) => {
  expect(await (await bundle({ 'main.js': attempt("typeof require('ext')") }, options)).run()).toBe(
    `${printed}\n`,
  );
});

test('an edited file keeps its source map', async () => {
  const code = `${attempt("require('ext')")}\nconst ext = require('ext'); console.log(ext(), /main\\.js:\\d+:\\d+/.exec(new Error().stack)[0]);`;
  expect(await (await bundle({ 'main.js': code })).run()).toBe(
    `caught\next main.js:2:${code.split('\n')[1].indexOf('new Error') + 1}\n`,
  );
});

test('an option of the Rollup plugin gets a warning', async () => {
  const { warnings } = await bundle({ 'main.js': 'console.log(1);' }, { strictRequires: true });
  expect(warnings).toMatchObject([{ text: expect.stringContaining('INAPPLICABLE_OPTION') }]);
});

describe('defaultIsModuleExports: "importer" agrees with esbuild', () => {
  const modules = {
    'plain.cjs': 'exports.default = 1;',
    'marked.cjs': "Object.defineProperty(exports, '__esModule', { value: true }); exports.default = 2;",
    'bare.cjs': 'exports.__esModule = 1; exports.a = 3;',
    'hidden.cjs': "module.exports = Object.defineProperty({ a: 4 }, '__esModule', { value: true });",
  };
  const importer = Object.keys(modules)
    .map(
      (file, i) => `import d${i} from './${file}'; import * as n${i} from './${file}';
      console.log(JSON.stringify([d${i}, n${i}.default, n${i}['DEFAULT'.toLowerCase()], Object.keys(n${i}).includes('default')]));`,
    )
    .join('\n');

  test.each([
    ['main.js', {}],
    ['main.mjs', {}],
    ['main.js', { type: 'module' }],
    ['main.js', { type: 'commonjs' }],
  ])('from %s in %j', async (entry, manifest) => {
    const files = { [entry]: importer, ...modules, 'package.json': JSON.stringify(manifest) };
    const ours = await build(join(project(files), entry), {
      options: { defaultIsModuleExports: 'importer' },
    });
    expect(await ours.run()).toBe(await (await bundle(files, {}, { plugins: [] })).run());
  });
});
