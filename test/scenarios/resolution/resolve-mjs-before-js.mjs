// about: With `resolve: true` in a browser build, `graphql` and `graphql/type` are one instance.
import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';

export default async function ({ commonjs, load, locate, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.js':
      "import { GraphQLString } from 'graphql'; import { GraphQLScalarType } from 'graphql/type'; console.log(GraphQLString instanceof GraphQLScalarType);",
  });
  cpSync(locate('graphql'), `${root}/node_modules/graphql`, { recursive: true });
  const plugins = [commonjs({ resolve: true, platform: 'browser' })];
  const bundle = await rollup({ input: `${root}/main.js`, plugins });
  await bundle.write({ file: `${root}/out/main.mjs` });
  assert.equal(run(`${root}/out/main.mjs`), 'true\n');
}
