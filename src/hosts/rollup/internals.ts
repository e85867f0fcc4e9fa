/**
 * All that the plugin relies on in Rollup beyond its documented API.
 * `test/hosts/rollup-internals.test.js` has a test for each item, which fails when the item stops being true.
 */
import { setImmediate } from 'node:timers';
import type { FunctionDeclaration, Node } from 'estree';
import { walk } from 'estree-walker';
import type { CustomPluginOptions, NormalizedInputOptions, Plugin, PluginContext, RollupCache } from 'rollup';
import { isFunction } from '../../analyze/syntax/nodes';

/** Rollup's own calls of `resolveId` come with a frozen `custom`. Those of `this.resolve` do not. */
export const isRollupsOwnRequest = (custom: CustomPluginOptions | undefined): boolean =>
  custom !== undefined && Object.isFrozen(custom);

/**
 * Rollup gets from `buildStart` to the entries' `resolveId`, and from a module's last `resolveId` to `moduleParsed`,
 * over promises alone. So by the time of `callback` it has got there.
 */
export const afterPendingHooks = (callback: () => void): void => void setImmediate(callback);

/**
 * Objects by which a hook can tell which build it is called for. Each plugin has its own `getModuleInfo` and `meta`
 * for a build, and they survive the copies that Rollup, and wrappers of plugins, make of a context.
 */
export const buildKeysOf = ({ getModuleInfo, meta }: PluginContext): object[] => [getModuleInfo, meta];

/** Asks the option `external`. Rollup 5 also hands its function the attributes. */
export function isExternal(
  { external }: NormalizedInputOptions,
  id: string,
  importer: string,
  isResolved: boolean,
): boolean {
  const details = { attributes: {}, importerAttributes: {}, importerRawId: importer };
  return Boolean((external as (...args: unknown[]) => unknown)(id, importer, isResolved, details));
}

/** Whether `external` leaves a request alone that a resolver has answered with `id`. */
export const staysBundled = (
  options: NormalizedInputOptions,
  specifier: string,
  importer: string,
  id: string,
): boolean =>
  !isExternal(options, specifier, importer, false) &&
  !isExternal(options, id, importer, false) &&
  !isExternal(options, id, importer, true);

/** Rollup lets a cached module keep the variable names of the earlier build, so a rebuild could differ from a cold one. */
export const withoutVariableNames = (cache: RollupCache): RollupCache => ({
  ...cache,
  modules: cache.modules.map((module) => ({ ...module, safeVariableNames: null })),
});

/** The function `(namespace, sources)` with which Rollup's output copies members into a namespace object. */
export const MERGE_HELPER = '_mergeNamespaces';

/** How many functions each format puts around the code of a chunk, where it is not one. */
const FUNCTIONS_AROUND: Record<string, number> = { es: 0, cjs: 0, system: 2 };

/** Rollup keeps the names of its helpers from the top level of every module, so this one is its own. */
export function findMergeHelper(chunk: Node, format: string): FunctionDeclaration | undefined {
  const depth = FUNCTIONS_AROUND[format] ?? 1;
  let helper: FunctionDeclaration | undefined;
  let around = 0;
  walk(chunk, {
    enter(node) {
      if (around === depth && node.type === 'FunctionDeclaration' && node.id.name === MERGE_HELPER)
        helper ??= node;
      if (helper || (around === depth && isFunction(node))) this.skip();
      else if (isFunction(node)) around++;
    },
    leave: (node) => void (isFunction(node) && around--),
  });
  return helper?.params.length === 2 ? helper : undefined;
}

/** Rollup calls hooks from a copy of the list in its options, so that list can show the plugins as they were given. */
export function showPlugins({ plugins }: NormalizedInputOptions, shown: (plugin: Plugin) => Plugin): void {
  plugins.splice(0, plugins.length, ...plugins.map(shown));
}
