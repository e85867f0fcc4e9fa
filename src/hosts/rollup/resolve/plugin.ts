/** The option `resolve`: a resolver that comes after every other one, so that aliases and plugins win. */
import { isAbsolute } from 'node:path';
import type { NormalizedInputOptions, Plugin, ResolvedId } from 'rollup';
import type { Options } from '../../../options';
import { RESOLVER_PLUGIN } from '../../../plugin-names';
import { ModuleResolver } from '../../../resolve/resolver';
import { toSettings } from '../../../settings';
import { isRelative } from '../../../utils/paths';
import { parseVirtualId, sourceOf } from '../../../virtual-ids';
import { staysBundled } from '../internals';

/** The resolver of the running build, for requests that no other plugin could answer. */
export const ownResolverIn = (plugins: readonly Plugin[]): (() => ModuleResolver) | undefined =>
  plugins.find(({ name }) => name === RESOLVER_PLUGIN)?.api;

/** Adds the resolver to a list of plugins, if it is asked for. */
export function withResolver(plugins: Plugin[], options: Options): Plugin[] {
  const { resolve } = options;
  if (!resolve || ownResolverIn(plugins)) return plugins;
  let resolver: ModuleResolver;
  let input: NormalizedInputOptions;

  /** Rollup keeps what the imports of a cached module led to, and asks nobody again. */
  function hasNewAnswer(source: string, importer: string, resolved: ResolvedId): boolean {
    const { id, resolvedBy, meta, external }: ResolvedId = resolved.meta.uncommonTarget ?? resolved;
    const wasMissing = external && resolvedBy === 'rollup';
    if ((resolvedBy !== RESOLVER_PLUGIN && !wasMissing) || sourceOf(source) !== undefined) return false;
    const now = resolver.find(source, importer, 'import');
    if (wasMissing) return now !== null && !now.external && staysBundled(input, source, importer, now.id);
    return now?.id !== id || now.meta?.uncommonSideEffects !== meta?.uncommonSideEffects;
  }

  const plugin: Plugin = {
    name: RESOLVER_PLUGIN,
    api: () => resolver,

    buildStart: {
      order: 'pre',
      handler(given) {
        input = given;
        const rules = resolve === true ? {} : resolve;
        resolver = new ModuleResolver(rules, toSettings(options), input.preserveSymlinks, this);
      },
    },

    resolveId: {
      order: 'post',
      async handler(source, importer, options) {
        const request = options.custom?.['node-resolve'] ?? {};
        if (request.resolved?.id === source) return request.resolved;
        const resolved = resolver.find(source, importer, request.isRequire ? 'require' : 'import');
        if (!resolved || resolved.external || request.resolved) return resolved;
        // Plugins and `external` are asked again about the file, with the marks of @rollup/plugin-node-resolve.
        const custom = { ...options.custom, 'node-resolve': { ...request, resolved, importee: source } };
        const second = await this.resolve(resolved.id, importer, { ...options, custom, skipSelf: false });
        if (!second || (second.external && options.isEntry)) return resolved;
        if (!second.external && second.id !== resolved.id) return second;
        if (!second.external) return { ...resolved, meta: { ...resolved.meta, ...second.meta } };
        // An external keeps its specifier, unless Rollup writes a relative path to the file, with its extension.
        const isRewritten = isRelative(source) && input.makeAbsoluteExternalsRelative;
        return isRewritten && second.external === true ? second : false;
      },
    },

    load(id) {
      if (!parseVirtualId(id, ['stub'])) return null;
      const meta = { commonjs: { isCommonJS: true } };
      return { code: 'export default {};', syntheticNamedExports: true, meta };
    },

    shouldTransformCachedModule: {
      order: 'pre',
      handler({ id, meta, resolvedSources }) {
        const flag = isAbsolute(id) ? (resolver.hasSideEffects(id) ?? undefined) : undefined;
        if (flag !== meta.uncommonSideEffects) return true;
        return Object.entries(resolvedSources).some(([source, old]) => hasNewAnswer(source, id, old)) || null;
      },
    },
  };
  return [...plugins, plugin];
}
