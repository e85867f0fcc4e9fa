/** The warnings that need the complete graph. */
import { dirname } from 'node:path';
import type { ModuleInfo } from 'rollup';
import {
  amdDependencies,
  linkedBlindly,
  partialReload,
  runsEarly,
  unresolvedImport,
  wrappedIds,
  type Diagnostic,
  type Difference,
} from '../../../diagnostics';
import { locator, reportOn } from '../../../link/meta';
import { differenceWarnings, unresolvedSpecifiers } from '../../../link/warnings';
import { isInNodeModules } from '../../../utils/paths';
import { originalOf } from '../../../virtual-ids';
import type { Build } from '../build';
import type { Instance } from '../graph/modules';

/** Whether the module is in the bundle, and has no `module` object there. */
function isUntracked(id: string, build: Build): boolean {
  const info = build.context.getModuleInfo(id);
  const api = build.modules.get(id).decision?.api;
  return (
    info !== null && !info.isExternal && info.importers.length > 0 && !api?.wrapped && api?.via !== 'entry'
  );
}

/** Where a module's use of `require.cache`, `module.parent` and the like gives another result than on Node. */
async function differencesOf(
  { id, importers }: ModuleInfo,
  all: ModuleInfo[],
  build: Build,
): Promise<Diagnostic[]> {
  const { input, result, instance } = build.modules.get(id).conversion!;
  const { environment, resolves, requires } = input.facts;
  if (environment.unsupportedUses.length + environment.cacheSites.length === 0) return [];
  const { resolutions } = await result;
  const filesOf = (calls: { specifier: string }[]): string[] =>
    calls.flatMap(({ specifier }) => resolutions.get(specifier)?.resolved.id ?? []);
  const required = filesOf(requires);
  const isElsewhere = (other: string): boolean => dirname(other.replace(/^\0/, '')) !== dirname(id);
  const isCommonJS = (file: string): boolean => build.modules.get(file).format.value === 'commonjs';
  const uses: { kind: Difference; at: number }[] = environment.unsupportedUses.filter(({ kind }) => {
    // Packages such as Fastify and ESLint look there for the name of a plugin, or to reload the user's config.
    if ((kind === 'children' || kind === 'cache') && isInNodeModules(id)) return false;
    if (kind === 'children') return required.some((file) => isUntracked(file, build));
    if (kind === 'cache') return all.some((other) => isUntracked(other.id, build));
    if (kind === 'created') return instance.settings.runtimeFiles?.from !== 'all' && !isInNodeModules(id);
    if (kind === 'main') return dirname(id) !== build.root;
    return kind !== 'parent' || importers.some(isElsewhere);
  });
  // A hoisted module that the file requires itself is reloaded from a copy.
  const missed = filesOf(resolves).find(
    (file) => isUntracked(file, build) && !(required.includes(file) && isCommonJS(file)),
  );
  if (missed && environment.cacheSites.length > 0)
    uses.push({ kind: isCommonJS(missed) ? 'cache' : 'cached-module', at: environment.cacheSites[0].start });
  return differenceWarnings(id, uses);
}

/** Warns of the modules in an AMD dependency list that nothing else has brought into the build. */
async function amdWarnings(id: string, build: Build): Promise<Diagnostic[]> {
  const { input, instance } = build.modules.get(id).conversion!;
  const { specifiers = [], at } = input.facts.amdDependencies ?? {};
  const lacking: string[] = [];
  for (const specifier of specifiers) {
    const found = await build.resolver.require(specifier, id, instance, ['plan', id]).catch(() => undefined);
    if (!found?.resolved.external && !build.context.getModuleInfo(found?.resolved.id ?? specifier))
      lacking.push(specifier);
  }
  return lacking.length > 0 ? [{ ...amdDependencies(id, lacking), at }] : [];
}

async function warnOfModule(info: ModuleInfo, all: ModuleInfo[], build: Build): Promise<void> {
  const { id, importers } = info;
  const { planInput, decision, conversion } = build.modules.get(id);
  const { instance, input } = conversion!;
  for (const specifier of unresolvedSpecifiers(planInput!, decision!.plan.links, true)) {
    // Vite makes an error of this warning unless the id has this ending.
    const ending = instance.isVite ? '?commonjs-external' : '';
    build.options.onLog('warn', { ...unresolvedImport(specifier, id), id: id + ending });
  }
  const original = originalOf(id);
  if (
    original &&
    build.context.getModuleInfo(original)?.importers.some((other) => !importers.includes(other))
  )
    build.warn(partialReload(importers.toSorted()[0], original));
  for (const { at, ...warning } of [
    ...(await differencesOf(info, all, build)),
    ...(await amdWarnings(id, build)),
  ]) {
    const { line, column } = locator(input.code)({ reason: '', at: at! });
    instance.context.warn({ ...warning, id, loc: { file: id, line, column } });
  }
}

export async function warnAtEnd(build: Build, instance: Instance): Promise<void> {
  const { settings, context } = instance;
  const { modules } = build;
  const own = [...context.getModuleIds()]
    .filter((id) => modules.get(id).conversion?.instance === instance)
    .sort()
    .map((id) => build.infoOf(id))
    .filter(({ importers, isEntry }) => isEntry || importers.length > 0);
  if (build.linkedBlindly.size > 0 && instance === build.instances[0])
    build.warn(linkedBlindly([...build.linkedBlindly].sort()));
  const early = own
    .flatMap(({ id }) => [...modules.get(id).planInput!.targets.values()])
    .flatMap((target) => (target.kind === 'module' ? modules.get(target.source) : []))
    .filter(({ id, isAssumedEager, isEager }) => isAssumedEager && !isEager && id[0] !== '\0');
  if (early.length > 0) build.warn(runsEarly([...new Set(early.map(({ id }) => id))].sort()));
  for (const info of own) await warnOfModule(info, own, build);
  if (settings.listsWrapped)
    build.warn(wrappedIds(own.map(({ id }) => id).filter((id) => modules.get(id).decision?.api.wrapped)));
  if (settings.report) {
    const sizeOf = (id: string): number => Buffer.byteLength(modules.get(id).conversion!.input.code);
    context.info(reportOn(own.map(({ id, meta }) => ({ id, size: sizeOf(id), meta: meta.commonjs }))));
  }
}
