// Prints what the plugin knows, decides and emits for one module of a real Rollup build.
import { readFileSync, realpathSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { inspect, parseArgs } from 'node:util';
import { parseProgram } from '../test/support/programs.js';
import { build, project, removeProjects } from '../test/support/project.js';

const USAGE = `Usage: npm run inspect -- <file> [options] [--module <path>] [--bundle]

  <file>           The entry, or a program such as test/programs/cycles/cycle-partial-exports.txt.
  [options]        Plugin options as JSON.
  --module <path>  The module to show, relative to the entry's folder. By default it is the entry.
  --bundle         Also prints the whole bundle.`;

const section = (title, text) => console.log(`=== ${title} ===\n${text.trimEnd()}\n`);
const format = (value) => inspect(value, { depth: null, maxArrayLength: null, breakLength: 110, compact: 6 });

function readInput(file) {
  if (!file.endsWith('.txt')) return { entry: file };
  const { files, entry, options, external } = parseProgram(file, readFileSync(file, 'utf8'));
  return { entry: join(project(files), entry), options, external };
}

async function main() {
  const { values: flags, positionals } = parseArgs({
    options: { module: { type: 'string' }, bundle: { type: 'boolean' } },
    allowPositionals: true,
  });
  const [file, json = '{}'] = positionals;
  if (!file) throw new Error(USAGE);
  // npm runs a script in the package's folder, and INIT_CWD is where the command was typed.
  const { entry, options, external } = readInput(resolve(process.env.INIT_CWD ?? '.', file));
  const built = await build(entry, { options: { ...options, ...JSON.parse(json) }, external });

  const id = realpathSync(resolve(dirname(entry), flags.module ?? entry));
  const info = built.modules.get(id);
  if (!info) throw new Error(`${id} is not a module of this build.`);
  const converted = info.meta.uncommon?.converted;
  if (converted) {
    section('Facts', format(converted.input.facts));
    section('Plan', format(converted.plan));
  } else {
    console.log('This module was not converted from CommonJS, so it has no facts and no plan.\n');
  }
  section('meta.commonjs', format(info.meta.commonjs));
  // The ids of virtual modules begin with a NUL, which a terminal does not show.
  section('Output', info.code.replaceAll('\0', '\\0'));
  if (flags.bundle) section('Bundle', await built.code({ inlineDynamicImports: true }));
  if (built.logs.length > 0) section('Warnings', built.logs.map(({ message }) => message).join('\n'));
}

try {
  await main();
} catch (error) {
  console.error([error.message, error.frame].filter(Boolean).join('\n'));
  process.exitCode = 1;
} finally {
  removeProjects();
}
