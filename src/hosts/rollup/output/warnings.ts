/** What is left to say when the graph is complete. */
import type { ModuleInfo } from 'rollup';
import { partialReload, runsEarly, linkedBlindly, unresolvedImport, wrappedIds } from '../../../diagnostics';
import { reportOn } from '../../../link/meta';
import type { Build } from '../build';
import type { Instance } from '../instance';
import { originalOf } from '../../../virtual-ids';
import { warnOfDifferences } from './differences';

function ownModules(build: Build, instance: Instance): ModuleInfo[] {
  const ids = [...build.context.getModuleIds()]
    .filter((id) => build.modules.conversionOf(id)?.instance === instance)
    .sort();
  const infos = ids.map((id) => build.context.getModuleInfo(id)!);
  return infos.filter(({ importers, isEntry }) => isEntry || importers.length > 0);
}

function warnOfPartialReloads(modules: ModuleInfo[], build: Build): void {
  for (const { id, importers } of modules) {
    const original = originalOf(id);
    const others =
      original &&
      build.context.getModuleInfo(original)?.importers.filter((other) => !importers.includes(other));
    if (others?.length) build.warn(partialReload(importers.toSorted()[0], original!));
  }
}

/** Rollup never sees these requests fail, so the warning that it would give is given here. */
function warnOfMissing(id: string, build: Build, isVite: boolean): void {
  const { unit, decision } = build.planner.find(id)!;
  const missing = new Set<string>();
  for (const [index, { specifier, inTry }] of unit!.facts.requires.entries()) {
    const target = unit!.targets.get(specifier);
    if (target?.kind !== 'external' || !target.missing) continue;
    const { kind } = decision!.plan.links[index];
    if (kind === 'import' || kind === 'whole' || (kind !== 'remove' && !inTry && !target.builtin))
      missing.add(specifier);
  }
  for (const specifier of missing) {
    // Vite makes an error of this warning unless the id has this ending.
    build.options.onLog('warn', {
      ...unresolvedImport(specifier, id),
      ...(isVite && { id: `${id}?commonjs-external` }),
    });
  }
}

export async function warnAtEnd(build: Build, instance: Instance): Promise<void> {
  const { settings, context, isVite } = instance;
  const modules = ownModules(build, instance);
  if (build.waitGraph.givenUp.size > 0 && instance === build.instances[0])
    build.warn(linkedBlindly([...build.waitGraph.givenUp].sort()));
  const early = modules.flatMap(({ id }) =>
    [...build.planner.find(id)!.unit!.targets.values()].flatMap((target) =>
      target.kind === 'module' && target.source[0] !== '\0' && build.eagerModules.wasMistaken(target.source)
        ? target.source
        : [],
    ),
  );
  if (early.length > 0) build.warn(runsEarly([...new Set(early)].sort()));
  for (const { id } of modules) warnOfMissing(id, build, isVite);
  warnOfPartialReloads(modules, build);
  await warnOfDifferences(modules, build);
  if (settings.listsWrapped) {
    build.warn(
      wrappedIds(
        modules.filter(({ id }) => build.planner.find(id)?.decision?.api.wrapped).map(({ id }) => id),
      ),
    );
  }
  if (settings.report) {
    const sizeOf = (id: string): number => Buffer.byteLength(build.modules.conversionOf(id)!.input.code);
    context.info(reportOn(modules.map(({ id, meta }) => ({ id, size: sizeOf(id), meta: meta.commonjs }))));
  }
}
