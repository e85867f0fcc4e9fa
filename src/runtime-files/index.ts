/**
 * The option `runtimeFiles`. A package stays bundled, but believes that it lives in a copy of itself
 * in the output. This plugin runs beside the main one, and only acts on what is left after tree-shaking.
 */
import type { NormalizedOutputOptions, Plugin, PluginContext } from 'rollup';
import type { Options } from '../options';
import { runtimeFilesOf } from '../settings';
import type { Survey } from './trace/survey';
import type { Output } from './output';
import type { OutputFolder } from './output/output-folder';
import { FILES_PLUGIN, type Contents } from './single-file';

const COMPUTED_IMPORT = /\bimport\s*\(\s*(?!(['"])[^'"]*\1\s*[,)])/;

/** Whatever in a module depends on its place is spelled with one of these by now. */
function mayNeedFiles(context: PluginContext, id: string): boolean {
  const { code, isIncluded, meta } = context.getModuleInfo(id)!;
  if (!code || isIncluded === false || id.startsWith('\0uncommon/')) return false;
  return (
    /import\.meta|installedPath/.test(code) || meta.commonjs?.unbundledRequires || COMPUTED_IMPORT.test(code)
  );
}

/** Adds the plugin to a list, if files are to be copied. Of several instances, the first one's options count. */
export function withRuntimeFiles(plugins: Plugin[], given: Options): Plugin[] {
  const options = runtimeFilesOf(given);
  if (!options || plugins.some(({ name }) => name === FILES_PLUGIN)) return plugins;
  const contents: Contents = new Map();
  const folders = new Map<string, OutputFolder>();
  let survey: Survey | undefined;
  // The outputs of one build may be written at the same time. Rollup gives each a context of its own.
  const outputs = new WeakMap<object, Output>();
  // A plugin that wraps this one may make a new context for each call.
  let latest: Output | undefined;
  const outputOf = (context: PluginContext): Output | undefined => outputs.get(context) ?? latest;

  const plugin: Plugin = {
    name: FILES_PLUGIN,
    api: contents,

    // A list of plugins may be used for another build.
    buildStart() {
      survey = latest = undefined;
      folders.clear();
    },

    async renderStart(outputOptions: NormalizedOutputOptions) {
      const ids = [...this.getModuleIds()].filter((id) => mayNeedFiles(this, id)).sort();
      if (ids.length === 0 && !options.include?.length) return;
      const { Output, surveyOf } = await import('./output');
      survey ??= surveyOf(this, options, contents);
      outputs.set(this, (latest = new Output(this, survey, outputOptions, ids, given, folders)));
    },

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
        return outputOf(this)?.complete(code, chunk) ?? null;
      },
    },

    generateBundle: {
      // Other plugins' assets have their names by now, and Vite has dropped those of a server build.
      order: 'post',
      async handler(_options, bundle) {
        await outputOf(this)?.emit(bundle);
      },
    },

    writeBundle() {
      outputOf(this)?.afterWrite();
    },
  };
  return [...plugins, plugin];
}
