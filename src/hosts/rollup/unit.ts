/** Makes the unit that the plan of one module needs, and waits for the plan. */
import { readdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { ComputedRequire, Facts } from '../../analyze/facts';
import { DiagnosticError, outsideRoot, skippedMatch, type Diagnostic } from '../../diagnostics';
import { handsOnRequire, optionalSpecifiers } from '../../plan/table';
import type { Decision, Unit } from '../../plan/types';
import { isInNodeModules } from '../../settings';
import { isOutside } from '../files/paths';
import { findMatches } from '../files/patterns';
import { checkSloppy } from '../source';
import type { Build, Instance, ModuleState } from './build';
import { Gatherer, type Input, type Resolutions } from './gather';
import { originalOf, virtualId } from './ids';
import { describeFailure } from './imports';

export interface Outcome {
  decision: Decision;
  resolutions: Resolutions;
  warnings: Diagnostic[];
  unmatched: ComputedRequire[];
}

function watchFolder(folder: string, build: Build, outputs: Set<string>): void {
  if (isInNodeModules(folder) || outputs.has(folder)) return;
  const holdsOutput = [...outputs].some((file) => !isOutside(relative(folder, file)));
  if (!holdsOutput) return build.context.addWatchFile(folder);
  // Watching the output would start a build after every build.
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    if (entry.isDirectory() && !/^(?:node_modules|\.git)$/.test(entry.name))
      watchFolder(join(folder, entry.name), build, outputs);
  }
}

function targetTableOf(id: string, facts: Facts, build: Build, instance: Instance): string | undefined {
  const { dynamicRequireRoot } = instance.settings;
  const isDynamic = facts.computed.length > 0 || handsOnRequire(facts);
  if (instance.settings.dynamicRequireTargets.length === 0 || !isDynamic) return undefined;
  if (isOutside(relative(dynamicRequireRoot, id))) {
    const at = facts.computed[0]?.start ?? facts.environment.requireSites[0]?.start;
    if (at === undefined) return undefined;
    throw new DiagnosticError(outsideRoot(id, dynamicRequireRoot, at));
  }
  return virtualId({ kind: 'targets', of: String(build.instances.indexOf(instance)) });
}

function whyAlwaysWrapped(
  { id }: ModuleState,
  build: Build,
  { dynamicTargets }: Instance,
): string | undefined {
  if (originalOf(id)) return 'is the copy that `require.cache` reloads';
  return dynamicTargets.some(({ file }) => file === id)
    ? 'is one of the `dynamicRequireTargets`'
    : build.wrapAll;
}

async function prepare(
  state: ModuleState,
  input: Input,
  build: Build,
  instance: Instance,
): Promise<[Unit, Omit<Outcome, 'decision'>]> {
  const { facts, sideEffectFree } = input;
  const { settings } = instance;
  const file = originalOf(state.id) ?? state.id;
  const gatherer = new Gatherer(file, input, build, instance);
  gatherer.warnings.push(...checkSloppy(file, facts, settings));
  const targetTable = targetTableOf(file, facts, build, instance);
  const { specifiers, folders, unmatched } = findMatches(file, facts, settings, (path) =>
    instance.outputs.has(path),
  );
  if (build.context.meta.watchMode)
    for (const folder of folders) watchFolder(folder, build, instance.outputs);
  const optional = [...new Set([...optionalSpecifiers(file, facts, settings), ...specifiers])];
  await gatherer.gather(optional);
  const { targets, resolutions, warnings, flaw } = gatherer;
  state.node!.flaw = flaw;
  const unit: Unit = {
    id: state.id,
    key: build.keyOf(file, instance),
    facts,
    settings,
    role: state.isMain ? 'main' : 'module',
    wrapBecause: whyAlwaysWrapped(state, build, instance),
    sideEffectFree,
    targets,
    optional: optional.filter((specifier) => targets.has(specifier)),
    targetTable,
    verifiedHelpers: state.verifiedHelpers,
  };
  return [unit, { resolutions, warnings, unmatched: targetTable ? [] : unmatched }];
}

/** Publishes that the module is ours, at once, and resolves to its plan. */
export async function planModule(
  state: ModuleState,
  input: Input,
  build: Build,
  instance: Instance,
): Promise<Outcome> {
  const { kind, environment } = input.facts;
  const node = (state.node = build.graph.announce(state.id));
  state.owner = instance;
  state.isMixed = kind === 'mixed';
  // The sole entry is analyzed before anything that it requires, so this does not depend on timing.
  const seesModules =
    environment.cacheSites.length > 0 ||
    environment.aliasedProperties.includes('cache') ||
    environment.moduleProperties.includes('children');
  if (state.isMain && seesModules) build.wrapAll = 'the entry uses `require.cache` or `module.children`';
  state.classify(state.isMixed ? 'module' : 'commonjs');

  const [unit, outcome] = await prepare(state, input, build, instance).catch((error: unknown) => {
    build.graph.abandon(node, describeFailure(Object.assign(state, { error })));
    throw error;
  });
  const decision = await build.graph.plan(node, unit);
  for (const [specifier, flaw] of node.skipped) {
    if (!input.facts.candidates.includes(specifier))
      outcome.warnings.push(skippedMatch(state.id, specifier, flaw));
  }
  return { ...outcome, decision };
}
