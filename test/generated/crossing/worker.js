// A process that runs each program that it is sent, then its bundle, and answers with a verdict.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, project, removeProjects, resolver, writeFiles } from '../../support/project.js';
import { commonjs } from '../plugin.js';
import { observe } from './observe.js';
import { optionsOf } from './listing.js';

/** Links an import of each name. The first import throws, so nothing else runs. */
async function nodeFinds(names, root) {
  if (names.length === 0) return true;
  const imports = names.map(({ file, name }, at) => `import { ${name} as n${at} } from './${file}';`);
  writeFiles(root, { 'names.mjs': [`import 'data:text/javascript,throw 0';`, ...imports].join('\n') });
  return (await import(pathToFileURL(join(root, 'names.mjs')).href).catch((error) => error)) === 0;
}

async function bundle(entry, { files, form, format, split, chunks }) {
  const hasPackage = Object.keys(files).some((file) => file.startsWith('node_modules/'));
  const built = await build(entry, { plugins: [hasPackage && resolver(), commonjs(optionsOf(form))] });
  if (built.codes().includes('ANALYSIS_FAILED')) throw new Error('The analysis failed.');
  let asked = 0;
  const splits = {
    modules: { preserveModules: true },
    chunks: { manualChunks: () => chunks[asked++ % chunks.length] },
  };
  return built.write({ format, ...splits[split] });
}

async function judge(rendered) {
  const root = project(rendered.files);
  const entry = join(root, Object.keys(rendered.files)[0]);
  const expected = await observe(entry);
  // Such a program has used a value before it was there, and the docs promise less about that.
  const slip = expected.error ?? /TypeError|ReferenceError|^Error| Error/m.exec(expected.stdout)?.[0];
  if (slip) return { verdict: 'skipped', reason: slip };
  if (!expected.stdout) return { verdict: 'skipped', reason: 'It prints nothing.' };
  if (!(await nodeFinds(rendered.names, root))) return { verdict: 'skipped', reason: 'Node lacks a name.' };
  const actual = await bundle(entry, rendered).then(observe, (error) => ({
    stdout: '',
    error: `The build fails: ${error.message}`,
  }));
  if (!actual.error && actual.stdout === expected.stdout) return { verdict: 'passed' };
  return { verdict: 'failed', expected: expected.stdout, actual: actual.stdout + (actual.error ?? '') };
}

process.on('message', async (rendered) => {
  const result = await judge(rendered);
  removeProjects();
  process.send(result);
});
