// Writes src/analyze/helpers/known.ts from scripts/compiler-helpers/samples.txt.
import { writeFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { learnHelpers } from './compiler-helpers/samples.js';

const filepath = 'src/analyze/helpers/known.ts';
const lines = (hashes) => hashes.join(' ').replace(/((?:\w+ ){4}\w+) /g, '$1\n');
const rows = (await learnHelpers()).map(
  ([helper, hashes]) => `[${JSON.stringify(helper)}, \`${lines(hashes)}\`]`,
);
const code = `/** The fingerprints of scripts/compiler-helpers/samples.txt. \`npm run learn-helpers\` writes this file. */
import type { CompilerHelper } from '../facts';

const HELPERS: [CompilerHelper, string][] = [${rows}];

export const KNOWN_HELPERS = new Map(HELPERS.flatMap(([helper, hashes]) => hashes.split(/\\s/).map((hash) => [hash, helper] as const)));
`;
writeFileSync(filepath, await format(code, { ...(await resolveConfig(filepath)), filepath }));
