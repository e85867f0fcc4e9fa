// Writes small projects to disk, bundles them with the built plugin, and runs the result.
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import commonjs from '../../dist/index.js';

// ROLLUP names the folder of another Rollup to test with.
export const { rollup, watch, VERSION } = await import(
  process.env.ROLLUP ? pathToFileURL(join(process.env.ROLLUP, 'dist/es/rollup.js')).href : 'rollup'
);
export { commonjs };

const folders = [];
let made = 0;

export function removeProjects() {
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true });
}

export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export function project(files = {}) {
  // A random name alone comes up again in a long run, and Node would not load its files a second time.
  folders.push(realpathSync(mkdtempSync(join(tmpdir(), `uncommon-${made++}_`))));
  return writeFiles(folders.at(-1), files);
}

/** Resolves to what the program prints. Rejects if it fails. */
export function runNode(file, { flags = [], cwd = dirname(file) } = {}) {
  return new Promise((resolve, reject) => {
    const env = {
      ...process.env,
      NODE_ENV: undefined,
      NODE_PATH: undefined,
      // Node reads these certificates as it starts, which takes longer than most programs run.
      NODE_EXTRA_CA_CERTS: undefined,
      NO_COLOR: undefined,
      FORCE_COLOR: undefined,
    };
    execFile(process.execPath, [...flags, file], { cwd, env, timeout: 60_000 }, (error, stdout, stderr) =>
      error ? reject(new Error(`${stdout}${stderr || error.message}`)) : resolve(stdout),
    );
  });
}

export const resolver = () => nodeResolve({ preferBuiltins: true, exportConditions: ['node'] });

const ROUTINE = ['CIRCULAR_DEPENDENCY', 'FILES_COPIED'];

/** Builds `input`. `logs` gets every warning and note, and `modules` the info of every module. */
export async function build(input, { options, plugins = [resolver(), commonjs(options)], ...rest } = {}) {
  const logs = [];
  const modules = new Map();
  const bundle = await rollup({
    input,
    plugins: [plugins, { name: 'spy', moduleParsed: (info) => void modules.set(info.id, info) }],
    onLog: (_level, log) => !ROUTINE.includes(log.pluginCode ?? log.code) && logs.push(log),
    ...rest,
  });
  const codes = () => logs.map((log) => log.pluginCode ?? log.code);
  const code = async (output) => (await bundle.generate({ format: 'es', ...output })).output[0].code;
  /** Writes the bundle to a folder of its own, beside the `installed` files, and gives its entry. */
  const write = async ({ format = 'es', installed, ...output } = {}) => {
    const dir = project(installed);
    const extension = format === 'es' ? 'mjs' : 'cjs';
    const names = {
      entryFileNames: `[name].${extension}`,
      chunkFileNames: `chunks/[name]-[hash].${extension}`,
    };
    const written = await bundle.write({ dir, format, ...names, ...output });
    return join(dir, written.output.find((chunk) => chunk.isEntry).fileName);
  };
  return { bundle, logs, codes, modules, code, write, run: async (output) => runNode(await write(output)) };
}

/** Writes `files` and builds the first. */
export async function buildFiles(files, settings) {
  const root = project(files);
  return { root, ...(await build(join(root, Object.keys(files)[0]), settings)) };
}

export const outputOf = async (files, settings, output) => (await buildFiles(files, settings)).run(output);
