/** The plugin's hooks for Rollup, and for Vite 6 and 7, which build with it. */
import { dirname, join, resolve } from 'node:path';
import type { Plugin, PluginContext } from 'rollup';
import type { Diagnostic } from '../../diagnostics';
import { Editor } from '../../emit/code/editor';
import { requireExternals } from '../../link/require-externals';
import { fingerprint, platformWarnings, type Options } from '../../options';
import { findDynamicTargets } from '../../resolve/dynamic-require-targets';
import { toSettings } from '../../settings';
import { readText } from '../../utils/fs';
import { isBundled, originalOf, parseGeneratedId, type GeneratedModule } from '../../virtual-ids';
import { buildFor, type Build } from './build';
import type { Instance } from './graph/modules';
import { isStale } from './convert/cache';
import { storedOf } from './convert/stored';
import { transformEarly, transformLate } from './convert/transform';
import { transformGenerated } from './convert/virtual-modules';
import { resolveId } from './imports';
import { buildKeysOf } from './internals';
import { withStableNames } from './output/file-names';
import { renderImportMeta, rollupRuntime, withCreateRequire } from './output/import-meta';
import { withoutChunkCycles, type CheckedManualChunks } from './output/manual-chunks';
import { completeNamespaces } from './output/namespaces';
import { warnAtEnd } from './output/warnings';

/** The options of one build, which a host may add to, and what to warn of. */
type Configure = (context: PluginContext) => {
  options: Options;
  warnings: Diagnostic[];
  isVite: boolean;
};

/** A plugin object in one build. */
interface Part {
  build: Build;
  instance: Instance;
  /** The first instance of a build does what is done once. */
  isFirst: boolean;
}

/** It waits for no module, so `load` can write it, and every `transform` hook sees its import. */
const isExternalProxy = (virtual: GeneratedModule | undefined): boolean =>
  virtual?.kind === 'proxy' && !isBundled(virtual.of);

export function rollupHooks(configure: Configure): Omit<Plugin, 'name'> {
  const outputs = new Set<string>();
  // One plugin object may be in several builds at once. Where a wrapper has replaced all that
  // tells them apart, a hook takes the latest.
  const parts = new WeakMap<object, Part>();
  let latest: WeakRef<Part> | undefined;
  const remember = (part: Part, ...keys: object[]): void => {
    for (const key of keys) parts.set(key, part);
    latest = new WeakRef(part);
  };
  const partOf = (context: PluginContext): Part | undefined =>
    parts.get(buildKeysOf(context).find((key) => parts.has(key))!) ?? latest?.deref();

  return {
    buildStart: {
      // Another plugin may load a module from its own `buildStart`.
      order: 'pre',
      handler(inputOptions) {
        const build = buildFor(inputOptions, this);
        const { options, warnings, isVite } = configure(this);
        const settings = toSettings(options);
        // Vite has compiled TypeScript before this plugin's turn.
        if (isVite) settings.extensions = [...new Set([...settings.extensions, '.ts', '.tsx'])];
        const dynamicTargets = findDynamicTargets(settings, inputOptions.preserveSymlinks);
        const instance: Instance = { settings, context: this, isVite, dynamicTargets, outputs };
        const isFirst = build.instances.length === 0;
        build.instances.push(instance);
        build.stamp += fingerprint(options);
        remember({ build, instance, isFirst }, inputOptions, ...buildKeysOf(this));
        for (const warning of [...warnings, ...platformWarnings(options)]) build.warn(warning);
      },
    },

    resolveId: {
      order: 'pre',
      handler(source, importer, options) {
        const part = partOf(this);
        return part ? resolveId(this, source, importer, options, part.build) : null;
      },
    },

    load: {
      order: 'pre',
      handler(id) {
        const original = originalOf(id);
        if (original) return readText(original);
        const virtual = parseGeneratedId(id);
        const build = partOf(this)?.build;
        if (build && isExternalProxy(virtual)) return transformGenerated(this, virtual!, id, build);
        // The code of any other virtual module is written by `transform`.
        return virtual ? '' : rollupRuntime(id);
      },
    },

    transform(code, id) {
      const part = partOf(this);
      if (!part) return null;
      const { build, instance, isFirst } = part;
      const virtual = parseGeneratedId(id);
      if (virtual)
        return isFirst && !isExternalProxy(virtual) ? transformGenerated(this, virtual, id, build) : null;
      const call = { context: this, code, id, build };
      return transformEarly(call, instance) ?? (isFirst && !build.hasPostPlugin ? transformLate(call) : null);
    },

    shouldTransformCachedModule: {
      // If another plugin wants the module transformed, its stored facts must not be published.
      order: 'post',
      async handler(module) {
        const part = partOf(this);
        return (part?.isFirst && (await isStale(module, part.build))) || null;
      },
    },

    moduleParsed: {
      order: 'pre',
      handler({ id, importedIdResolutions, dynamicallyImportedIdResolutions }) {
        const imports = [...importedIdResolutions, ...dynamicallyImportedIdResolutions];
        const build = partOf(this)?.build;
        if (!build) return;
        const module = build.modules.get(id);
        // The code of a mixed module also imports what it requires.
        if (module.format.value !== 'mixed') build.eagerModules.setImports(module, imports);
        const targets = imports.map((resolved) => resolved.meta.uncommonTarget ?? resolved);
        if (targets.some((target) => build.modules.get(target.id).isScript))
          storedOf(id, build).script ??= 'imported';
      },
    },

    buildEnd(error) {
      const part = partOf(this);
      part?.build.eagerModules.close();
      part?.build.waitGraph.hookCall.disable();
      if (part && !error) return warnAtEnd(part.build, part.instance);
    },

    outputOptions: {
      order: 'post',
      handler(output) {
        const part = partOf(this);
        const hasCommonJS = [...this.getModuleIds()].some((id) => part?.build.modules.get(id).conversion);
        if (!part?.isFirst || !hasCommonJS) return null;
        return output.preserveModules ? withStableNames(output, this) : withoutChunkCycles(output, this);
      },
    },

    renderStart({ manualChunks }, inputOptions) {
      const part = parts.get(inputOptions);
      if (part) remember(part, this.meta);
      if (part?.isFirst) return (manualChunks as CheckedManualChunks).prepareUncommon?.();
    },

    resolveImportMeta(name, place) {
      const part = partOf(this);
      return part ? renderImportMeta(name, place, part.build) : null;
    },

    renderChunk: {
      // A minifier would leave nothing to recognize.
      order: 'pre',
      handler(code, chunk, { format, sourcemap }) {
        const part = partOf(this);
        if (!part) return null;
        const editor = new Editor(code);
        if (part.isFirst) completeNamespaces(editor, chunk, format, part.build);
        if (format === 'es') requireExternals(this, editor, chunk, part.instance.settings);
        return withCreateRequire(editor.edited(Boolean(sourcemap)), code, chunk, format);
      },
    },

    generateBundle({ dir, file }, bundle) {
      const folder = resolve(dir ?? dirname(file ?? '.'));
      if (dir || file) for (const name of Object.keys(bundle)) outputs.add(join(folder, name));
    },
  };
}
