/** What is left to say when the graph is complete. */
import type { ModuleInfo } from 'rollup';
import { partialReload, stalled, unresolvedImport, wrappedIds } from '../../diagnostics';
import { reportOn } from '../meta';
import type { Build, Instance } from './build';
import type { Stored } from './convert';
import { originalOf } from './ids';

function ownModules(build: Build, instance: Instance): ModuleInfo[] {
  const ids = [...build.context.getModuleIds()].filter((id) => build.find(id)?.owner === instance).sort();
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
function warnOfMissing(id: string, build: Build): void {
  const { unit, decision } = build.state(id).node!;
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
      ...(build.isVite && { id: `${id}?commonjs-external` }),
    });
  }
}

/** Rollup lets cached modules keep the variable names of an earlier build, so its bytes would show. */
function forgetVariableNames({ context }: Build): void {
  for (const id of context.getModuleIds()) {
    const info = context.getModuleInfo(id)!;
    if (info.safeVariableNames) info.safeVariableNames = null;
  }
}

export function finish(build: Build, instance: Instance): void {
  const { settings, context } = instance;
  const modules = ownModules(build, instance);
  if (build.stalled.size > 0 && instance === build.instances[0])
    build.warn(stalled([...build.stalled].sort()));
  if (modules.length > 0) forgetVariableNames(build);
  for (const { id } of modules) warnOfMissing(id, build);
  warnOfPartialReloads(modules, build);
  if (settings.listsWrapped) {
    build.warn(
      wrappedIds(
        modules.filter(({ id }) => build.state(id).node?.decision?.surface.lazy).map(({ id }) => id),
      ),
    );
  }
  if (settings.report) {
    const sizeOf = ({ converted }: Stored): number => Buffer.byteLength(converted?.code ?? '');
    context.info(
      reportOn(modules.map(({ id, meta }) => ({ id, size: sizeOf(meta.uncommon), meta: meta.commonjs }))),
    );
  }
}
