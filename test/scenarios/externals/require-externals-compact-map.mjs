// about: The source map of `compact` output is exact where a namespace is completed and an external is required.
import assert from 'node:assert/strict';
import { SourceMap } from 'node:module';

export default async function ({ commonjs, load, tree }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.mjs': "import './first.mjs';\nimport * as lib from './lib.js';\nconsole.log(lib);",
    'first.mjs': "import { x } from 'outside';\nconsole.log(x, marker);",
    'lib.js': "Object.assign(module.exports, JSON.parse('{}'));",
  });
  const bundle = await rollup({
    input: `${root}/main.mjs`,
    external: ['outside'],
    plugins: [commonjs({ platform: 'node', requireExternals: () => true })],
  });
  const [{ code, map }] = (await bundle.generate({ compact: true, sourcemap: true })).output;
  assert.match(code, /require\("outside"\)/);
  assert.match(code, /getOwnPropertyNames/);
  const lines = code.slice(0, code.indexOf('marker')).split('\n');
  const found = new SourceMap(JSON.parse(map.toString())).findEntry(lines.length - 1, lines.at(-1).length);
  assert.deepEqual([found.originalSource, found.originalLine, found.originalColumn], ['first.mjs', 1, 15]);
}
