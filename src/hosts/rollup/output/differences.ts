/** Warns where the finished graph shows that a module's use of Node's module system gives another result. */
import { dirname } from 'node:path';
import type { ModuleInfo } from 'rollup';
import type { UnsupportedUse } from '../../../analyze/facts';
import { differsFromNode, type Difference } from '../../../diagnostics';
import { locator } from '../../../link/meta';
import { isInNodeModules } from '../../../utils/paths';
import type { Build } from '../build';

/** Whether the module is in the bundle, and has no `module` object there. */
function isUntracked(id: string, build: Build): boolean {
  const info = build.context.getModuleInfo(id);
  const api = build.planner.find(id)?.decision?.api;
  return (
    info !== null && !info.isExternal && info.importers.length > 0 && !api?.wrapped && api?.via !== 'entry'
  );
}

async function differencesOf(
  { id, importers }: ModuleInfo,
  all: ModuleInfo[],
  build: Build,
): Promise<[Difference, number][]> {
  const { input, outcome, instance } = build.modules.conversionOf(id)!;
  const { environment, resolves, requires } = input.facts;
  if (environment.unsupportedUses.length + environment.cacheSites.length === 0) return [];
  const files = new Map(
    (await outcome).resolutions.map(([specifier, { resolved }]) => [specifier, resolved.id]),
  );
  const required = requires.flatMap(({ specifier }) => files.get(specifier) ?? []);
  const isElsewhere = (other: string): boolean => dirname(other.replace(/^\0/, '')) !== dirname(id);
  const differs = ({ kind }: UnsupportedUse): boolean => {
    if (kind === 'children') return required.some((file) => isUntracked(file, build));
    if (kind === 'cache') return all.some((other) => isUntracked(other.id, build));
    if (kind === 'created') return instance.settings.runtimeFiles?.from !== 'all' && !isInNodeModules(id);
    if (kind === 'main') return dirname(id) !== build.root;
    return kind !== 'parent' || importers.some(isElsewhere);
  };
  const found = environment.unsupportedUses
    .filter(differs)
    .map(({ kind, at }): [Difference, number] => [kind, at]);
  // A hoisted module that the file requires itself is reloaded from a copy.
  const isMissed = (file = ''): boolean =>
    isUntracked(file, build) &&
    !(required.includes(file) && build.modules.find(file)?.stage.kind === 'commonjs');
  const missed = resolves.map(({ specifier }) => files.get(specifier)).find(isMissed);
  if (missed && environment.cacheSites.length > 0) {
    const kind = build.modules.find(missed)?.stage.kind === 'commonjs' ? 'cache' : 'cached-module';
    found.push([kind, environment.cacheSites[0].start]);
  }
  return found.filter(([kind], index) => found.findIndex(([other]) => other === kind) === index);
}

export async function warnOfDifferences(modules: ModuleInfo[], build: Build): Promise<void> {
  for (const module of modules) {
    const { id } = module;
    for (const [kind, at] of await differencesOf(module, modules, build)) {
      const { line, column } = locator(build.modules.conversionOf(id)!.input.code)({ reason: kind, at });
      build.instances[0].context.warn({ ...differsFromNode(id, kind), id, loc: { file: id, line, column } });
    }
  }
}
