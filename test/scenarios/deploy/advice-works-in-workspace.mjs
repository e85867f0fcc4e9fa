// about: In a workspace whose packages are installed above the app, the line that a warning says to add does not break the build.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'package.json': '{"private":true,"workspaces":["apps/api"]}',
    'apps/api/package.json': '{"dependencies":{"framework":"1","streams":"1"}}',
    'apps/api/main.js': "console.log(require('streams').id, require('framework').optional(process.argv[2]));",
    'node_modules/framework/package.json': '{"name":"framework","peerDependencies":{"streams":"1"}}',
    'node_modules/framework/index.js': "exports.optional = (name) => (name ? require(name) : 'none');",
    'node_modules/streams/package.json': '{"name":"streams"}',
    'node_modules/streams/index.js': "exports.id = 'peer';",
  });
  process.chdir(`${root}/apps/api`);
  const warnings = [];
  const build = (more) =>
    rollup({
      input: 'main.js',
      onwarn: (w) => warnings.push(w.message),
      plugins: [commonjs({ platform: 'node', resolve: true, ...more })],
    });
  await (await build()).generate({ format: 'cjs' });
  const line = warnings.map((w) => /add to the plugin's options: (.*)/.exec(w)?.[1]).find(Boolean);
  const bundle = await build(line ? new Function(`return { ${line} }`)() : {});
  await bundle.write({ dir: `${root}/out`, format: 'cjs', entryFileNames: 'main.js' });
  assert.equal(run(`${root}/out/main.js`), 'peer none\n');
}
