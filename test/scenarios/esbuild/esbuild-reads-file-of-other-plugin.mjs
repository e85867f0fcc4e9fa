// about: On esbuild a later plugin can supply a script whose path is not on the disk.
import assert from 'node:assert/strict';

export default async function ({ load, pluginFolder, tree, run }) {
  const { build } = await load('esbuild');
  const { default: plugin } = await import(`${pluginFolder}/dist/esbuild.js`);
  const root = tree({
    'main.js': "import a from 'generated'; console.log(a);",
  });
  const generated = {
    name: 'generated',
    setup(host) {
      host.onResolve({ filter: /^generated$/ }, () => ({ path: `${root}/generated.js` }));
      host.onLoad({ filter: /generated\.js$/ }, () => ({ contents: 'export default 2;' }));
    },
  };
  for (const own of [[], [plugin()]]) {
    await build({
      entryPoints: [`${root}/main.js`],
      outfile: `${root}/out/main.mjs`,
      bundle: true,
      format: 'esm',
      logLevel: 'silent',
      plugins: [...own, generated],
    });
    assert.equal(run(`${root}/out/main.mjs`), '2\n', own.length > 0 ? undefined : 'control');
  }
}
