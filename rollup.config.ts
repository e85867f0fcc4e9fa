import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Plugin, RollupOptions } from 'rollup';
import ts from 'typescript';

const read = (path: string): string => readFileSync(path, 'utf8');
const manifest = JSON.parse(read('package.json'));

/** Tells the caches of two builds of the plugin apart, even under one version number. */
function sourceHash(): string {
  const hash = createHash('sha256').update(manifest.version);
  const files = readdirSync('src', { recursive: true, encoding: 'utf8' }).filter((file) =>
    /\.[jt]s$/.test(file),
  );
  for (const file of files.sort()) hash.update(read(join('src', file)));
  return hash.digest('hex').slice(0, 16);
}

/** The types of the CommonJS build, where `require` gives the function itself. */
function commonjsTypes(types: string): string {
  const imports = types.match(/^import .*\n/gm)!.join('');
  const [, declarations, signature] = /^([^]*)\n(\/\*\*.*\*\/\ndeclare function commonjs.*\n)/.exec(
    types.replace(/^import .*\n/gm, ''),
  )!;
  const qualified = signature.replace(/(?<=options\?: )\w+/, 'commonjs.$&');
  return `${imports}\n${qualified}\ndeclare namespace commonjs {${declarations}\nexport { commonjs, commonjs as default };\n}\n\nexport = commonjs;\n`;
}

/** Compiles TypeScript file by file, since `tsc` checks it separately, and reads `?raw` imports. */
function sources(): Plugin {
  const hash = sourceHash();
  return {
    name: 'sources',
    buildStart: () => rmSync('dist', { recursive: true, force: true }),
    async resolveId(source, importer) {
      if (!importer || !source.startsWith('.')) return null;
      if (source.endsWith('?raw')) return join(importer, '..', source);
      return (await this.resolve(`${source}.ts`, importer)) ?? this.resolve(`${source}/index.ts`, importer);
    },
    load: (id) => (id.endsWith('?raw') ? `export default ${JSON.stringify(read(id.slice(0, -4)))};` : null),
    transform(code, id) {
      if (!id.endsWith('.ts')) return null;
      const compilerOptions = {
        target: ts.ScriptTarget.ES2022,
        module: ts.ModuleKind.ESNext,
        removeComments: true,
      };
      return {
        code: ts.transpile(code, compilerOptions).replaceAll('BUILD_HASH', JSON.stringify(hash)),
        map: null,
      };
    },
    resolveImportMeta: (name, { format }) => (name === 'url' && format === 'cjs' ? '__filename' : null),
    generateBundle({ format }) {
      for (const name of format === 'cjs' ? ['index', 'esbuild'] : []) {
        this.emitFile({
          type: 'asset',
          fileName: `${name}.d.cts`,
          source: commonjsTypes(read(`types/${name}.d.ts`)),
        });
      }
    },
  };
}

const config: RollupOptions = {
  input: { index: 'src/index.ts', esbuild: 'src/esbuild.ts' },
  external: [/^node:/, ...Object.keys(manifest.dependencies)],
  plugins: [sources()],
  output: [
    { dir: 'dist', format: 'es', chunkFileNames: 'chunks/[name].js' },
    {
      dir: 'dist',
      format: 'cjs',
      exports: 'named',
      entryFileNames: '[name].cjs',
      chunkFileNames: 'chunks/[name].cjs',
      footer: ({ isEntry }) => (isEntry ? 'module.exports = Object.assign(exports.default, exports);' : ''),
    },
  ],
};

export default config;
