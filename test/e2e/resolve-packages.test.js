// The option `resolve` on real packages. CI takes a sample of the probes, and `test:long` all of them.
import { readdirSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { isLong, sample } from '../support/long.js';
import { nodeAnswers } from '../support/node-answers.js';
import { build, commonjs, project, runNode } from '../support/project.js';

const folder = fileURLToPath(new URL('../packages/probes', import.meta.url));
const probes = sample(readdirSync(folder), 15);

/** Notes each request for a file or a package, with the answer that it gets. */
const recorder = (answers) => ({
  name: 'recorder',
  async resolveId(source, importer, options) {
    if (!importer || isBuiltin(source) || `${source}${importer}`.includes('\0')) return null;
    const resolved = await this.resolve(source, importer, options);
    const isRequire = Boolean(options.custom?.['node-resolve']?.isRequire);
    answers.push([source, importer, isRequire, resolved?.id ?? null]);
    return resolved;
  },
});

test.each(probes)(
  "%s gets Node's answer for every specifier, and prints what it prints on Node",
  async (name) => {
    const probe = join(folder, name);
    const plugin = () => commonjs({ platform: 'node', resolve: true });
    const answers = [];
    const [expected, alone, recorded] = await Promise.all([
      runNode(probe, { cwd: project() }),
      build(probe, { plugins: [plugin()] }),
      build(probe, { plugins: [recorder(answers), plugin()] }),
    ]);
    const nodes = nodeAnswers(answers);
    expect(answers.length).toBeGreaterThan(0);
    expect(answers).toEqual(answers.map((request, index) => request.with(3, nodes[index])));
    // With no other resolver the requests take a shorter way.
    expect([...alone.modules.keys()].sort()).toEqual([...recorded.modules.keys()].sort());
    for (const format of isLong ? ['es', 'cjs'] : ['es'])
      expect(await alone.run({ format, inlineDynamicImports: true })).toBe(expected);
  },
);
