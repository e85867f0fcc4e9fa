/** What the `options` hook adds to a build: the hooks that run before and after those of every other plugin. */
import { readFileSync } from 'node:fs';
import type { InputOptions, Plugin, RollupCache } from 'rollup';
import { buildFor, type Build } from './build';
import { FRONT_NAME, isOwnPlugin, LATE_NAME, PLUGIN_NAME } from '../../virtual-ids';
import { transformLate } from './loading/transform';
import { resolveId } from './resolving/imports';
import { readsDisk, type Trace } from './resolving/resolver';
import { unwatched, watched } from './deadlock/other-plugins';

export async function listPlugins(option: InputOptions['plugins']): Promise<Plugin[]> {
  const value = await option;
  if (!Array.isArray(value)) return value ? [value] : [];
  return (await Promise.all(value.map(listPlugins))).flat();
}

/** Rollup would read the file next, asynchronously, which takes several times as long. */
function readRequested(id: string, { options, modules, context }: Build): string | null {
  if (!readsDisk(options) || !modules.find(id)?.loaded || id[0] === '\0') return null;
  try {
    const code = readFileSync(id, 'utf8');
    context.addWatchFile(id);
    return code;
  } catch {
    return null;
  }
}

function withCompanions(given: Plugin[], { fs }: InputOptions): Plugin[] {
  // The list may come from an earlier build, or have been through the hook of another instance.
  const plugins = given.filter(({ name }) => name !== FRONT_NAME && name !== LATE_NAME).map(unwatched);
  const firstResolver = plugins.find(
    ({ resolveId: hook }) => typeof hook === 'object' && hook?.order === 'pre',
  );
  let build: Build;
  const front: Plugin = {
    name: FRONT_NAME,
    buildStart: {
      order: 'pre',
      handler(options) {
        build = buildFor(options, this);
      },
    },
  };
  if (firstResolver?.name !== PLUGIN_NAME) {
    front.resolveId = {
      order: 'pre',
      handler(source, importer, options) {
        return resolveId(this, source, importer, options, build);
      },
    };
  }
  const late: Plugin = {
    name: LATE_NAME,
    // Only the options as they were given show this: Rollup 5 wraps its own file system.
    api: { readsDisk: !fs },
    buildStart: { order: 'post', sequential: true, handler: () => build.eagerModules.start() },
    resolveId: {
      order: 'post',
      handler(source, importer, { custom }) {
        const trace: Trace | undefined = custom?.uncommon;
        return (importer && trace?.source === source && trace.lastResort?.(importer)) || null;
      },
    },
    load: { order: 'post', handler: (id) => readRequested(id, build) },
    transform: {
      order: 'post',
      handler(code, id) {
        return transformLate(this, code, id, build);
      },
    },
  };
  return [
    front,
    ...plugins.map((plugin) => (isOwnPlugin(plugin) ? plugin : watched(plugin, () => build))),
    late,
  ];
}

/** Rollup lets cached modules keep the variable names of an earlier build, so its bytes would show. */
function withoutVariableNames(given: InputOptions['cache']): InputOptions['cache'] {
  // Rollup also takes a whole bundle for its cache.
  const cache = (given as { cache?: RollupCache } | undefined)?.cache ?? given;
  if (typeof cache !== 'object' || !cache?.modules?.some(({ meta }) => meta?.uncommon?.converted))
    return given;
  return { ...cache, modules: cache.modules.map((module) => ({ ...module, safeVariableNames: null })) };
}

export const rollupOptions = (input: InputOptions, plugins: Plugin[]): InputOptions => ({
  ...input,
  ...(input.cache && { cache: withoutVariableNames(input.cache) }),
  plugins: withCompanions(plugins, input),
});
