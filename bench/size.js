// Minified bytes of small programs that import a name or two from a CommonJS package.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execFileSync } from 'node:child_process';
import { promisify } from 'node:util';
import incumbent from '@rollup/plugin-commonjs';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import replace from '@rollup/plugin-replace';
import * as esbuild from 'esbuild';
import { rolldown } from 'rolldown';
import { rollup } from 'rollup';
import commonjs from '../dist/index.js';
import { PROGRAMS } from './programs.js';
import { geometricMean, printTable } from './table.js';

const packages = fileURLToPath(new URL('packages', import.meta.url));
const scratch = join(packages, '.tmp/size');
const load = createRequire(`${packages}/`);
const [webpack, terser] = [load('webpack'), load('terser')];

const isExternal = (id) => /^react(?:-dom)?(?:\/|$)/.test(id) || isBuiltin(id);
const define = { 'process.env.NODE_ENV': '"production"' };

async function withRollup(input, plugin) {
  const plugins = [replace({ preventAssignment: true, values: define }), nodeResolve(), plugin];
  const bundle = await rollup({ input, plugins, external: isExternal, onLog() {} });
  return (await bundle.generate({ format: 'es' })).output[0].code;
}

async function withEsbuild(input) {
  const external = ['react', 'react-dom'];
  const options = {
    entryPoints: [input],
    bundle: true,
    format: 'esm',
    write: false,
    external,
    define,
    logLevel: 'error',
  };
  return (await esbuild.build(options)).outputFiles[0].text;
}

async function withRolldown(input) {
  const bundle = await rolldown({ input, external: isExternal, transform: { define }, onLog() {} });
  return (await bundle.generate({ format: 'es' })).output[0].code;
}

async function withWebpack(entry) {
  const stats = await promisify(webpack)({
    mode: 'production',
    entry,
    experiments: { outputModule: true },
    output: { path: scratch, filename: 'webpack.mjs', module: true },
    externals: [({ request }, done) => done(null, isExternal(request) ? `module ${request}` : undefined)],
    optimization: { minimize: false },
  });
  if (stats.hasErrors()) throw new Error(stats.toString('errors-only'));
  return readFileSync(join(scratch, 'webpack.mjs'), 'utf8');
}

const minify = async (code) =>
  (await terser.minify(code, { module: true, format: { comments: false } })).code;

function write(name, code) {
  writeFileSync(join(scratch, name), code);
  return join(scratch, name);
}

async function measure([names, commonjsBuild, esBuild, printed]) {
  const program = (file) =>
    `import { ${names} } from ${JSON.stringify(join(packages, 'node_modules', file))};\nconsole.log(${printed});\n`;
  const input = write('commonjs.js', program(commonjsBuild));
  const es = await minify(await withRollup(write('es.js', program(esBuild)), commonjs()));
  const ours = await minify(await withRollup(input, commonjs()));
  const run = (code) => execFileSync(process.execPath, [write('run.mjs', code)], { encoding: 'utf8' });
  if (run(ours) !== run(es))
    throw new Error(`The bundle of ${commonjsBuild} prints something else than its ES build.`);
  const others = [
    await withRollup(input, incumbent()),
    await withEsbuild(input),
    await withRolldown(input),
    await withWebpack(input),
  ];
  const sizes = [es, ours, ...(await Promise.all(others.map(minify)))].map((code) => Buffer.byteLength(code));
  return { label: `\`${names}\` from \`${commonjsBuild}\``, sizes, ratio: sizes[1] / sizes[0] };
}

mkdirSync(scratch, { recursive: true });
const rows = [];
for (const program of PROGRAMS) rows.push(await measure(program));
rmSync(scratch, { recursive: true });
printTable(
  [
    'Program',
    'Its ES build',
    'This plugin',
    'Incumbent',
    'esbuild',
    'Rolldown',
    'webpack',
    'This plugin ÷ ES',
  ],
  rows.map(({ label, sizes, ratio }) => [
    label,
    ...sizes.map((size) => size.toLocaleString('en')),
    ratio.toFixed(2),
  ]),
);
console.log(
  `Geometric mean of this plugin ÷ ES: ${geometricMean(rows.map(({ ratio }) => ratio)).toFixed(2)}`,
);
