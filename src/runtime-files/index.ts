/**
 * The option `runtimeFiles`. A package stays bundled, but its `__dirname` points into a partial copy of it in
 * the output. This plugin runs beside the main one, and acts only on the code that is left after tree-shaking.
 * It holds all that is specific to the plugin context.
 */
import { parse, resolve } from 'node:path';
import type { Plugin, PluginContext } from 'rollup';
import { reportError } from '../diagnostics';
import type { Options } from '../options';
import { runtimeFilesOf } from '../settings';
import { originalOf, parseVirtualId } from '../virtual-ids';
import type { FilesBuild, OutputFiles, OutputHost } from './output';
import { FILES_PLUGIN, type SingleFileContents } from './single-file';
import type { BundleGraph } from './trace/bundle-index';

const OWN_LOCATION = /import\.meta|installedPath|uncommon\$(?:url|require)/;
const LOADER_HOOK = /(?:prototype\.require|\._load)\s*=[^=]/;
const COMPUTED_IMPORT = /\bimport\s*\(\s*(?!(['"])[^'"]*\1\s*[,)])/;

/** A quick test on transformed code, in which `__dirname` and the like have become `import.meta` or a helper. */
function mayNeedFiles(context: PluginContext, id: string): boolean {
  const { code, isIncluded, meta } = context.getModuleInfo(id)!;
  if (!code || isIncluded === false || id.startsWith('\0uncommon/')) return false;
  const signs = [OWN_LOCATION, COMPUTED_IMPORT, LOADER_HOOK];
  return meta.commonjs?.unbundledRequires || signs.some((sign) => sign.test(code));
}

function graphOf(context: PluginContext, contents: SingleFileContents): BundleGraph {
  const namedFile = (id: string): string | undefined => parseVirtualId(id, ['addon', 'asset'])?.of;
  return {
    ids: [...context.getModuleIds()].sort(),
    parse: (code) => context.parse(code, { allowReturnOutsideFunction: true }),
    infoOf: (id) => context.getModuleInfo(id),
    bundlesAddons: !('rolldownVersion' in context.meta),
    sourceOf: (id) => namedFile(id) ?? originalOf(id) ?? id,
    contentOf: (id) => contents.get(namedFile(id)!)!,
  };
}

function hostOf(context: PluginContext): OutputHost {
  return {
    emitAsset: (fileName, source) => context.emitFile({ type: 'asset', fileName, source }),
    log: (level, diagnostic) => context[level]({ ...diagnostic }),
    watch(file) {
      try {
        context.addWatchFile(file);
      } catch {
        // Early versions of Rollup 4 take no more files to watch once they generate.
      }
    },
    isExternal: (name, importer) =>
      context.resolve(name, resolve(importer), { custom: { 'node-resolve': { isRequire: true } } }).then(
        (resolved) => Boolean(resolved?.external),
        // A resolver throws for a package that exports only subpaths.
        () => false,
      ),
  };
}

/** The hooks by which a host gives each module its location. */
type RenderHooks = (outputOf: (context: object) => OutputFiles | undefined) => Omit<Plugin, 'name'>;

const ROLLUP_HOOKS: RenderHooks = (outputOf) => ({
  resolveImportMeta: {
    order: 'pre',
    handler(name, { moduleId, chunkId }) {
      return outputOf(this)?.importMeta(name, moduleId, chunkId) ?? null;
    },
  },

  renderDynamicImport({ moduleId, targetModuleId, chunk }) {
    return (targetModuleId === null && outputOf(this)?.dynamicImport(moduleId, chunk?.fileName)) || null;
  },

  renderChunk: {
    order: 'pre',
    handler(code, chunk) {
      return outputOf(this)?.renderChunk(code, chunk.fileName) ?? null;
    },
  },
});

export function withRuntimeFiles(plugins: Plugin[], options: Options): Plugin[] {
  const plugin = runtimeFilesPlugin(plugins, options, ROLLUP_HOOKS);
  return plugin ? [...plugins, plugin] : plugins;
}

/** Gives nothing unless files are to be copied. Of several instances, the first one's options count. */
export function runtimeFilesPlugin(
  plugins: { name: string }[],
  given: Options,
  hooks: RenderHooks,
): Plugin | undefined {
  const options = runtimeFilesOf(given);
  if (!options || plugins.some(({ name }) => name === FILES_PLUGIN)) return undefined;
  const contents: SingleFileContents = new Map();
  let build: FilesBuild | undefined;
  // The outputs of one build may be written at the same time. Rollup gives each a context of its own.
  const outputs = new WeakMap<object, OutputFiles>();
  // A plugin that wraps this one may make a new context for each call.
  let latest: OutputFiles | undefined;
  const outputOf = (context: object): OutputFiles | undefined => outputs.get(context) ?? latest;

  return {
    name: FILES_PLUGIN,
    api: contents,

    // A list of plugins may be used for another build.
    buildStart() {
      build = latest = undefined;
    },

    async renderStart(outputOptions, { input }) {
      const ids = [...this.getModuleIds()].filter((id) => mayNeedFiles(this, id)).sort();
      if (ids.length === 0 && !options.include?.length) return;
      const { FilesBuild, OutputFiles } = await import('./output');
      build ??= new FilesBuild(graphOf(this, contents), options, given);
      const names = Array.isArray(input) ? input.map((file) => parse(file).name) : Object.keys(input);
      latest = new OutputFiles(build, outputOptions, ids, names);
      outputs.set(this, latest);
    },

    ...hooks(outputOf),

    generateBundle: {
      // Other plugins' assets have their names by now, and Vite has dropped those of a server build.
      order: 'post',
      async handler(_options, bundle, isWrite) {
        await outputOf(this)
          ?.emit(bundle, hostOf(this), isWrite)
          .catch((error) => reportError(this, error));
      },
    },

    writeBundle: {
      // Other plugins may edit the copies in this hook, and the record needs their last state.
      order: 'post',
      sequential: true,
      handler(_options, bundle) {
        outputOf(this)?.afterWrite(bundle);
      },
    },
  };
}
