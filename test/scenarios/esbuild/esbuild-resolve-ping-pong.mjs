// about: On esbuild the build ends beside a plugin that guards its own `build.resolve` with `pluginData`, the usual way.
import assert from 'node:assert/strict';

export default async function ({ load, pluginFolder, tree, run }) {
  const { build } = await load('esbuild');
  const { default: plugin } = await import(`${pluginFolder}/dist/esbuild.js`);
  const root = tree({
    'main.js': "console.log(require('./a.js'));",
    'a.js': 'module.exports = 1;',
  });
  let rounds = 0;
  const observer = {
    name: 'observer',
    setup: (host) =>
      host.onResolve({ filter: /^\./ }, ({ path, kind, importer, resolveDir, pluginData }) => {
        if (pluginData?.seen) return undefined;
        // Without this limit the build never ends.
        if (++rounds > 100) throw new Error('endless');
        return host.resolve(path, { kind, importer, resolveDir, pluginData: { seen: true } });
      }),
  };
  for (const own of [[], [plugin()]]) {
    await build({
      entryPoints: [`${root}/main.js`],
      outfile: `${root}/out/main.mjs`,
      bundle: true,
      format: 'esm',
      logLevel: 'silent',
      plugins: [...own, observer],
    });
    assert.equal(run(`${root}/out/main.mjs`), '1\n', own.length > 0 ? undefined : 'control');
  }
}
