// Minified bytes of the probes of real packages, each against the smallest right bundle of the peers.
// Usage: node bench/size-programs.js [probe ...]. The bundles stay in bench/packages/.tmp/programs.
import { execFileSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { isBuiltin } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import incumbent from '@rollup/plugin-commonjs';
import json from '@rollup/plugin-json';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import * as esbuild from 'esbuild';
import { rolldown } from 'rolldown';
import { rollup } from 'rollup';
import commonjs from '../dist/index.js';
import { geometricMean, printTable } from './table.js';

const probes = fileURLToPath(new URL('../test/packages/probes', import.meta.url));
const kept = fileURLToPath(new URL('packages/.tmp/programs', import.meta.url));
const empty = mkdtempSync(join(tmpdir(), 'uncommon-size-'));

async function withRollup(input, ...plugins) {
  const resolver = nodeResolve({ preferBuiltins: true, exportConditions: ['node'] });
  const bundle = await rollup({ input, plugins: [resolver, plugins], onLog() {} });
  return (await bundle.generate({ format: 'cjs', inlineDynamicImports: true })).output[0].code;
}

const PEERS = {
  incumbent: (input) => withRollup(input, incumbent(), json()),
  async esbuild(input) {
    const options = { bundle: true, platform: 'node', format: 'cjs', write: false, logLevel: 'silent' };
    return (await esbuild.build({ entryPoints: [input], ...options })).outputFiles[0].text;
  },
  async Rolldown(input) {
    const bundle = await rolldown({ input, platform: 'node', external: isBuiltin, onLog() {} });
    return (await bundle.generate({ format: 'cjs', codeSplitting: false })).output[0].code;
  },
};

const run = (file) =>
  execFileSync(process.execPath, [file], { cwd: empty, encoding: 'utf8', stdio: 'pipe', timeout: 30_000 });

/** The minified size of a bundle, if the bundle prints what Node prints where no package is installed. */
async function measure(name, bundling, expected) {
  try {
    const code = await bundling;
    writeFileSync(join(kept, `${name}.cjs`), code);
    writeFileSync(join(empty, 'bundle.cjs'), code);
    if (run(join(empty, 'bundle.cjs')) !== expected) return null;
    const options = { minify: true, format: 'cjs', legalComments: 'none', logLevel: 'silent' };
    return Buffer.byteLength((await esbuild.transform(code, options)).code);
  } catch {
    return null;
  }
}

/** The peers do not change from run to run. Delete the folder after an upgrade. */
async function measurePeers(name, input, expected) {
  const file = join(kept, `${name}.json`);
  if (!existsSync(file)) {
    const sizes = {};
    for (const [peer, bundle] of Object.entries(PEERS))
      sizes[peer] = await measure(`${name}.${peer}`, bundle(input), expected);
    writeFileSync(file, JSON.stringify(sizes));
  }
  return Object.entries(JSON.parse(readFileSync(file, 'utf8'))).filter(([, size]) => size);
}

mkdirSync(kept, { recursive: true });
const rows = [];
for (const name of process.argv.length > 2 ? process.argv.slice(2) : readdirSync(probes)) {
  const input = join(probes, name);
  const expected = run(input);
  const ours = await measure(name, withRollup(input, commonjs({ platform: 'node' })), expected);
  if (!ours) throw new Error(`The bundle of ${name} does not print what Node prints.`);
  const [peer, size] = (await measurePeers(name, input, expected)).sort((a, b) => a[1] - b[1])[0] ?? [];
  if (peer) rows.push({ name, ours, peer, size, ratio: ours / size });
}
rmSync(empty, { recursive: true });
rows.sort((a, b) => b.ratio - a.ratio);
printTable(
  ['Program', 'This plugin', 'Smallest peer', 'Its size', 'Ratio'],
  rows.map(({ name, ours, peer, size, ratio }) => [
    name,
    ours.toLocaleString('en'),
    peer,
    size.toLocaleString('en'),
    ratio.toFixed(3),
  ]),
);
const larger = rows.filter(({ ratio }) => ratio > 1).length;
console.log(
  `Geometric mean of ${rows.length}: ${geometricMean(rows.map(({ ratio }) => ratio)).toFixed(3)}. Larger on ${larger}.`,
);
