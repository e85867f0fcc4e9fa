import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { build, project, runNode } from './support/project.js';

const folder = fileURLToPath(new URL('packages/probes', import.meta.url));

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
});
