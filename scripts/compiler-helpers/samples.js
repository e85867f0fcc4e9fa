// Reads samples.txt, and works out the fingerprints of each helper in every spelling.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parse } from 'acorn';
import { buildSync, transformSync } from 'esbuild';
import { minifySync } from 'rolldown/utils';
import { minify_sync as terser } from 'terser';

const FLAGS = {
  interop: ['passesMarked'],
  star: ['live', 'keepsOwn', 'copiesDefault'],
  getters: ['setsFlag'],
  conversion: [],
};

const [, ...parts] = readFileSync(new URL('samples.txt', import.meta.url), 'utf8').split(
  /^-- (.+): (.+) --\n/m,
);

export const samples = Array.from({ length: parts.length / 3 }, (_, index) => {
  const [writer, description, code] = parts.slice(3 * index);
  const [kind, ...traits] = description.split(' ');
  const [definitions, use] = code.split('// use\n');
  const helper = {
    kind,
    ...Object.fromEntries(FLAGS[kind].map((flag) => [flag, false])),
    ...Object.fromEntries(
      traits.map((trait) => trait.split('=')).map(([name, value = true]) => [name, value]),
    ),
  };
  const call = use
    .trim()
    .replace('FUNCTIONS', '{ count: function () { return count; }, unused: function () { return unused; } }')
    .replace('ACCESSORS', '{ get count() { return count; }, get unused() { return unused; } }');
  return { writer, helper, definitions, call };
});

const SPELLINGS = [
  (code) => code,
  ...['es5', 'es2015', 'esnext'].map(
    (target) => (code) =>
      transformSync(code, {
        minify: true,
        target: /=>|\b(?:let|const) /.test(code) && target === 'es5' ? 'es2020' : target,
      }).code,
  ),
  (code) => terser(code).code,
  (code) => terser(code, { toplevel: true }).code,
  (code) => terser(code, { toplevel: true, ecma: 2020, compress: { passes: 2 } }).code,
  (code) => minifySync('sample.cjs', code).code,
];

async function loadAnalyzer() {
  const contents = `export { describeCall } from './helpers'; export { buildScopes } from './scopes/build';
    export { contextOf } from './flow/context'; export { descendants } from './syntax/walk';`;
  const resolveDir = fileURLToPath(new URL('../../src/analyze', import.meta.url));
  const built = buildSync({
    stdin: { contents, resolveDir },
    bundle: true,
    format: 'esm',
    platform: 'node',
    write: false,
  });
  return import(`data:text/javascript,${encodeURIComponent(built.outputFiles[0].text)}`);
}

/** Each behaviour, with the fingerprints that have it. */
export async function learnHelpers() {
  const { buildScopes, contextOf, descendants, describeCall } = await loadAnalyzer();
  const callsIn = (code) => {
    const { program } = buildScopes(code, parse(code, { ecmaVersion: 'latest' }));
    const isLoop = ({ type }) => /^(?:For|While|If)/.test(type);
    return descendants(program).filter(
      (node) => (node.type === 'CallExpression' || isLoop(node)) && contextOf(node).atLoad,
    );
  };
  const known = new Map();
  for (const { helper, definitions, call } of samples) {
    const hashes = known.get(JSON.stringify(helper)) ?? new Set();
    known.set(JSON.stringify(helper), hashes);
    const result = helper.kind === 'star' || helper.kind === 'getters' ? '' : 'result = ';
    const code = `'use strict';\n${definitions}var source = require('source'), object = {};
      keep(source, object); ${result}${call}; end(source, object);`;
    for (const spelling of SPELLINGS) {
      const calls = callsIn(spelling(code));
      const [use, ...inner] = calls.slice(calls.findIndex(({ callee }) => callee?.name === 'keep') + 1, -1);
      // A minifier may dissolve a helper into the code around it.
      const isWhole = use?.callee && inner.every(({ start, end }) => use.start <= start && end <= use.end);
      const holder = result ? /^Assignment/ : /^(?:ExpressionStatement|Sequence|Unary)/;
      const found = isWhole && holder.test(use.parent.type) && describeCall(use);
      if (found) hashes.add(found.hash);
    }
  }
  return [...known].map(([helper, hashes]) => [JSON.parse(helper), [...hashes].sort()]);
}
