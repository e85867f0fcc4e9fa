/** What the `options` hook adds to a build: the hooks that run before and after those of every other plugin. */
import { readFileSync } from 'node:fs';
import type { InputOptions, Plugin, RollupCache } from 'rollup';
import { isInstance, isOwnPlugin, POST_PLUGIN, PRE_PLUGIN } from '../../plugin-names';
import { sparingOwnIds } from '../../virtual-ids';
import { buildFor, type Build } from './build';
import { transformLate } from './convert/transform';
import { resolveId } from './imports';
import { showPlugins, withoutVariableNames } from './internals';
import { unwatched, watched } from './other-plugins';
import { readsDisk, type RequestTrace } from './resolve/resolver';

export async function listPlugins(option: InputOptions['plugins']): Promise<Plugin[]> {
  const value = await option;
  if (!Array.isArray(value)) return value ? [value] : [];
  return (await Promise.all(value.map(listPlugins))).flat();
}

/** Rollup would read the file next, asynchronously, which takes several times as long. */
function readRequested(id: string, { options, modules, context }: Build): string | null {
  if (!readsDisk(options) || !modules.get(id).loaded || id[0] === '\0') return null;
  try {
    const code = readFileSync(id, 'utf8');
    context.addWatchFile(id);
    return code;
  } catch {
    return null;
  }
}

function withPreAndPost(given: Plugin[], { fs }: InputOptions): Plugin[] {
  // The list may come from an earlier build, or have been through the hook of another instance.
  const plugins = given.filter(({ name }) => name !== PRE_PLUGIN && name !== POST_PLUGIN).map(unwatched);
  const firstResolver = plugins.find(
    ({ resolveId: hook }) => typeof hook === 'object' && hook?.order === 'pre',
  );
  let build: Build;
  /** The plugins that a later `options` hook has added. */
  let late: Plugin[] = [];
  const pre: Plugin = {
    name: PRE_PLUGIN,
    buildStart: {
      order: 'pre',
      handler(options) {
        build = buildFor(options, this);
        late = options.plugins.filter((plugin) => !known.has(plugin));
        showPlugins(options, unwatched);
      },
    },
    // If a plugin that is not watched answers `false`, the check of the cache is never asked.
    shouldTransformCachedModule: {
      order: 'pre',
      handler: () => late.some((plugin) => plugin.shouldTransformCachedModule) || null,
    },
  };
  if (!firstResolver || !isInstance(firstResolver)) {
    pre.resolveId = {
      order: 'pre',
      handler(source, importer, options) {
        return resolveId(this, source, importer, options, build);
      },
    };
  }
  const post: Plugin = {
    name: POST_PLUGIN,
    // Only the options as they were given show this: Rollup 5 wraps its own file system.
    api: { readsDisk: !fs },
    buildStart: { order: 'post', sequential: true, handler: () => build.eagerModules.start() },
    resolveId: {
      order: 'post',
      handler(source, importer, { custom }) {
        const trace: RequestTrace | undefined = custom?.uncommon;
        if (late.some((plugin) => plugin.resolveId)) return null;
        return (importer && trace?.source === source && trace.lastResort?.(importer)) || null;
      },
    },
    load: {
      order: 'post',
      handler: (id) => (late.some((plugin) => plugin.load) ? null : readRequested(id, build)),
    },
    transform: {
      order: 'post',
      handler(code, id) {
        return transformLate({ context: this, code, id, build });
      },
    },
  };
  const known = new Set([
    pre,
    ...plugins.map((plugin) => (isOwnPlugin(plugin) ? plugin : watched(plugin, () => build))),
    post,
  ]);
  return [...known];
}

export function rollupOptions(input: InputOptions, plugins: Plugin[]): InputOptions {
  // Rollup also takes a whole bundle for its cache.
  const cache = (input.cache as { cache?: RollupCache } | undefined)?.cache ?? input.cache;
  const hasCommonJS =
    typeof cache === 'object' && cache?.modules?.some(({ meta }) => meta?.uncommon?.converted);
  return {
    ...input,
    external: sparingOwnIds(input.external),
    ...(hasCommonJS && { cache: withoutVariableNames(cache) }),
    plugins: withPreAndPost(plugins, input),
  };
}
