// The package as users get it: packed or from git, installed elsewhere, with its types.
import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { dts } from 'rollup-plugin-dts';
import flatDts from 'rollup-plugin-flat-dts';
import ts from 'typescript';
import { beforeAll, describe, expect, test } from 'vitest';
import { isLong } from '../support/long.js';
import { commonjs, project, rollup, runNode, writeFiles } from '../support/project.js';

const repository = fileURLToPath(new URL('../..', import.meta.url));
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' }).trim();

function install(source) {
  const root = project({ 'package.json': '{ "type": "module" }' });
  run(root, 'npm', 'install', '--prefer-offline', source, 'rollup@4');
  return root;
}

const USE = {
  'dep.cjs': 'module.exports = 42;',
  'use.cjs': `const commonjs = require('rollup-plugin-uncommon');
    (async () => {
      const es = await import('rollup-plugin-uncommon');
      for (const plugin of [commonjs, commonjs.default, commonjs.commonjs, es.default, es.commonjs]) {
        const bundle = await require('rollup').rollup({ input: 'dep.cjs', plugins: [plugin({ include: '*.cjs' })] });
        const { output } = await bundle.generate({});
        console.log((await import('data:text/javascript,' + encodeURIComponent(output[0].code))).default);
      }
      console.log(require('rollup-plugin-uncommon/esbuild')().name, (await import('rollup-plugin-uncommon/esbuild')).default().name);
    })();`,
};
const USED = `${'42\n'.repeat(5)}uncommon uncommon\n`;

function typeErrors(root, files) {
  const options = {
    strict: true,
    noEmit: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ESNext,
    types: [],
  };
  const program = ts.createProgram(
    files.map((file) => join(root, file)),
    options,
  );
  return ts
    .getPreEmitDiagnostics(program)
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'));
}

describe('from npm pack', () => {
  let root;
  beforeAll(() => {
    // Packing builds, so it happens in a copy, away from the dist/ that the other tests use.
    const copy = project();
    for (const name of ['dist', 'types', 'README.md', 'LICENSE'])
      cpSync(join(repository, name), join(copy, name), { recursive: true });
    const manifest = JSON.parse(readFileSync(join(repository, 'package.json'), 'utf8'));
    writeFiles(copy, { 'package.json': JSON.stringify({ ...manifest, scripts: {} }) });
    root = install(join(copy, run(copy, 'npm', 'pack', '--silent')));
  }, 120_000);

  test('every way to load it gives the plugin, with no other host installed', async () => {
    expect(await runNode(join(writeFiles(root, USE), 'use.cjs'))).toBe(USED);
  });

  test('the types work in both module systems', () => {
    const use =
      "const options: Options = { platform: 'node' };\ncommonjs(options).name;\n// @ts-expect-error\ncommonjs({ platform: 'deno' });";
    writeFiles(root, {
      'a.mts': `import commonjs, { commonjs as named, type RollupCommonJSOptions as Options } from 'rollup-plugin-uncommon';\nnamed();\n${use}`,
      'b.cts': `import commonjs = require('rollup-plugin-uncommon');\ntype Options = commonjs.RollupCommonJSOptions;\ncommonjs.commonjs();\n${use}`,
    });
    expect(typeErrors(root, ['a.mts', 'b.cts'])).toEqual([]);
  });

  describe('a project that re-exports the option types gets declarations that compile', () => {
    const source =
      "export type { RollupCommonJSOptions } from 'rollup-plugin-uncommon';\nexport const version = 1;";
    const check = (from) =>
      `import type { RollupCommonJSOptions } from '${from}';\nexport const options: RollupCommonJSOptions = { sloppy: false };`;

    test.each([false, true])('with rollup-plugin-dts, respectExternal: %s', async (respectExternal) => {
      writeFiles(root, { 'index.ts': source, 'check.ts': check('./bundled.js') });
      const bundle = await rollup({
        input: join(root, 'index.ts'),
        external: ['rollup'],
        plugins: [commonjs(), dts({ respectExternal })],
        onLog() {},
      });
      await bundle.write({ file: join(root, 'bundled.d.ts') });
      expect(typeErrors(root, ['check.ts'])).toEqual([]);
    });

    test('with rollup-plugin-flat-dts', async () => {
      const compilerOptions = {
        module: 'esnext',
        moduleResolution: 'node10',
        target: 'esnext',
        types: [],
        skipLibCheck: true,
      };
      writeFiles(root, {
        'src/index.ts': source,
        'tsconfig.json': JSON.stringify({ compilerOptions, include: ['src'] }),
        'check.ts': `/// <reference path="./flat/index.d.ts" />\n${check('flat')}`,
      });
      const strip = {
        name: 'strip',
        transform: (code) => ts.transpile(code, { module: ts.ModuleKind.ESNext }),
      };
      const bundle = await rollup({
        input: join(root, 'src/index.ts'),
        plugins: [strip, commonjs()],
        onLog() {},
      });
      await bundle.write({
        dir: join(root, 'flat'),
        plugins: [flatDts({ tsconfig: join(root, 'tsconfig.json'), moduleName: 'flat', file: 'index.d.ts' })],
      });
      expect(typeErrors(root, ['check.ts'])).toEqual([]);
    });
  });
});

test.runIf(isLong)('it installs from a git URL', { timeout: 300_000 }, async () => {
  const clone = project();
  for (const name of [
    'src',
    'types',
    'scripts',
    'package.json',
    'package-lock.json',
    'rollup.config.ts',
    '.gitignore',
  ]) {
    cpSync(join(repository, name), join(clone, name), { recursive: true });
  }
  run(clone, 'git', 'init');
  run(clone, 'git', 'add', '.');
  run(clone, 'git', '-c', 'user.name=Test', '-c', 'user.email=test@example.com', 'commit', '-m', 'Test');
  expect(await runNode(join(writeFiles(install(`git+file://${clone}`), USE), 'use.cjs'))).toBe(USED);
});
