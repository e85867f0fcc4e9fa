import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { project } from '../support/project.js';

const script = fileURLToPath(new URL('../../scripts/inspect.js', import.meta.url));

const FILES = {
  'main.js': "console.log(require('./dep.js').answer);",
  'dep.js': 'exports.answer = 42;',
  'unused.js': '',
  'program.txt':
    'options: { "strictRequires": true }\n-- a.js --\nconsole.log(require("./b.js"));\n-- b.js --\nexports.b = 1;\n',
};

/** Gives the printed sections by their titles. */
async function inspect(...args) {
  const env = { INIT_CWD: project(FILES) };
  const { stdout } = await promisify(execFile)(process.execPath, [script, ...args], { env });
  const sections = stdout.matchAll(/^=== (.+) ===\n((?:(?!=== ).*\n)*)/gm);
  return Object.fromEntries(Array.from(sections, (match) => match.slice(1)));
}

test("prints the entry's facts, plan and output", async () => {
  const { Facts, Plan, Output } = await inspect('main.js');
  expect(Facts).toContain("specifier: './dep.js'");
  expect(Plan).toContain("kind: 'main'");
  expect(Output).toMatch(/^import .*dep\.js/m);
});

test('shows another module of the build, under the given options', async () => {
  expect((await inspect('main.js', '--module', 'dep.js')).Plan).toContain("kind: 'hoisted'");
  expect((await inspect('main.js', '{"strictRequires":true}', '--module', 'dep.js')).Plan).toContain(
    "kind: 'wrapped'",
  );
});

test('reads a test program with its options', async () => {
  const { Plan, Bundle } = await inspect('program.txt', '--module', 'b.js', '--bundle');
  expect(Plan).toContain("kind: 'wrapped'");
  expect(Bundle).toContain('function wrapCommonjs');
});

test('fails for a module that the build does not have', async () => {
  await expect(inspect('main.js', '--module', 'unused.js')).rejects.toThrow('is not a module of this build');
});
