/** The option `resolve`: a resolver that comes after every other one, so that aliases and plugins win. */
import { isAbsolute } from 'node:path';
import type { NormalizedInputOptions, Plugin, PluginContext, ResolvedId } from 'rollup';
import { reportError } from '../../../diagnostics';
import type { Options } from '../../../options';
import { RESOLVER_PLUGIN } from '../../../plugin-names';
import { ModuleResolver } from '../../../resolve/resolver';
import { toSettings } from '../../../settings';
import { parseVirtualId, sourceOf } from '../../../virtual-ids';
import { staysBundled } from '../internals';

/** The resolver of the running build, for requests that no other plugin could answer. */
export const ownResolverIn = (plugins: readonly Plugin[]): (() => ModuleResolver) | undefined =>
  plugins.find(({ name }) => name === RESOLVER_PLUGIN)?.api;

/** Rollup keeps what the imports of a cached module led to, and asks nobody again. */
function hasNewAnswer(
  importer: string,
  sources: Record<string, ResolvedId>,
  resolver: ModuleResolver,
  input: NormalizedInputOptions,
): boolean {
  return Object.entries(sources).some(([source, resolved]) => {
    const { id, resolvedBy, meta, external }: ResolvedId = resolved.meta.uncommonTarget ?? resolved;
    const wasMissing = external && resolvedBy === 'rollup';
    if ((resolvedBy !== RESOLVER_PLUGIN && !wasMissing) || sourceOf(source) !== undefined) return false;
    const now = resolver.find(source, importer, 'import');
    if (wasMissing) return now !== null && !now.external && staysBundled(input, source, importer, now.id);
    return now?.id !== id || now.meta?.uncommonSideEffects !== meta?.uncommonSideEffects;
  });
}

function reporting<T>(context: PluginContext, work: () => T): T {
  try {
    return work();
  } catch (error) {
    return reportError(context, error);
  }
}

/** Adds the resolver to a list of plugins, if it is asked for. */
export function withResolver(plugins: Plugin[], options: Options): Plugin[] {
  const { resolve } = options;
  if (!resolve || ownResolverIn(plugins)) return plugins;
  let resolver: ModuleResolver;
  let input: NormalizedInputOptions;
  const plugin: Plugin = {
    name: RESOLVER_PLUGIN,
    api: () => resolver,

    buildStart: {
      order: 'pre',
      handler(given) {
        input = given;
        const watch = this.meta.watchMode ? (file: string): void => this.addWatchFile(file) : undefined;
        resolver = new ModuleResolver(
          resolve === true ? {} : resolve,
          toSettings(options),
          input.preserveSymlinks,
          watch,
        );
      },
    },

    resolveId: {
      order: 'post',
      handler(source, importer, { custom }) {
        const kind = custom?.['node-resolve']?.isRequire ? 'require' : 'import';
        return reporting(this, () => resolver.find(source, importer, kind));
      },
    },

    load(id) {
      if (!parseVirtualId(id, ['stub'])) return null;
      return {
        code: 'export default {};',
        syntheticNamedExports: true,
        meta: { commonjs: { isCommonJS: true } },
      };
    },

    shouldTransformCachedModule({ id, meta, resolvedSources }) {
      const flag = isAbsolute(id) ? (resolver.hasSideEffects(id) ?? undefined) : undefined;
      const isStale =
        flag !== meta.uncommonSideEffects ||
        reporting(this, () => hasNewAnswer(id, resolvedSources, resolver, input));
      return isStale || null;
    },
  };
  return [...plugins, plugin];
}
