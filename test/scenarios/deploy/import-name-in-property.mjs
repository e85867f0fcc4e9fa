// about: A package's import() of its own file, by a relative name that it keeps in a property, works once deployed.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';

export default async function ({ commonjs, load, tree, run }) {
  const { rollup } = await load('rollup');
  const root = tree({
    'main.mjs': "import { open } from 'reader';\nconsole.log(await open());\n",
    'node_modules/reader/package.json':
      '{ "name": "reader", "version": "1.0.0", "main": "lib/reader.mjs", "optionalDependencies": { "easel": "1.0.0" } }\n',
    'node_modules/easel/package.json': '{ "name": "easel", "version": "1.0.0" }\n',
    'node_modules/easel/index.js': 'exports.draw = () => {};\n',
    'node_modules/reader/lib/reader.mjs':
      "export const settings = { helperSource: '' };\n\nclass Helper {\n  static {\n    settings.helperSource ||= './reader.helper.mjs';\n  }\n  static get source() {\n    return settings.helperSource;\n  }\n  static async start() {\n    return (await import(/* webpackIgnore: true */ this.source)).greeting;\n  }\n}\n\nexport const open = () => Helper.start();\n",
    'node_modules/reader/lib/reader.helper.mjs': "export const greeting = 'helper ready';\n",
  });
  const bundle = await rollup({
    input: 'main.mjs',
    plugins: [commonjs({ platform: 'node', resolve: true })],
  });
  await bundle.write({ file: 'dist/main.mjs' });
  rmSync('node_modules', { recursive: true });
  assert.equal(run(`${root}/dist/main.mjs`), 'helper ready\n');
}
