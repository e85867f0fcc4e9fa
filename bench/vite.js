// What the plugin costs and gains in a browser build of Vite 8. Arguments: `cost` or `gain`, for one table.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { PROGRAMS } from './programs.js';
import { geometricMean, median, printTable } from './table.js';
import { mainWorkloads, write } from './workloads.js';

const ROUNDS = Number(process.env.ROUNDS ?? 9);
const installed = fileURLToPath(new URL('packages/node_modules', import.meta.url));
const script = fileURLToPath(new URL('vite-build.js', import.meta.url));

/** One cold build, in a process of its own. */
function build(input, contestant, ...external) {
  const printed = execFileSync(process.execPath, [script, input, contestant, ...external], {
    encoding: 'utf8',
  });
  return JSON.parse(printed);
}

function cost() {
  const workloads = Object.entries({
    '`lodash`': write('lodash-whole.mjs', "import lodash from 'lodash';\nglobalThis.used = lodash;\n"),
    ...mainWorkloads(),
  }).filter(([label]) => !label.includes('babel'));
  const rows = workloads.map(([label, input]) => {
    const rounds = Array.from({ length: ROUNDS }, () => [build(input, 'alone'), build(input, 'plugin')]);
    const [alone, plugin] = [0, 1].map(
      (column) => (measure) => median(rounds.map((it) => it[column][measure])),
    );
    const ratio = (measure) => (plugin(measure) / alone(measure)).toFixed(measure === 'bytes' ? 3 : 2);
    return [
      label,
      alone('time').toFixed(0),
      plugin('time').toFixed(0),
      ratio('time'),
      ratio('cpu'),
      ratio('bytes'),
    ];
  });
  printTable(['Workload', 'Vite 8 alone, ms', 'With the plugin, ms', 'Time', 'CPU time', 'Bytes'], rows);
}

function gain() {
  const rows = PROGRAMS.map(([names, file, , printed]) => {
    const code = `import { ${names} } from ${JSON.stringify(join(installed, file))};\nconsole.log(${printed});\n`;
    const input = write('program.mjs', code);
    const [alone, plugin] = ['alone', 'plugin'].map((contestant) =>
      build(input, contestant, 'react', 'react-dom'),
    );
    const run = ({ output }) => execFileSync(process.execPath, [output], { encoding: 'utf8' });
    if (
      run(plugin) !==
      execFileSync(process.execPath, [write('program.cjs', requiring(code))], { encoding: 'utf8' })
    )
      throw new Error(`The bundle of ${file} prints something else than Node does.`);
    return { label: `\`${names}\` from \`${file}\``, sizes: [alone.bytes, plugin.bytes] };
  });
  const ratios = rows.map(({ sizes }) => sizes[1] / sizes[0]);
  printTable(
    ['Program', 'Vite 8 alone', 'With the plugin', 'Ratio'],
    rows.map(({ label, sizes }, index) => [
      label,
      ...sizes.map((size) => size.toLocaleString('en')),
      ratios[index].toFixed(2),
    ]),
  );
  console.log(`Geometric mean: ${geometricMean(ratios).toFixed(2)}`);
}

const requiring = (code) => code.replace(/^import (.*) from (.*);/, 'const $1 = require($2);');

for (const table of [cost, gain]) if ((process.argv[2] ?? table.name) === table.name) table();
