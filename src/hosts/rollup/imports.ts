/** The `resolveId` hook: redirects an ES import or an entry that means CommonJS, or a lazy ES module, to its facade. */
import { isAbsolute } from 'node:path';
import type { Program } from 'estree';
import type { PartialResolvedId, PluginContext, ResolveIdResult } from 'rollup';
import { findMemberUses } from '../../analyze/es-module/member-uses';
import { importFormOf, importsOf, type ModuleImport } from '../../analyze/es-module/imports';
import { hasScriptName, isJsonFile } from '../../analyze/source';
import { defaultRule } from '../../plan';
import type { DefaultRule } from '../../settings';
import { pushTo } from '../../utils/collections';
import { isPath } from '../../utils/paths';
import { externalOf, parseGeneratedId, sourceOf, virtualId, type VirtualOf } from '../../virtual-ids';
import type { Build } from './build';
import type { ModuleRecord } from './graph/modules';
import { ifDeadlocked, type Task } from './graph/wait-graph';
import { isExternal, isRollupsOwnRequest } from './internals';
import type { ImportOptions, RequestTrace } from './resolve/resolver';

/** Whether an import of the id has to wait until it is known whether the module is CommonJS. */
export function mayBeCommonJS(id: string, { instances }: Build): boolean {
  return (
    id[0] !== '\0' &&
    (isJsonFile(id) ||
      instances.some(({ settings }) => hasScriptName(id, settings) && settings.isIncluded(id)))
  );
}

/** Whether the module is CommonJS. If that cannot be waited for, it gets a facade, which works for both formats. */
export async function needsFacade(module: ModuleRecord, waiter: Task, build: Build): Promise<boolean> {
  const format = await build.eagerModules.formatOf(module, waiter, 'optional').catch(ifDeadlocked(null));
  if (!format) build.linkedBlindly.add(module.id);
  return !format || format === 'commonjs';
}

export function defaultRuleFor(id: string, importer: string, build: Build): DefaultRule {
  const { conversion } = build.modules.get(id);
  if (conversion?.input.isJson) return 'exports';
  const option = (conversion?.instance ?? build.instances[0]).settings.defaultIsModuleExports(id);
  return defaultRule(option, option === 'importer' && build.packages.isModuleByNode(importer));
}

/** Whether an import has to run the ES module, because that is lazy and the importer is not. */
export async function needsInitFacade(
  resolved: PartialResolvedId,
  importer: string | undefined,
  waiter: Task,
  { eagerModules, lazyModules, modules }: Build,
): Promise<boolean> {
  if (resolved.id[0] === '\0') return false;
  if (importer !== undefined && !(await eagerModules.includes(importer, waiter)))
    return (await lazyModules.lazinessOf(resolved, waiter))?.isLazy === true;
  // Only a chunk that is emitted late can find a module lazy already.
  const module = modules.get(modules.idOf(resolved));
  lazyModules.passOver(module.id);
  return (await lazyModules.decided(module, waiter))?.isLazy === true;
}

function initFacadeOf(resolved: PartialResolvedId, build: Build): PartialResolvedId {
  const id = virtualId({ kind: 'init', of: build.modules.idOf(resolved) });
  return { id, moduleSideEffects: true, meta: { uncommonTarget: resolved } };
}

async function redirectEntry(
  resolved: PartialResolvedId,
  source: string,
  build: Build,
): Promise<PartialResolvedId> {
  const { entries, modules } = build;
  const { id, esModule, loaded, format } = modules.get(resolved.id);
  entries.ids.add(id);
  if (esModule.value && (await needsInitFacade(resolved, undefined, ['start'], build)))
    return initFacadeOf(resolved, build);
  if (entries.isSole(id) || (!loaded && !format.isSettled && entries.claimSole(id))) return resolved;
  if (!mayBeCommonJS(id, build)) return resolved;
  const module = modules.request(resolved);
  entries.loadEarly(module.id, source, module.loaded!);
  if (!(await needsFacade(module, ['eager'], build))) return resolved;
  return { id: virtualId({ kind: 'entry', of: module.id }), moduleSideEffects: true };
}

/** Only for such a module is it worth a parse to see which members of the default import are read. */
export function mayBeShaken({ conversion }: ModuleRecord): boolean {
  const kind = conversion?.input.facts.exports.shape.kind;
  return kind === 'members' || kind === 'forward';
}

