import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { commonjs, project, runNode } from '../support/project.js';
import { quietConfig, VITES } from './support.js';

const FILES = {
  'main.js': `import text from 'a'; console.log(text);`,
  'node_modules/a/package.json': '{"name":"a"}',
  'node_modules/a/index.js': `module.exports = require('fs').readFileSync(__dirname + '/a.txt', 'utf8');`,
  'node_modules/a/a.txt': 'read',
};

async function serverBuild(vite, options) {
  const root = project(FILES);
  const { config, warnings } = quietConfig(root);
  const build = { ssr: 'main.js', minify: true, rollupOptions: { output: { entryFileNames: 'main.mjs' } } };
  await (
    await import(vite)
  ).build({ ...config, build, ssr: { noExternal: true }, plugins: [commonjs(options)] });
  const folder = join(project(), 'deployed');
  renameSync(join(root, 'dist'), folder);
  return { warnings, run: () => runNode(join(folder, 'main.mjs')) };
}

test.each([6, 7])("a server build of Vite %s carries a package's files", async (version) => {
  const { run, warnings } = await serverBuild(VITES[version]);
  expect([await run(), warnings]).toEqual(['read\n', []]);
});

test.each([7, 8])('Vite %s resolves by itself, and says so of the option resolve', async (version) => {
  const { warnings } = await serverBuild(VITES[version], { resolve: true, runtimeFiles: false });
  expect(warnings).toEqual([expect.stringContaining('The option "resolve" has no effect')]);
});
