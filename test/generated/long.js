// The long mode of the generated tests. Usage: npm run test:long -- [programs] [seed]
import { checkBarrels } from './barrels.js';
import { checkEsPrograms } from './es-property.js';
import { checkPrograms } from './property.js';

const [numRuns = 5000, seed = Date.now() % 1e9] = process.argv.slice(2).map(Number);
console.log(`${await checkPrograms({ seed, numRuns })} programs passed with seed ${seed}.`);
await checkEsPrograms({ seed, numRuns: Math.ceil(numRuns / 5) });
for (const host of ['rolldown', 'rollup'])
  await checkBarrels(host, { seed, numRuns: Math.ceil(numRuns / 10) });
