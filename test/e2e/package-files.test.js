import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { rolldown } from 'rolldown';
import { expect, test } from 'vitest';
import { deploy } from '../support/deploy.js';
import { isLong } from '../support/long.js';
import { build, commonjs, project, runNode } from '../support/project.js';

const folder = fileURLToPath(new URL('../packages/files/probes', import.meta.url));
const names = readdirSync(folder).filter((name) => name !== 'support');

// Each probe gets one format, in turn. In `test:long` it gets both.
const formatsOf = (name) => (isLong ? ['es', 'cjs'] : [['es', 'cjs'][names.indexOf(name) % 2]]);

test.each(names)('%s prints, when deployed, what it prints on Node', async (name) => {
  const probe = join(folder, name);
  const runtimeFiles = readFileSync(probe, 'utf8').includes('support/') ? 'all' : undefined;
  const [expected, { bundle }] = await Promise.all([
    runNode(probe, { cwd: project() }),
    build(probe, { options: { platform: 'node', runtimeFiles } }),
  ]);
  expect(expected).not.toBe('');
  for (const format of formatsOf(name)) expect(await (await deploy(bundle, { format })).run()).toBe(expected);
});

test.each(names)('%s does so with Rolldown', async (name) => {
  const probe = join(folder, name);
  const runtimeFiles = readFileSync(probe, 'utf8').includes('support/') ? 'all' : undefined;
  const expected = await runNode(probe, { cwd: project() });
  const bundle = await rolldown({
    input: probe,
    platform: 'node',
    plugins: [commonjs({ runtimeFiles })],
    onLog() {},
  });
  for (const format of formatsOf(name)) expect(await (await deploy(bundle, { format })).run()).toBe(expected);
});
