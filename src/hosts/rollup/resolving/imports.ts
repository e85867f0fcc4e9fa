/** Leads ES imports and entries that mean a CommonJS module to its facade. */
import { createHash } from 'node:crypto';
import { isAbsolute } from 'node:path';
import type { PartialResolvedId, PluginContext, ResolveIdResult } from 'rollup';
import { hasScriptName, isJsonFile } from '../../../analyze/source';
import { defaultRule } from '../../../plan';
import type { DefaultRule } from '../../../plan/types';
import { isRelative } from '../../../utils/paths';
import { externalOf, parseVirtualId, sourceOf, virtualId } from '../../../virtual-ids';
import type { Build } from '../build';
import { ifDeadlocked, type Task } from '../deadlock/wait-graph';
import type { ModuleRecord } from '../loading/modules';
import { defaultMembersOf, mayBeShaken } from './default-members';
import { takenBy } from './import-forms';
import type { ImportOptions, Trace } from './resolver';
import { isExternal } from './shared-answers';

/** Whether an import of the id has to wait until it is known whether the module is CommonJS. */
export function mayBeCommonJS(id: string, { instances }: Build): boolean {
  return (
    id[0] !== '\0' &&
    (isJsonFile(id) ||
      instances.some(({ settings }) => hasScriptName(id, settings) && settings.isIncluded(id)))
  );
}

/** Whether the module is CommonJS. If that cannot be waited for, its facade finds out later. */
export async function needsFacade(module: ModuleRecord, waiter: Task, build: Build): Promise<boolean> {
  try {
    return (await build.modules.stageOf(module, waiter, 'optional')).kind === 'commonjs';
  } catch (error) {
    return ifDeadlocked(() => (build.waitGraph.givenUp.add(module.id), true))(error);
  }
}

export function defaultRuleFor(id: string, importer: string, build: Build): DefaultRule {
  const conversion = build.modules.conversionOf(id);
  if (conversion?.input.isJson) return 'exports';
  const option = (conversion?.instance ?? build.instances[0]).settings.defaultIsModuleExports(id);
  return defaultRule(option, option === 'importer' && build.packages.isModuleByNode(importer));
}

/** Whether an import that is not a lazy module's own has to run the ES module. */
export async function needsInitFacade(
  resolved: PartialResolvedId,
  importer: string | undefined,
  waiter: Task,
  build: Build,
): Promise<boolean> {
  const { eagerModules, esModules, modules } = build;
  if (resolved.id[0] === '\0') return false;
  if (importer !== undefined && !(await eagerModules.includes(importer, waiter)))
    return (await esModules.decisionOn(resolved, waiter))?.isLazy === true;
  // Only a chunk that is emitted late can find a module lazy already.
  const id = modules.idOf(resolved);
  esModules.passOver(id);
  return esModules.find(id) !== undefined && (await esModules.decided(id, waiter))!.isLazy;
}

const initFacadeOf = (resolved: PartialResolvedId, build: Build): PartialResolvedId => ({
  id: virtualId({ kind: 'starter', of: build.modules.idOf(resolved) }),
  moduleSideEffects: true,
  meta: { uncommonTarget: resolved },
});

async function redirectEntry(
  resolved: PartialResolvedId,
  source: string,
  build: Build,
): Promise<PartialResolvedId> {
  const { entries, modules } = build;
  const { id } = resolved;
  if (build.esModules.find(id) && (await needsInitFacade(resolved, undefined, ['start'], build)))
    return initFacadeOf(resolved, build);
  if (entries.isSole(id) || (!modules.find(id) && entries.claimSole(id))) return resolved;
  if (!mayBeCommonJS(id, build)) return resolved;
  const module = modules.request(resolved);
  entries.loadEarly(module.id, source, module.loaded!);
  if (!(await needsFacade(module, ['es-side'], build))) return resolved;
  return { id: virtualId({ kind: 'entry', of: module.id }), moduleSideEffects: true };
}

