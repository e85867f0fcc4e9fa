// Whole cold builds, each in a new process, contestants in turn. Prints medians.
// Usage: node bench/time.js [--runs 5] [--size 1] [section ...]. ROLLUP names the folder of another Rollup.
// --size multiplies each N of the section `growth`.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { SHAPES } from './growth.js';
import { geometricMean, median, printTable } from './table.js';
import { barrels, graph, hotLoop, lodashEs, mainWorkloads, scratch, typescript } from './workloads.js';

const { values, positionals } = parseArgs({
  options: { runs: { type: 'string', default: '5' }, size: { type: 'string', default: '1' } },
  allowPositionals: true,
});
const finished = join(scratch, 'finished.json');
const ratio = (a, b) => (a / b).toFixed(2);
const ms = (value) => `${Math.round(value).toLocaleString('en')} ms`;

function run(job, limits) {
  const script = fileURLToPath(new URL('contestant.js', import.meta.url));
  const printed = execFileSync(process.execPath, [script, JSON.stringify(job)], {
    encoding: 'utf8',
    ...limits,
  });
  return JSON.parse(printed.trim().split('\n').at(-1));
}

/** Runs the jobs in turn, and gives the median time and memory of each. */
function compare(jobs, runs = Number(values.runs)) {
  const rounds = Array.from({ length: runs }, () => jobs.map(run));
  const middle = (index, key) => median(rounds.map((round) => round[index][key]));
  return jobs.map((_job, index) => ({ ms: middle(index, 'ms'), memory: middle(index, 'memory') }));
}

function builds(workloads, sourcemap) {
  const ratios = [];
  const rows = Object.entries(workloads).map(([name, input]) => {
    run({ contestant: 'ours', input, finished });
    const contestants = ['incumbent', 'alone', 'ours', 'floor', 'esbuild', 'rolldown'];
    const jobs = contestants.map((contestant) => ({
      contestant,
      input,
      sourcemap,
      ...(contestant === 'floor' && { finished }),
    }));
    const [incumbent, alone, ours, ...rest] = compare(jobs);
    ratios.push([alone.ms / incumbent.ms, ours.ms / incumbent.ms]);
    return [
      name,
      ms(incumbent.ms),
      ...[alone, ours, ...rest].map((result) => ratio(result.ms, incumbent.ms)),
      ratio(Math.max(alone.memory, ours.memory), incumbent.memory),
    ];
  });
  const title = sourcemap ? 'With source maps' : 'Without source maps';
  printTable(
    [
      title,
      'Incumbent',
      '`resolve: true`',
      'With node-resolve',
      'Floor',
      'esbuild',
      'Rolldown',
      'Peak memory',
    ],
    rows,
  );
  const mean = (column) => geometricMean(ratios.map((pair) => pair[column])).toFixed(2);
  if (rows.length > 1)
    console.log(`Geometric mean: ${mean(0)} with resolve: true, ${mean(1)} with node-resolve`);
}

/** The CPU time of one build. A build that fails or takes too long is a result, and gives a text. */
function cpuTime(job) {
  const seconds = 20;
  try {
    return run(job, { timeout: seconds * 1000, killSignal: 'SIGKILL', stdio: 'pipe' }).cpu;
  } catch (error) {
    if (error.code === 'ETIMEDOUT') return `over ${seconds} s`;
    console.error(
      `${job.contestant}, ${job.input}: ${error.stderr?.match(/^.*Error.*: .*/m) ?? error.message}`,
    );
    return 'fails';
  }
}

const SECTIONS = {
  plain: () => builds(mainWorkloads(), false),
  maps: () => builds(mainWorkloads(), true),
  barrels: () => builds({ 'one name each from `date-fns` and `rxjs`': barrels() }, false),
  large: () => builds({ '`typescript` 5, one 9 MB file': typescript() }, false),

  esm() {
    const input = lodashEs();
    const [none, ours] = compare(
      ['none', 'ours'].map((contestant) => ({ contestant, input })),
      5 * values.runs,
    );
    printTable(
      ['Only ES modules', 'No plugin', 'This plugin'],
      [['`lodash-es`', ms(none.ms), ratio(ours.ms, none.ms)]],
    );
  },

  watch() {
    const input = graph(1000, false);
    const job = { input, edit: join(dirname(input), 'm999.js'), output: join(scratch, 'watched.mjs') };
    const [incumbent, ours] = compare(['incumbent', 'ours'].map((contestant) => ({ contestant, ...job })));
    printTable(
      ['Watch rebuild', 'Incumbent', 'This plugin'],
      [['one leaf of 1,000 modules', ms(incumbent.ms), ratio(ours.ms, incumbent.ms)]],
    );
  },

  scale() {
    const ownTime = (input) => {
      run({ contestant: 'ours', input, finished });
      const [ours, floor] = compare([
        { contestant: 'ours', input },
        { contestant: 'floor', input, finished },
      ]);
      return ours.ms - floor.ms;
    };
    const rows = [false, true].map((cyclic) => {
      const [small, large] = [1000, 10_000].map((size) => ownTime(graph(size, cyclic)));
      return [cyclic ? 'one cycle' : 'acyclic', ms(small), ms(large), ratio(large, small)];
    });
    printTable(['Time above the floor', '1,000 modules', '10,000 modules', 'Growth'], rows);
  },

  growth() {
    const isTime = (result) => typeof result === 'number';
    const rows = SHAPES.map(({ name, n, make }) => {
      const size = Math.ceil(n * values.size);
      const inputs = [size, 10 * size].map((count) => make(count));
      const cells = ['incumbent', 'ours'].flatMap((contestant) => {
        const results = inputs.map((input) => cpuTime({ contestant, input }));
        const growth = results.every(isTime) ? ratio(results[1], results[0]) : '';
        return [...results.map((result) => (isTime(result) ? ms(result) : result)), growth];
      });
      return [name, String(size), ...cells];
    });
    printTable(
      [
        'CPU time (1 run)',
        'N',
        'Incumbent at N',
        'At 10 N',
        'Growth',
        'This plugin at N',
        'At 10 N',
        'Growth',
      ],
      rows,
    );
  },

  run() {
    // Both plugins would import this optional dependency of Babel, which is not installed.
    const options = { ignore: ['@babel/preset-typescript', '@babel/preset-typescript/package.json'] };
    const rows = Object.entries({ ...mainWorkloads(), 'a hot loop across modules': hotLoop() }).map(
      ([name, input]) => {
        const jobs = ['incumbent', 'ours'].map((contestant) => {
          const output = join(scratch, `${contestant}.mjs`);
          run({ contestant, input, output, options });
          return { contestant: 'start', input: output };
        });
        const [incumbent, ours] = compare(jobs, 7 * values.runs);
        return [name, ms(incumbent.ms), ratio(ours.ms, incumbent.ms)];
      },
    );
    printTable(['Running the bundle', 'Incumbent', 'This plugin'], rows);
  },
};

for (const name of positionals.length > 0 ? positionals : Object.keys(SECTIONS)) await SECTIONS[name]();
rmSync(scratch, { recursive: true });
