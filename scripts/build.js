// Builds dist/, unless it is up to date: npm asks for a build at each install, pack, start and test.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const INPUTS = ['src', 'types', 'rollup.config.ts', 'scripts/build.js', 'package.json', 'package-lock.json'];
const STAMP = '.tmp/build-hash';

function filesAt(path) {
  if (!existsSync(path)) return [];
  if (statSync(path).isFile()) return [path];
  return readdirSync(path)
    .sort()
    .flatMap((name) => filesAt(join(path, name)));
}

function hashOf(paths) {
  const hash = createHash('sha256');
  for (const file of paths.flatMap(filesAt)) hash.update(`\0${file}\0`).update(readFileSync(file));
  return hash.digest('hex');
}

async function build() {
  const { rollup } = await import('rollup');
  const { default: ts } = await import('typescript');
  // Node 20 cannot load rollup.config.ts by itself, so it is compiled here first.
  const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ESNext };
  const compiled = new URL('../.tmp/rollup.config.js', import.meta.url);
  writeFileSync(compiled, ts.transpile(readFileSync('rollup.config.ts', 'utf8'), compilerOptions));
  const { default: configs } = await import(compiled.href);
  rmSync('dist', { recursive: true, force: true });
  for (const config of configs) await (await rollup(config)).write(config.output);
}

// The inputs are hashed before the build, so that an edit made while it runs is built next time.
const inputs = hashOf(INPUTS);
const stamp = () => `${inputs} ${hashOf(['dist'])}`;

if (!existsSync(STAMP) || readFileSync(STAMP, 'utf8') !== stamp()) {
  mkdirSync('.tmp', { recursive: true });
  await build();
  writeFileSync(STAMP, stamp());
}