async function redirectImport(
  resolved: PartialResolvedId,
  importer: string,
  source: string | undefined,
  build: Build,
): Promise<PartialResolvedId> {
  const { modules } = build;
  const waiter: Task = ['imports', importer];
  let module = mayBeCommonJS(resolved.id, build) && modules.request(resolved);
  build.eagerModules.addImport(importer, resolved);
  if (!module || !(await needsFacade(module, waiter, build)))
    return (await needsInitFacade(resolved, importer, waiter, build))
      ? initFacadeOf(resolved, build)
      : resolved;
  if (module.id !== resolved.id) {
    // On Node an import with attributes and a require of the file get one object.
    const plain = modules.request({ ...resolved, attributes: {} });
    if (await needsFacade(plain, waiter, build)) module = plain;
  }
  const rule = defaultRuleFor(module.id, importer, build);
  const taken = source === undefined ? 'namespace' : takenBy(build.context.getModuleInfo(importer), source);
  const isShakable = mayBeShaken(module.id, build);
  const members =
    isShakable && (taken === 'default' || taken === 'names')
      ? defaultMembersOf(importer, source!, build)
      : undefined;
  const excerpt = members && createHash('sha256').update(JSON.stringify(members)).digest('hex').slice(0, 16);
  // The facade is what runs the module. Whether that has an effect is up to the module.
  return {
    id: virtualId({ kind: 'view', of: module.id, rule, taken, excerpt }),
    moduleSideEffects: true,
    meta: { uncommonTarget: resolved, uncommonView: { isShakable, members } },
    ...(build.modules.idsHaveAttributes && { attributes: {} }),
  };
}

async function intercept(
  context: PluginContext,
  source: string,
  importer: string | undefined,
  options: ImportOptions,
  build: Build,
): Promise<PartialResolvedId | null> {
  const resolved = await build.resolver.import(context, source, importer, options, build.instances);
  // Rollup would decide again whether the path is relative, and this time by the specifier.
  if (resolved?.external === true && isAbsolute(resolved.id)) return { ...resolved, external: 'relative' };
  if (!resolved || resolved.external) return resolved;
  if (options.isEntry) return redirectEntry(resolved, source, build);
  return redirectImport(resolved, importer!, source, build);
}

/** Rollup takes another plugin's answer to `resolveDynamicImport` as it is, and calls no `resolveId`. */
export async function redirectDynamicImport(
  result: unknown,
  specifier: unknown,
  importer: string,
  build: Build,
): Promise<ResolveIdResult> {
  const answer = (await result) as ResolveIdResult;
  // For a computed specifier a string is code, not an id.
  const resolved = typeof answer === 'string' ? typeof specifier === 'string' && { id: answer } : answer;
  if (!resolved || resolved.external || build.eagerModules.isClosed || parseVirtualId(resolved.id))
    return answer;
  if (isExternal(build.options, resolved.id, importer, true)) return answer;
  const led = await redirectImport(resolved, importer, undefined, build);
  return led === resolved ? answer : led;
}

function resolveGenerated(source: string, build: Build): PartialResolvedId {
  const external = externalOf(source);
  if (external !== undefined) return build.resolveExternal(external);
  // Rollup 4 warns if two imports of a module differ in their attributes.
  const attributes = !build.modules.idsHaveAttributes && build.context.getModuleInfo(source)?.attributes;
  return { id: source, ...(attributes && { attributes }) };
}

export function resolveId(
  context: PluginContext,
  source: string,
  importer: string | undefined,
  options: ImportOptions,
  build: Build,
): ResolveIdResult | Promise<ResolveIdResult> {
  const generated = source[0] === '\0' ? sourceOf(source) : undefined;
  if (generated !== undefined) return resolveGenerated(generated, build);
  if (parseVirtualId(source)) return source;
  const { custom, isEntry } = options;
  const trace: Trace | undefined = custom?.uncommon;
  if (trace?.isProbe && source !== trace.source && (isAbsolute(source) || isRelative(source))) return source;
  if (trace && source !== trace.source && !custom!['node-resolve']?.resolved) trace.redirected = true;
  // Rollup's own requests, and no plugin's, come with a frozen `custom`. A plugin that asks gets
  // the module itself, and is not made to wait for it to load.
  const isFromRollup =
    custom !== undefined && !trace && Object.isFrozen(custom) && (isEntry || importer !== undefined);
  if (!isFromRollup || build.eagerModules.isClosed) return null;
  if (!isEntry) return intercept(context, source, importer, options, build);
  build.entries.expect(source, importer);
  const entry = intercept(context, source, importer, options, build);
  void build.eagerModules.addEntry(entry);
  return entry;
}
