// What has to hold for every generated program.
import { deepEqual, equal, ok } from 'node:assert/strict';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { format } from 'node:util';
import fc from 'fast-check';
import { build, project, removeProjects, resolver, VERSION, writeFiles } from '../support/project.js';
import { commonjs } from './plugin.js';
import { anyModule, anyProgram, render } from './programs.js';

const FORMS = { default: {}, plain: { strictRequires: true, shakeExports: false } };
const load = createRequire(import.meta.url);

/** What a file prints when Node's own loader runs it, and how it fails. */
function observe(file) {
  const printed = [];
  const { log } = console;
  const { emitWarning } = process;
  // In a cycle Node gives the exports a proxy as their prototype, which V8's messages show.
  console.log = (...values) =>
    printed.push(format(...values).replace('[object Object] which', '#<Object> which'));
  // Node warns of every read of a missing export in a cycle.
  process.emitWarning = () => {};
  try {
    load(file);
  } catch (error) {
    printed.push(`throws ${error.name === 'Error' ? error.message : error.name}`);
  } finally {
    console.log = log;
    process.emitWarning = emitWarning;
  }
  return printed;
}

export function delaying(delays) {
  let count = 0;
  const delay = async () => void (await sleep(delays[count++ % delays.length]));
  const sometimes = () => (delays[count % delays.length] > 0 ? delay() : void count++);
  return { name: 'delays', resolveId: sometimes, load: sometimes, transform: sometimes };
}

async function check({ program, replacement, at, delays, chunks }) {
  const files = render(program);
  const root = project(files);
  const entry = join(root, Object.keys(files)[0]);
  const expected = observe(entry);
  const builds = [];
  for (const [form, options] of Object.entries(FORMS)) {
    // Node gives `module.exports` as the default import.
    const plugin = () => [resolver(), commonjs({ ...options, defaultIsModuleExports: true })];
    const built = await build(entry, { plugins: [plugin()] });
    deepEqual(
      observe(await built.write({ format: 'cjs' })),
      expected,
      `prints what Node prints, in the ${form} form`,
    );
    let asked = 0;
    const split = chunks
      ? { manualChunks: () => chunks[asked++ % chunks.length] }
      : { preserveModules: true };
    deepEqual(
      observe(await built.write({ format: 'cjs', ...split })),
      expected,
      `runs in any chunks, in the ${form} form`,
    );
    ok(!built.codes().includes('ANALYSIS_FAILED'));
    const delayed = await build(entry, {
      plugins: [delaying(delays), plugin(), delaying(delays.toReversed())],
    });
    equal(await delayed.code(), await built.code(), `gives the same bytes with delays, in the ${form} form`);
    builds.push({ plugin, cache: built.bundle.cache });
  }

  // The manifest stays as it is: Rollup's cache keeps what the resolver has said of side effects.
  const modules = program.modules.with(at % program.modules.length, replacement);
  writeFiles(root, render({ ...program, modules, sideEffectFree: false }));
  for (const { plugin, cache } of builds) {
    // Rollup 5 keeps each syntax tree in a buffer, which JSON cannot hold.
    const stored = VERSION.startsWith('4') ? JSON.parse(JSON.stringify(cache)) : structuredClone(cache);
    const cold = await (await build(entry, { plugins: [plugin()] })).code();
    equal(
      await (await build(entry, { plugins: [plugin()], cache })).code(),
      cold,
      'gives the same bytes from the cache',
    );
    equal(
      await (await build(entry, { plugins: [plugin()], cache: stored })).code(),
      cold,
      'and from a stored cache',
    );
  }
}

const anyRun = fc.record({
  program: anyProgram,
  replacement: anyModule,
  at: fc.nat(),
  chunks: fc.option(fc.array(fc.constantFrom('a', 'b', 'c', undefined), { minLength: 2, maxLength: 9 })),
  delays: fc.array(fc.constantFrom(0, 0, 0, 1, 2), { minLength: 3, maxLength: 11 }),
});

/** Throws, with the smallest failing program, if the property does not hold. */
export async function checkPrograms({ seed, numRuns }) {
  const result = await fc.check(fc.asyncProperty(anyRun, check).afterEach(removeProjects), { seed, numRuns });
  if (!result.failed) return result.numRuns;
  const files = Object.entries(render(result.counterexample[0].program)).map(
    ([name, code]) => `-- ${name} --\n${code}`,
  );
  throw new Error(`Seed ${seed} fails: ${result.errorInstance.message}\n${files.join('')}`, {
    cause: result.errorInstance,
  });
}
