// about: If `platforms` names one whose addon is not installed, so that the output has no addon at all, the build says so.
import assert from 'node:assert/strict';

export default async function ({ commonjs, load, tree }) {
  const { rollup } = await load('rollup');
  const manifest = (name, more) => JSON.stringify({ name, version: '1.0.0', ...more });
  tree({
    'package.json': '{"private":true}',
    'main.js': "console.log(require('native'));",
    'node_modules/native/package.json': manifest('native', {
      optionalDependencies: { 'native-linux-x64': '1', 'native-linux-arm64': '1' },
    }),
    'node_modules/native/index.js': 'module.exports = require(`native-${process.platform}-${process.arch}`);',
    'node_modules/native-linux-x64/package.json': manifest('native-linux-x64', {
      main: 'native.node',
      os: ['linux'],
      cpu: ['x64'],
    }),
    'node_modules/native-linux-x64/native.node': 'dummy',
  });
  const said = [];
  try {
    const plugins = [
      commonjs({ platform: 'node', resolve: true, runtimeFiles: { platforms: ['linux-arm64'] } }),
    ];
    await (
      await rollup({ input: 'main.js', plugins, onLog: (_level, log) => said.push(log.message) })
    ).write({ dir: 'dist', format: 'cjs' });
  } catch (error) {
    said.push(error.message);
  }
  assert.match(said.join('\n'), /linux-arm64/);
}
