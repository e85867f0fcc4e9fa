import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { isQuick } from '../support/long.js';
import { readPrograms } from '../support/programs.js';
import { build, project, runNode, VERSION } from '../support/project.js';

const PLAIN = { strictRequires: true, shakeExports: false };

/** Rollup's own remarks on the code, which say nothing about the conversion. */
const NOISE = /^(?:EVAL|EMPTY_BUNDLE|UNUSED_EXTERNAL_IMPORT|MIXED_EXPORTS)$/;

async function check(program) {
  const { files, entry, external, installed, options } = program;
  const root = project(files);
  const expected = program.stdout ?? (await runNode(join(root, entry)));
  expect(expected).not.toBe('');
  const built = await build(join(root, entry), { options, external });
  const plain = !isQuick && (await build(join(root, entry), { options: { ...PLAIN, ...options }, external }));
  rmSync(root, { recursive: true });

  const output = { installed, inlineDynamicImports: true };
  const [first] = program.formats;
  if (program.differs) {
    const warning = built.logs.find(({ pluginCode }) => pluginCode === program.differs);
    expect(warning?.loc, `the position of ${program.differs}`).toBeDefined();
    const printed = await runNode(await built.write({ ...output, format: first })).catch(String);
    expect(printed, 'the header `differs` is no longer needed').not.toBe(expected);
  } else {
    for (const format of isQuick ? [first] : program.formats)
      expect(await built.run({ ...output, format }), format).toBe(expected);
    if (plain) expect(await plain.run({ ...output, format: first }), 'the plain form').toBe(expected);
  }
  expect(built.codes().filter((name) => !NOISE.test(name))).toEqual(program.warns);

  const code = await built.code({ inlineDynamicImports: true });
  expect(code).not.toContain(root);
  for (const text of program.keeps) expect(code).toContain(text);
  for (const text of program.drops) expect(code).not.toContain(text);
  const formOf = (file) => built.modules.get(join(root, file)).meta.commonjs.isCommonJS;
  for (const file of program.hoists) expect(formOf(file), file).toBe(true);
  for (const file of program.wraps) expect(formOf(file), file).toBe('withRequireFunction');
}

for (const program of readPrograms()) {
  const isSkipped = VERSION === '4.0.0' && program.notOnRollup40;
  test.skipIf(isSkipped).concurrent(`${program.name}: ${program.about}`, () => check(program));
}
