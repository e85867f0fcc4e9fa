// One measurement, in a process of its own. Takes a job as JSON and prints the result as JSON.
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { pathToFileURL } from 'node:url';
import { loadRollup } from './rollup.js';

const { contestant, input, sourcemap, finished, output, edit, options } = JSON.parse(process.argv[2]);
const modules = contestant === 'floor' && JSON.parse(readFileSync(finished, 'utf8'));

/** Serves the modules as the plugin finished them, from memory. */
const fromMemory = () => ({
  name: 'floor',
  resolveId: (source, importer) => (importer ? modules[importer].resolved[source] : source),
  load: (id) => modules[id].description,
});

async function plugins() {
  if (contestant === 'floor') return [fromMemory()];
  if (contestant === 'alone')
    return [(await import('../dist/index.js')).default({ ...options, resolve: true })];
  const resolver = (await import('@rollup/plugin-node-resolve')).nodeResolve({ preferBuiltins: true });
  if (contestant === 'none') return [resolver];
  if (contestant === 'ours') return [resolver, (await import('../dist/index.js')).default(options)];
  const [{ default: incumbent }, { default: json }] = await Promise.all([
    import('@rollup/plugin-commonjs'),
    import('@rollup/plugin-json'),
  ]);
  return [resolver, incumbent(options), json()];
}

function saveFinished({ cache }) {
  const describe = ({ id, code, moduleSideEffects, syntheticNamedExports, resolvedIds }) => {
    const resolved = Object.entries(resolvedIds).map(([source, { id, external }]) => [
      source,
      { id, external },
    ]);
    return [
      id,
      {
        description: { code, moduleSideEffects, syntheticNamedExports },
        resolved: Object.fromEntries(resolved),
      },
    ];
  };
  writeFileSync(finished, JSON.stringify(Object.fromEntries(cache.modules.map(describe))));
}

/** The CPU time of a Rollup build, on all threads, without loading Rollup and the plugins. */
let cpu;

async function withRollup() {
  const { rollup } = await loadRollup();
  const keeps = Boolean(finished) && contestant === 'ours';
  const loaded = await plugins();
  const before = process.cpuUsage();
  const bundle = await rollup({ input, plugins: loaded, onLog() {}, cache: keeps && undefined });
  const generated = await bundle.generate({ format: 'es', sourcemap, inlineDynamicImports: true });
  const { user, system } = process.cpuUsage(before);
  cpu = (user + system) / 1000;
  if (keeps) saveFinished(bundle);
  if (output) writeFileSync(output, generated.output[0].code);
}

/** The time of a watch rebuild after one line is added to the file `edit`. */
async function rebuild() {
  const { watch } = await loadRollup();
  const watcher = watch({
    input,
    plugins: await plugins(),
    onLog() {},
    output: { file: output, format: 'es' },
  });
  const nextBuild = () =>
    new Promise((resolve, reject) => {
      let start;
      watcher.on('event', (event) => {
        if (event.code === 'BUNDLE_START') start = performance.now();
        if (event.code === 'BUNDLE_END') resolve(performance.now() - start);
        if (event.code === 'ERROR') reject(event.error);
      });
    });
  await nextBuild();
  await new Promise((resolve) => setTimeout(resolve, 500));
  const original = readFileSync(edit);
  const rebuilt = nextBuild();
  appendFileSync(edit, '\n// edited\n');
  const ms = await rebuilt;
  await watcher.close();
  writeFileSync(edit, original);
  return ms;
}

const others = {
  async esbuild() {
    const { build } = await import('esbuild');
    const external = ['@babel/preset-typescript/*', 'source-map-support'];
    await build({
      entryPoints: [input],
      bundle: true,
      write: false,
      outdir: 'out',
      format: 'esm',
      platform: 'node',
      sourcemap,
      external,
      logLevel: 'silent',
    });
  },
  async rolldown() {
    const { rolldown } = await import('rolldown');
    await (
      await rolldown({ input, external: isBuiltin, platform: 'node', onLog() {} })
    ).generate({ format: 'es', sourcemap });
  },
  async start() {
    await import(pathToFileURL(input).href);
  },
};

const start = performance.now();
const measured = await (edit ? rebuild : (others[contestant] ?? withRollup))();
console.log(
  JSON.stringify({ ms: measured ?? performance.now() - start, cpu, memory: process.resourceUsage().maxRSS }),
);
