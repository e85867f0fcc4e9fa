// The programs of test/packages/files as deployed folders: whether each runs, and its bytes, beside @vercel/ncc.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { deploy, filesIn } from '../test/support/deploy.js';
import { build, project, removeProjects, runNode } from '../test/support/project.js';
import { printTable } from './table.js';

const probes = fileURLToPath(new URL('../test/packages/files/probes', import.meta.url));
const ncc = fileURLToPath(new URL('packages/node_modules/@vercel/ncc/dist/ncc/cli.js', import.meta.url));

async function withPlugin(probe) {
  const runtimeFiles = readFileSync(probe, 'utf8').includes('support/') ? 'all' : undefined;
  return deploy((await build(probe, { options: { platform: 'node', runtimeFiles } })).bundle);
}

async function withNcc(probe) {
  const folder = project();
  execFileSync(process.execPath, [ncc, 'build', probe, '--out', folder, '--quiet', '--no-cache'], {
    stdio: 'ignore',
  });
  return { folder, run: () => runNode(join(folder, `index${probe.slice(-4)}`), { cwd: project() }) };
}

async function measure(bundler, probe, expected) {
  const output = await bundler(probe).catch(() => undefined);
  if (!output) return { runs: false, cell: 'no build' };
  const bytes = filesIn(output.folder).reduce(
    (sum, name) => sum + statSync(join(output.folder, name)).size,
    0,
  );
  const runs = (await output.run().catch(() => undefined)) === expected;
  const size = Math.round(bytes / 1000).toLocaleString('en');
  return { runs, cell: runs ? size : `fails (${size})` };
}

const rows = [];
for (const name of readdirSync(probes).filter((entry) => entry !== 'support')) {
  const probe = join(probes, name);
  const expected = await runNode(probe, { cwd: project() });
  rows.push([name, await measure(withPlugin, probe, expected), await measure(withNcc, probe, expected)]);
  removeProjects();
}
printTable(
  ['Program', 'This plugin, kB', 'ncc, kB'],
  rows.map(([name, ...results]) => [`\`${name.slice(0, -4)}\``, ...results.map(({ cell }) => cell)]),
);
const running = (column) => rows.filter((row) => row[column].runs).length;
console.log(`Of ${rows.length}, ${running(1)} run with this plugin and ${running(2)} with ncc.`);
