// The long mode of the generated tests. Usage: node test/generated/long.js [programs] [seed] [generator]
//
// PLUGIN names the `dist/index.js` of another build to test. These apply to the generator `crossing`:
//   FOUND    a folder for the failing programs, in the format of test/programs; the run then goes on after each
//   SHRINKS  how many of those are shrunk; 20 by default
//   WORKERS  how many programs run at a time; 2 by default
import { checkBarrels } from './barrels.js';
import { checkCrossings } from './crossing/property.js';
import { checkEsPrograms } from './es-property.js';
import { checkPrograms } from './property.js';

const [programs = 5000, seed = Date.now() % 1e9] = process.argv.slice(2, 4).map(Number);
const chosen = process.argv[4];
const { FOUND: folder, SHRINKS = 20, WORKERS = 2 } = process.env;

/** The slow generators get a share of the programs, unless they run alone. */
const share = (divisor) => ({ seed, numRuns: chosen ? programs : Math.ceil(programs / divisor) });

const GENERATORS = {
  commonjs: () => checkPrograms(share(1)),
  es: () => checkEsPrograms(share(5)),
  async barrels() {
    for (const host of ['rolldown', 'rollup']) await checkBarrels(host, share(10));
  },
  async crossing() {
    const settings = { folder, shrinks: Number(SHRINKS), workers: Number(WORKERS) };
    const { passed, failed, skipped } = await checkCrossings({ ...share(1), ...settings });
    console.log(`${passed} programs passed and ${failed} failed. ${skipped} more were skipped.`);
    if (failed > 0) process.exitCode = 1;
  },
};

if (chosen && !Object.hasOwn(GENERATORS, chosen))
  throw new Error(`The generators are ${Object.keys(GENERATORS).join(', ')}.`);
for (const name of chosen ? [chosen] : Object.keys(GENERATORS)) {
  console.log(`Running ${name} with seed ${seed}.`);
  await GENERATORS[name]();
}
