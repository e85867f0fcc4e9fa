/** The option `resolve`: a resolver that comes after every other one, so that aliases and plugins win. */
import { isAbsolute } from 'node:path';
import type { NormalizedInputOptions, Plugin, PluginContext, ResolvedId } from 'rollup';
import { DiagnosticError } from '../../diagnostics';
import type { Options } from '../../options';
import { toSettings } from '../../settings';
import { sourceOf } from '../../virtual-ids';
import { staysBundled } from './resolving/shared-answers';
import { EMPTY, ModuleResolver, RESOLVER_NAME } from '../../resolve/resolver';

/** The lookup of the running build, for requests that no other plugin could answer. */
export const lookupIn = (plugins: readonly Plugin[]): (() => ModuleResolver) | undefined =>
  plugins.find(({ name }) => name === RESOLVER_NAME)?.api;

/** Rollup keeps what the imports of a cached module led to, and asks nobody again. */
function hasNewAnswer(
  importer: string,
  sources: Record<string, ResolvedId>,
  lookup: ModuleResolver,
  input: NormalizedInputOptions,
): boolean {
  return Object.entries(sources).some(([source, resolved]) => {
    const { id, resolvedBy, meta, external }: ResolvedId = resolved.meta.uncommonTarget ?? resolved;
    const wasMissing = external && resolvedBy === 'rollup';
    if ((resolvedBy !== RESOLVER_NAME && !wasMissing) || sourceOf(source) !== undefined) return false;
    const now = lookup.find(source, importer, 'import');
    if (wasMissing) return now !== null && !now.external && staysBundled(input, source, importer, now.id);
    return now?.id !== id || now.meta?.uncommonSideEffects !== meta?.uncommonSideEffects;
  });
}

function reporting<T>(context: PluginContext, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof DiagnosticError)) throw error;
    return context.error({ code: error.code, message: error.message });
  }
}

/** Adds the resolver to a list of plugins, if it is asked for. */
export function withResolver(plugins: Plugin[], options: Options): Plugin[] {
  const { resolve } = options;
  if (!resolve || lookupIn(plugins)) return plugins;
  let lookup: ModuleResolver;
  let input: NormalizedInputOptions;
  const plugin: Plugin = {
    name: RESOLVER_NAME,
    api: () => lookup,

    buildStart: {
      order: 'pre',
      handler(given) {
        input = given;
        const watch = this.meta.watchMode ? (file: string): void => this.addWatchFile(file) : undefined;
        lookup = new ModuleResolver(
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
        return reporting(this, () => lookup.find(source, importer, kind));
      },
    },

    load(id) {
      if (!id.startsWith(EMPTY)) return null;
      return {
        code: 'export default {};',
        syntheticNamedExports: true,
        meta: { commonjs: { isCommonJS: true } },
      };
    },

    shouldTransformCachedModule({ id, meta, resolvedSources }) {
      const flag = isAbsolute(id) ? (lookup.hasSideEffects(id) ?? undefined) : undefined;
      const isStale =
        flag !== meta.uncommonSideEffects ||
        reporting(this, () => hasNewAnswer(id, resolvedSources, lookup, input));
      return isStale || null;
    },
  };
  return [...plugins, plugin];
}
