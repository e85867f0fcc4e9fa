import { dirname, join, resolve } from 'node:path';
import type { Plugin, PluginContext } from 'rollup';
import type { Diagnostic } from '../../diagnostics';
import { requireExternals } from '../../link/require-externals';
import { fingerprint, platformWarnings, type Options } from '../../options';
import { findDynamicTargets } from '../../resolve/dynamic-require-targets';
import { toSettings, type Settings } from '../../settings';
import { readText } from '../../utils/fs';
import { originalOf, parseVirtualId } from '../../virtual-ids';
import { buildFor, type Build } from './build';
import type { Instance } from './instance';
import { isStale } from './loading/cache';
import { transformEarly, transformLate } from './loading/transform';
import { transformGenerated } from './loading/virtual-modules';
import { renderImportMeta, rollupRuntime, withCreateRequire } from './output/import-meta';
import { resolveChunkLists, withoutChunkCircles } from './output/manual-chunks';
import { completeNamespaces } from './output/namespaces';
import { warnAtEnd } from './output/warnings';
import { resolveId } from './resolving/imports';

/** The options of one build, which a host may add to, and what to warn of. */
export type Configure = (context: PluginContext) => {
  options: Options;
  warnings: Diagnostic[];
  isVite: boolean;
};

interface Part {
  build: Build;
  instance: Instance;
  /** The first instance of a build does what is done once. */
  isFirst: boolean;
}

function settingsFor(options: Options, isVite: boolean, plugins: readonly Plugin[]): Settings {
  const settings = toSettings(options);
  // What rollup-plugin-dts bundles is declarations. Builders take @rollup/plugin-commonjs out of such a build by its name.
  if (plugins.some(({ name }) => name === 'dts')) return { ...settings, isIncluded: () => false };
  // Vite has compiled TypeScript before this plugin's turn.
  return isVite
    ? { ...settings, extensions: [...new Set([...settings.extensions, '.ts', '.tsx'])] }
    : settings;
}

/** The hooks for Rollup, and for the Vite versions that build with it. */
export function rollupHooks(configure: Configure): Omit<Plugin, 'name'> {
  const outputs = new Set<string>();
  // One plugin object may be in several builds at once. A hook tells its own by what its context
  // shares with that of `buildStart` or `renderStart`: a wrapper may have replaced some of it.
  const parts = new WeakMap<object, Part>();
  let latest: WeakRef<Part> | undefined;
  const remember = (part: Part, ...keys: object[]): void => {
    for (const key of keys) parts.set(key, part);
    latest = new WeakRef(part);
  };
  const partOf = ({ meta, getModuleInfo }: PluginContext): Part | undefined =>
    parts.get(getModuleInfo) ?? parts.get(meta) ?? latest?.deref();

  return {
    buildStart: {
      // Another plugin may load a module from its own `buildStart`.
      order: 'pre',
      handler(inputOptions) {
        const build = buildFor(inputOptions, this);
        const { options, warnings, isVite } = configure(this);
        const settings = settingsFor(options, isVite, inputOptions.plugins);
        const dynamicTargets = findDynamicTargets(settings, inputOptions.preserveSymlinks);
        const instance: Instance = { settings, context: this, isVite, dynamicTargets, outputs };
        const isFirst = build.instances.length === 0;
        build.join(instance, fingerprint(options));
        remember({ build, instance, isFirst }, inputOptions, this.meta, this.getModuleInfo);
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
        return parseVirtualId(id) ? '' : id[0] === '\0' ? (rollupRuntime(id) ?? null) : null;
      },
    },

    transform(code, id) {
      const part = partOf(this);
      if (!part) return null;
      const { build, instance, isFirst } = part;
      const virtual = parseVirtualId(id);
      if (virtual) return isFirst ? transformGenerated(this, virtual, id, build) : null;
      const early = transformEarly(this, code, id, build, instance);
      return early ?? (isFirst && !build.hasLateHook ? transformLate(this, code, id, build) : null);
    },

    shouldTransformCachedModule: {
      // If another plugin wants the module transformed, its stored facts must not be published.
      order: 'post',
      async handler(module) {
        const part = partOf(this);
        return (part?.isFirst && (await isStale(this, module, part.build))) || null;
      },
    },

    moduleParsed: {
      order: 'pre',
      handler({ id, importedIdResolutions, dynamicallyImportedIdResolutions }) {
        const imports = [...importedIdResolutions, ...dynamicallyImportedIdResolutions];
        const build = partOf(this)?.build;
        // The code of a mixed module also imports what it requires.
        if (build?.modules.find(id)?.stage.kind !== 'mixed') build?.eagerModules.setImports(id, imports);
      },
    },

    buildEnd(error) {
      const part = partOf(this);
      part?.build.eagerModules.close();
      if (part && !error) return warnAtEnd(part.build, part.instance);
    },

    outputOptions: {
      order: 'post',
      handler(output) {
        const part = partOf(this);
        const hasCommonJS = [...this.getModuleIds()].some((id) => part?.build.modules.conversionOf(id));
        return part?.isFirst && hasCommonJS ? withoutChunkCircles(output, this) : null;
      },
    },

    renderStart({ manualChunks }, inputOptions) {
      const part = parts.get(inputOptions);
      if (part) remember(part, this.meta);
      if (part?.isFirst) return resolveChunkLists(manualChunks);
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
        const withMap = Boolean(sourcemap);
        const completed = part.isFirst ? completeNamespaces(code, chunk, format, withMap, part.build) : null;
        const required =
          format === 'es' &&
          requireExternals(this, completed?.code ?? code, chunk, part.instance.settings, withMap);
        return withCreateRequire(required || completed, code, chunk, format);
      },
    },

    generateBundle({ dir, file }, bundle) {
      const folder = resolve(dir ?? dirname(file ?? '.'));
      if (dir || file) for (const name of Object.keys(bundle)) outputs.add(join(folder, name));
    },
  };
}
