import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readCases } from './support/cases.js';
import { build, project, runNode } from './support/project.js';

const PLAIN = { strictRequires: true, shakeExports: false };

async function check(program, { warnings }) {
  const { files, entry, external, installed, options } = program;
  const root = project(files);
  const expected = program.stdout ?? (await runNode(join(root, entry)));
  expect(expected).not.toBe('');
  const built = await build(join(root, entry), { options, external });
  const plain = await build(join(root, entry), { options: { ...PLAIN, ...options }, external });
  rmSync(root, { recursive: true });

  const isPointedOut = ({ plugin, loc }) => plugin?.startsWith('uncommon') && loc !== undefined;
  if (program.mayWarn && built.logs.some(isPointedOut)) return;

  const output = { installed, inlineDynamicImports: true };
  for (const format of program.formats) expect(await built.run({ ...output, format }), format).toBe(expected);
  expect(await plain.run({ ...output, format: program.formats[0] }), 'the plain form').toBe(expected);

  expect(built.codes()).not.toContain('ANALYSIS_FAILED');
  const code = await built.code({ inlineDynamicImports: true });
  expect(code).not.toContain(root);
  for (const text of program.keeps) expect(code).toContain(text);
  for (const text of program.drops) expect(code).not.toContain(text);
  const formOf = (file) => built.modules.get(join(root, file)).meta.commonjs.isCommonJS;
  for (const file of program.hoists) expect(formOf(file), file).toBe(true);
  for (const file of program.wraps) expect(formOf(file), file).toBe('withRequireFunction');
  const noise = /^(?:EVAL|EMPTY_BUNDLE|UNUSED_EXTERNAL_IMPORT|MIXED_EXPORTS)$/;
  if (warnings) expect(built.codes().filter((name) => !noise.test(name))).toEqual(program.warns);
}

describe.concurrent('cases', () => {
  for (const program of readCases('cases')) {
    test(`${program.name}: ${program.about}`, () => check(program, { warnings: false }));
  }
});

describe.concurrent('fixtures', () => {
  for (const program of readCases('fixtures')) {
    test(`${program.name}: ${program.about}`, () => check(program, { warnings: true }));
  }
});