/** The imports of one specifier in a module, where its code shows them. */
export function importsIn(
  importer: string,
  specifier: string | undefined,
  build: Build,
): ModuleImport[] | undefined {
  const [module, info] = [build.modules.get(importer), build.context.getModuleInfo(importer)];
  if (specifier === undefined || typeof info?.code !== 'string') return undefined;
  if (!module.importsBySpecifier) {
    module.importsBySpecifier = new Map();
    for (const found of importsOf(info.ast as Program, info.code))
      pushTo(module.importsBySpecifier, found.specifier, found);
  }
  return module.importsBySpecifier.get(specifier);
}

/** What a module takes from one specifier. The whole namespace is right where its code does not show that. */
function takenBy(
  importer: string,
  specifier: string | undefined,
  isShakable: boolean,
  build: Build,
): Pick<VirtualOf<'import'>, 'form' | 'reads' | 'calls' | 'names' | 'star'> {
  const imports = importsIn(importer, specifier, build);
  if (!imports) return { form: 'namespace', calls: ['*'] };
  const form = importFormOf(imports);
  const isStarred = imports.some(({ takes }) => takes === 'all');
  const star = isStarred ? { star: importer, names: imports.flatMap(({ names }) => names) } : {};
  // A module has one namespace object, and a name that is exported again over two paths has to be one variable.
  if (imports.some(({ node }) => node.type === 'ImportExpression')) return { form, calls: ['*'], ...star };
  const takesNamespace = form === 'namespace' || form === 'all';
  const readsDefault =
    isShakable &&
    imports.some(({ names }) => names[0] === 'default') &&
    imports.every(({ node }) => node.type === 'ImportDeclaration');
  if (!takesNamespace && !readsDefault) return { form, ...star };
  const code = build.infoOf(importer).code!;
  const uses = (build.modules.get(importer).memberUses ??= findMemberUses(code, build.parse(code)));
  const { reads, calls } = uses.get(specifier!)!;
  const isMembersOnly = form !== 'whole' && reads.length > 0;
  return takesNamespace ? { form, calls, ...star } : { form, ...(isMembersOnly && { reads, calls }) };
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
  if (module && !module.format.isSettled) module.importedBy.push([importer, source]);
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
  const isShakable = mayBeShaken(module);
  // The facade is what runs the module. Whether that has an effect is up to the module.
  return {
    id: virtualId({ kind: 'import', of: module.id, rule, ...takenBy(importer, source, isShakable, build) }),
    moduleSideEffects: true,
    meta: { uncommonTarget: resolved, uncommonFacade: { isShakable } },
    ...(modules.idsHaveAttributes && { attributes: {} }),
  };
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
  if (!resolved || resolved.external || build.eagerModules.isClosed || parseGeneratedId(resolved.id))
    return answer;
  if (isExternal(build.options, resolved.id, importer, true)) return answer;
  const redirected = await redirectImport(resolved, importer, undefined, build);
  return redirected === resolved ? answer : redirected;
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
  if (parseGeneratedId(source)) return source;
  if (importer && build.requiresExternal(importer, source)) return build.resolveExternal(source);
  const { custom, isEntry } = options;
  const trace: RequestTrace | undefined = custom?.uncommon;
  if (trace?.isProbe && source !== trace.source && isPath(source)) return source;
  if (trace && source !== trace.source && !custom!['node-resolve']?.resolved) trace.redirected = true;
  // A plugin that asks gets the module itself, and is not made to wait for it to load.
  const isFromRollup = isRollupsOwnRequest(custom) && !trace && (isEntry || importer !== undefined);
  if (!isFromRollup || build.eagerModules.isClosed) return null;
  if (isEntry) build.entries.expect(source, importer);
  const answer = build.resolver.import(context, source, importer, options).then((resolved) => {
    // Rollup would decide again whether the path is relative, and this time by the specifier.
    if (resolved?.external === true && isAbsolute(resolved.id))
      return { ...resolved, external: 'relative' as const };
    if (!resolved || resolved.external) return resolved;
    return isEntry
      ? redirectEntry(resolved, source, build)
      : redirectImport(resolved, importer!, source, build);
  });
  if (isEntry) void build.eagerModules.addEntry(answer);
  return answer;
}
