// about: In an SSR build of Vite 7 with `noExternal`, a schema from a required graphql is accepted by the imported graphql.
import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';

export default async function ({ commonjs, load, locate, tree, run }) {
  const { build } = await load('vite7');
  const root = tree({
    'package.json': '{ "type": "module" }',
    'main.js': `import { graphqlSync } from 'graphql';
      import schema from 'schema';
      console.log(graphqlSync({ schema, source: '{ hello }', rootValue: { hello: 'world' } }).data.hello);`,
    'node_modules/schema/package.json': '{ "name": "schema", "main": "index.js" }',
    'node_modules/schema/index.js':
      "module.exports = require('graphql').buildSchema('type Query { hello: String }');",
  });
  symlinkSync(locate('graphql'), `${root}/node_modules/graphql`);
  assert.equal(run(`${root}/main.js`), 'world\n');
  await build({
    root,
    configFile: false,
    logLevel: 'silent',
    plugins: [commonjs()],
    ssr: { noExternal: true },
    build: { ssr: 'main.js', outDir: 'out' },
  });
  assert.equal(run(`${root}/out/main.js`), 'world\n');
}
