import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { dirname, join, posix, resolve } from 'node:path';
import type { InputOptions, Plugin, PluginContext } from 'rollup';
import type { Diagnostic } from '../../diagnostics';
import { NODE_RUNTIME, runtimeSource } from '../../emit/code/runtime';
import { quote } from '../../emit/code/text';
import { fingerprint, platformWarnings, type Options } from '../../options';
import { toSettings } from '../../settings';
import { readText } from '../files/packages';
import { findDynamicTargets } from '../files/targets';
import { requireExternals } from '../require-externals';
import { buildOf, type Build, type Instance } from './build';
import { isStale } from './cache';
import { stamp, transformEarly, transformLate } from './convert';
import { finish } from './finish';
import { originalOf, parseVirtual, PLUGIN_NAME } from './ids';
import { completeNamespaces } from './namespaces';
import { resolveId } from './resolve-import';
import { generate } from './virtual';

const LATE = `${PLUGIN_NAME}:late`;
const FRONT = `${PLUGIN_NAME}:front`;

/** The options of one build, which a host may add to, and what to warn of. */
export type Configure = (context: PluginContext) => {
  options: Options;
  warnings: Diagnostic[];
  isVite: boolean;
};

const resolveIdHook: Plugin['resolveId'] = {
  order: 'pre',
  handler(source, importer, options) {
    const build = buildOf(this);
    return build ? resolveId(this, source, importer, options, build) : null;
  },
};

const latePlugin: Plugin = {
  name: LATE,
  load: {
    order: 'post',
    // Rollup would read the file next, asynchronously, which takes several times as long.
    handler(id) {
      const build = buildOf(this);
      const readsDisk = (build?.options.fs?.readFile ?? readFile) === readFile;
      if (!readsDisk || !build?.find(id)?.loaded || id[0] === '\0') return null;
      try {
        const code = readFileSync(id, 'utf8');
        this.addWatchFile(id);
        return code;
      } catch {
        return null;
      }
    },
  },
  transform: {
    order: 'post',
    handler(code, id) {
      const build = buildOf(this);
      return build ? transformLate(this, code, id, build) : null;
    },
  },
};

/** Adds the hooks that have to run before and after those of every other plugin. */
export function withCompanions(plugins: Plugin[]): Plugin[] {
  if (plugins.some(({ name }) => name === LATE)) return plugins;
  const first = plugins.find(({ resolveId: hook }) => typeof hook === 'object' && hook?.order === 'pre');
  const front = first?.name === PLUGIN_NAME ? [] : [{ name: FRONT, resolveId: resolveIdHook }];
  return [...front, ...plugins, latePlugin];
}

export async function listPlugins(option: InputOptions['plugins']): Promise<Plugin[]> {
  const value = await option;
  if (!Array.isArray(value)) return value ? [value] : [];
  return (await Promise.all(value.map(listPlugins))).flat();
}

function renderLocation(format: string, chunkId: string): string | null {
  // Rollup's own spelling for CommonJS goes wrong where a program defines `document`.
  if (format === 'cjs') return '__filename';
  if (format === 'es' || format === 'system') return null;
  return `(typeof __filename === 'string' ? __filename : ${quote(`/${chunkId}`)})`;
}

/** The hooks for Rollup, and for the Vite versions that build with it. */
export function rollupHooks(configure: Configure): Omit<Plugin, 'name'> {
  const instances = new WeakMap<Build, Instance>();
  const outputs = new Set<string>();
  const enter = (context: PluginContext): [Build, Instance] | [] => {
    const build = buildOf(context);
    const instance = build && instances.get(build);
    return instance ? [build, instance] : [];
  };

  return {
    buildStart: {
      // Another plugin may load a module from its own `buildStart`.
      order: 'pre',
      handler(inputOptions) {
        const build = buildOf(this, inputOptions)!;
        const { options, warnings, isVite } = configure(this);
        const settings = toSettings(options);
        const dynamicTargets = findDynamicTargets(settings, inputOptions.preserveSymlinks);
        const instance: Instance = {
          settings,
          context: this,
          dynamicTargets,
          outputs,
          resolutions: new Map(),
        };
        instances.set(build, instance);
        build.instances.push(instance);
        build.stamp += fingerprint(options);
        build.isVite = isVite;
        build.hasLateHook = inputOptions.plugins.some(({ name }) => name === LATE);
        for (const warning of [...warnings, ...platformWarnings(options)]) build.warn(warning);
      },
    },

    resolveId: resolveIdHook,

    load: {
      order: 'pre',
      handler(id) {
        const original = originalOf(id);
        if (original) return readText(original);
        return parseVirtual(id) ? '' : id[0] === '\0' ? (runtimeSource(id) ?? null) : null;
      },
    },

    transform(code, id) {
      const [build, instance] = enter(this);
      if (!build || !instance) return null;
      const virtual = parseVirtual(id);
      if (!virtual) {
        return (
          transformEarly(this, code, id, build, instance) ??
          (build.hasLateHook ? null : transformLate(this, code, id, build))
        );
      }
      if (instance !== build.instances[0]) return null;
      return generate(virtual, this, build).then((generated) => {
        stamp(id, build).generated = generated.code;
        return { ...generated, map: { mappings: '' } };
      });
    },

    shouldTransformCachedModule: {
      // If another plugin wants the module transformed, its stored facts must not be published.
      order: 'post',
      handler(module) {
        const [build, instance] = enter(this);
        return build && instance === build.instances[0]
          ? isStale(this, module, build).then((stale) => stale || null)
          : null;
      },
    },

    buildEnd(error) {
      const [build, instance] = enter(this);
      if (!build || !instance) return;
      build.isOver = true;
      if (error) build.watchdog.stop();
      else finish(build, instance);
    },

    resolveImportMeta(name, { moduleId, format, chunkId }) {
      const state = buildOf(this)?.find(moduleId);
      if (moduleId === NODE_RUNTIME && name === 'outputFolder')
        return quote(`${posix.relative(posix.dirname(chunkId), '.') || '.'}/`);
      const isOurs = moduleId === NODE_RUNTIME || state?.kind === 'commonjs';
      return isOurs && name === 'url' ? renderLocation(format, chunkId) : null;
    },

    renderChunk: {
      // A minifier would leave nothing to recognize.
      order: 'pre',
      handler(code, chunk, { format, sourcemap }) {
        const [build, instance] = enter(this);
        if (!build || !instance) return null;
        const hasView =
          instance === build.instances[0] && chunk.moduleIds.some((id) => parseVirtual(id)?.kind === 'view');
        const completed = hasView ? completeNamespaces(code, Boolean(sourcemap)) : null;
        const required =
          format === 'es' &&
          requireExternals(this, completed?.code ?? code, chunk, instance.settings, Boolean(sourcemap));
        return required || completed;
      },
    },

    generateBundle({ dir, file }, bundle) {
      const folder = resolve(dir ?? dirname(file ?? '.'));
      if (dir || file) for (const name of Object.keys(bundle)) outputs.add(join(folder, name));
    },
  };
}
