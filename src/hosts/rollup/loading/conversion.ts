/** Starts the conversion of one module: finds what it requires, and waits for its plan. */
import { readdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { Facts } from '../../../analyze/facts';
import { checkSloppy } from '../../../analyze/source';
import { DiagnosticError, outsideRoot, skippedMatch } from '../../../diagnostics';
import { passesRequireOn, optionalSpecifiers } from '../../../plan/runtime-require';
import type { PlanInput } from '../../../plan/types';
import { aliasedPrefixes, findMatches } from '../../../resolve/computed-requires';
import { isInNodeModules, isOutside } from '../../../utils/paths';
import { originalOf, virtualId } from '../../../virtual-ids';
import type { Build } from '../build';
import type { Instance } from '../instance';
import { describeFailure, importsOfMixed } from './import-graph';
import { announceMixed } from './lazy';
import type { Conversion, ConversionInput, Outcome } from './modules';
import { Requires } from './requires';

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
  const isDynamic = facts.computed.length > 0 || passesRequireOn(facts);
  if (instance.settings.dynamicRequireTargets.length === 0 || !isDynamic) return undefined;
  if (isOutside(relative(dynamicRequireRoot, id))) {
    const at = facts.computed[0]?.start ?? facts.environment.requireSites[0]?.start;
    if (at === undefined) return undefined;
    throw new DiagnosticError(outsideRoot(id, dynamicRequireRoot, at));
  }
  return virtualId({ kind: 'targets', of: String(build.instances.indexOf(instance)) });
}

function whyAlwaysWrapped(id: string, build: Build, { dynamicTargets }: Instance): string | undefined {
  if (originalOf(id)) return 'is the copy that `require.cache` reloads';
  return dynamicTargets.some(({ file }) => file === id)
    ? 'is one of the `dynamicRequireTargets`'
    : build.entries.whyAllAreWrapped;
}

async function prepare(
  id: string,
  input: ConversionInput,
  build: Build,
  instance: Instance,
): Promise<{ unit: PlanInput; loadError?: string } & Omit<Outcome, 'decision'>> {
  const { facts, sideEffectFree } = input;
  const { settings } = instance;
  const file = originalOf(id) ?? id;
  const requires = new Requires(id, input, build, instance);
  requires.warnings.push(...checkSloppy(file, facts, settings));
  const targetTable = targetTableOf(file, facts, build, instance);
  const aliases = new Map<string, string>();
  for (const prefix of aliasedPrefixes(file, facts, settings)) {
    const folder = await build.resolver.folderOfAlias(prefix, file, instance, ['plan', id]);
    if (folder) aliases.set(prefix, folder);
  }
  const isOutput = (path: string): boolean => instance.outputs.has(path);
  const { specifiers, folders, unmatched } = findMatches(file, facts, settings, isOutput, aliases);
  if (build.context.meta.watchMode)
    for (const folder of folders) watchFolder(folder, build, instance.outputs);
  const optional = [...new Set([...optionalSpecifiers(file, facts, settings), ...specifiers])];
  await requires.find(optional);
  const { targets, resolutions, warnings, loadError } = requires;
  const unit: PlanInput = {
    id,
    runtimeId: build.runtimeIdOf(file, instance),
    facts,
    settings,
    role: build.entries.isSole(id) ? 'main' : 'module',
    wrapBecause: whyAlwaysWrapped(id, build, instance),
    sideEffectFree,
    targets,
    optional: optional.filter((specifier) => targets.has(specifier)),
    targetTable,
    verifiedHelpers: input.verifiedHelpers,
  };
  return { unit, loadError, resolutions, warnings, unmatched: targetTable ? [] : unmatched };
}

async function plan(id: string, input: ConversionInput, build: Build, instance: Instance): Promise<Outcome> {
  const { planner, modules } = build;
  const node = planner.announce(id);
  const { unit, loadError, ...outcome } = await prepare(id, input, build, instance).catch(
    (error: unknown) => {
      modules.fail(id, error);
      planner.abandon(id, describeFailure({ id, error }));
      throw error;
    },
  );
  const decision = await planner.plan(unit, loadError);
  for (const [specifier, why] of node.skipped) {
    if (!input.facts.candidates.includes(specifier)) outcome.warnings.push(skippedMatch(id, specifier, why));
  }
  return { ...outcome, decision };
}

/** Publishes at once that the module is converted here, which lets its importers and requirers go on. */
export function startConversion(
  id: string,
  input: ConversionInput,
  build: Build,
  instance: Instance,
): Conversion {
  const { kind, environment } = input.facts;
  const seesModules =
    environment.cacheSites.length > 0 ||
    environment.aliasedProperties.includes('cache') ||
    environment.moduleProperties.includes('children');
  if (build.entries.isSole(id) && seesModules)
    build.entries.wrapAll('the entry uses `require.cache` or `module.children`');
  const outcome = build.waitGraph.until(
    ['code', id],
    ['plan', id],
    plan(id, input, build, instance),
    'needed',
  );
  const conversion = { instance, input, outcome };
  build.modules.classify(id, { kind: kind === 'mixed' ? 'mixed' : 'commonjs', ...conversion });
  if (kind === 'mixed') {
    // Rollup reports code that it cannot parse.
    build.eagerModules.setMixed(
      id,
      importsOfMixed(id, input.code, build).catch(() => []),
    );
    void announceMixed(id, input.code, input.isLate, build);
  }
  return conversion;
}
