// Every program again, as other tools would spell it.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { sample } from '../support/long.js';
import { readPrograms } from '../support/programs.js';
import { build, project, runNode } from '../support/project.js';
import { respell, SPELLINGS } from '../support/spellings.js';

const programs = readPrograms().filter(({ differs }) => !differs);

const spellings = Object.entries(SPELLINGS);

// Outside the long mode, every other program gets one spelling.
describe.concurrent.each(spellings.map((entry, turn) => [...entry, turn]))('%s', (_name, spelling, turn) => {
  test.each(sample(programs, 2 * spellings.length, turn))(
    '$name',
    async ({ files, entry, external, installed, options, formats, stdout }) => {
      const root = project(await respell(files, spelling));
      const built = await build(join(root, entry), { options, external });
      const printed = await built.run({ installed, inlineDynamicImports: true, format: formats.at(-1) });
      expect(built.codes()).not.toContain('ANALYSIS_FAILED');
      // A minifier changes the names of functions, so Node has the last word.
      const onNode = printed === stdout ? stdout : await runNode(join(root, entry)).catch(String);
      // It may also hide an export from Node's lexer, and then Node refuses the program.
      if (!onNode.includes('does not provide an export named')) expect(printed).toBe(onNode);
    },
  );
});
