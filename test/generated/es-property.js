import assert from 'node:assert/strict';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { build, project, removeProjects, runNode } from '../support/project.js';
import { esPrograms, renderEsProgram } from './es-programs.js';
import { commonjs } from './plugin.js';

const options = { platform: 'node' };
const chunksOf = async ({ bundle }) => (await bundle.generate({})).output.map(({ code }) => code);

async function check(program, delays, format) {
  const files = renderEsProgram(program);
  const entry = join(project(files), 'main.cjs');
  const listing = Object.entries(files)
    .map(([name, code]) => `-- ${name} --\n${code}`)
    .join('\n');
  const built = await build(entry, { plugins: [commonjs(options)] });
  const [expected, actual] = await Promise.all([runNode(entry), built.run({ format }).catch(String)]);
  assert.equal(actual, expected, `${listing}\n-- Node --\n${expected}-- bundle --\n${actual}`);

  let loads = 0;
  const slow = { name: 'slow', load: () => sleep(delays[loads++ % delays.length], null) };
  const cold = await chunksOf(await build(entry, { plugins: [commonjs(options)] }));
  assert.deepEqual(await chunksOf(await build(entry, { plugins: [slow, commonjs(options)] })), cold, listing);
  const warm = await build(entry, { plugins: [commonjs(options)], cache: built.bundle.cache });
  assert.deepEqual(await chunksOf(warm), cold, listing);
}

/** A bundle prints what Node prints, and has the same bytes in any order of loading and from the cache. */
export function checkEsPrograms(parameters) {
  const delays = fc.array(fc.nat(6), { minLength: 3, maxLength: 5 });
  const property = fc.asyncProperty(esPrograms, delays, fc.constantFrom('es', 'cjs'), check);
  return fc.assert(property.afterEach(removeProjects), parameters);
}
