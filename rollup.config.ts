import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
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
  const compiled = new Map<string, string>();
  return {
    name: 'sources',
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
      if (!compiled.has(id)) compiled.set(id, ts.transpile(code, compilerOptions));
      return { code: compiled.get(id)!.replaceAll('BUILD_HASH', JSON.stringify(hash)), map: null };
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

/** These packages are only ES modules, which `require` cannot load before Node 20.19. */
const ES_ONLY = ['magic-string', '@jridgewell/sourcemap-codec', 'estree-walker', 'is-reference'];

/** Puts them into the CommonJS build, with their licences. */
const inlined = (): Plugin => ({
  name: 'inlined',
  resolveId: (source) => (ES_ONLY.includes(source) ? fileURLToPath(import.meta.resolve(source)) : null),
  generateBundle() {
    const licenceOf = (name: string): string => {
      const folder = join('node_modules', name);
      const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
      return `# ${name}\n\n${file ? read(join(folder, file)) : JSON.parse(read(join(folder, 'package.json'))).license}`;
    };
    this.emitFile({ type: 'asset', fileName: 'LICENSES.md', source: ES_ONLY.map(licenceOf).join('\n\n') });
  },
});

const input = { index: 'src/index.ts', esbuild: 'src/esbuild.ts' };
const dependencies = Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies });
const compiler = sources();

const config: RollupOptions[] = [
  {
    input,
    external: [/^node:/, ...dependencies],
    plugins: [compiler],
    output: { dir: 'dist', format: 'es', chunkFileNames: 'chunks/[name].js' },
  },
  {
    input,
    external: [/^node:/, ...dependencies.filter((name) => !ES_ONLY.includes(name))],
    plugins: [inlined(), compiler],
    output: {
      dir: 'dist',
      format: 'cjs',
      exports: 'named',
      entryFileNames: '[name].cjs',
      chunkFileNames: 'chunks/[name].cjs',
      footer: ({ isEntry }) => (isEntry ? 'module.exports = Object.assign(exports.default, exports);' : ''),
    },
  },
];

export default config;
