import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { isLong, sample } from '../support/long.js';
import { build, commonjs, project, resolver, runNode } from '../support/project.js';
import { respelling, SPELLINGS } from '../support/spellings.js';

const folder = fileURLToPath(new URL('../packages/probes', import.meta.url));

test.each(readdirSync(folder))('%s prints what it prints on Node', async (name) => {
  const probe = join(folder, name);
  const [expected, built] = await Promise.all([
    runNode(probe, { cwd: project() }),
    build(probe, { options: { platform: 'node' } }),
  ]);
  expect(expected).not.toBe('');
  const printed = await Promise.all(
    ['es', 'cjs'].map((format) => built.run({ format, inlineDynamicImports: true })),
  );
  expect(printed).toEqual([expected, expected]);
  expect(built.codes()).not.toContain('ANALYSIS_FAILED');
});

// Minified, this package fails on Node too.
const MINIFIER_BREAKS = ['domino.cjs'];
// Respelling this one takes longer than all the rest of the sample.
const LONG_ONLY = ['babel-core.cjs'];

describe.each(Object.entries(SPELLINGS))('%s', (spellingName, spelling) => {
  const names = readdirSync(folder).filter(
    (name) => spellingName !== 'minified' || !MINIFIER_BREAKS.includes(name),
  );
  const sampled = sample(names, spellingName === 'minified' ? 10 : 30, 3);
  test.each(sampled.filter((name) => isLong || !LONG_ONLY.includes(name)))('%s', async (name) => {
    const probe = join(folder, name);
    const plugins = [resolver(), respelling(spelling), commonjs({ platform: 'node' })];
    const [expected, built] = await Promise.all([
      runNode(probe, { cwd: project() }),
      build(probe, { plugins }),
    ]);
    expect(await built.run({ inlineDynamicImports: true })).toBe(expected);
    expect(built.codes()).not.toContain('ANALYSIS_FAILED');
  });
});
