/** Starts the conversion of one module: finds what it requires, and waits for its plan. */
import { firstSentenceOf, missingImport, shortPath } from '../../../diagnostics';
import { resolveRequires, skipWarnings, type ResolvedRequires } from '../../../link/requires';
import { isImported, linkExternal } from '../../../plan/externals';
import { usesCache } from '../../../plan/links';
import { isInNodeModules } from '../../../utils/paths';
import { originalOf, virtualId } from '../../../virtual-ids';
import type { Build } from '../build';
import type { Instance, Conversion, ConversionInput, ConversionResult, ModuleRecord } from '../graph/modules';
import { announceMixed } from './es-module';
import { importsOfMixed } from './import-graph';
import { RollupRequireHost } from './requires';

function whyAlwaysWrapped(id: string, build: Build, { dynamicTargets }: Instance): string | undefined {
  if (originalOf(id)) return 'is the copy that `require.cache` reloads';
  if (dynamicTargets.some(({ file }) => file === id)) return 'is one of the `dynamicRequireTargets`';
  return build.entries.whyAllAreWrapped;
}

/** Notes a static require that is sure to fail as the module's `loadError`, or leaves it to a `catch`. */
function checkRequires(
  module: ModuleRecord,
  { facts }: ConversionInput,
  { targets, warnings }: ResolvedRequires,
  host: RollupRequireHost,
  build: Build,
): void {
  const file = originalOf(module.id) ?? module.id;
  for (const call of facts.requires) {
    const { specifier, start } = call;
    const target = targets.get(specifier)!;
    const below = 'source' in target ? build.modules.get(target.source) : undefined;
    const missing = below?.laziness.value?.missing;
    // On Node the require of an ES module whose import is missing throws, and the `catch` takes over.
    if (missing && facts.requires.every((other) => other.inTry || other.specifier !== specifier)) {
      warnings.push(missingImport(file, specifier, missing, start));
      targets.set(specifier, host.external(null, specifier));
    }
    if (below?.error) module.loadError ??= firstSentenceOf(below.error);
    const isLost = target.kind === 'external' && target.missing && !target.builtin;
    if (isLost && isImported(linkExternal(call, target, module.conversion!.instance.settings)))
      module.loadError ??= `${shortPath(file)} requires "${specifier}", which cannot be found`;
  }
}

async function plan(
  module: ModuleRecord,
  input: ConversionInput,
  build: Build,
  instance: Instance,
): Promise<ConversionResult> {
  const { id } = module;
  const { facts, sideEffectFree, verifiedHelpers } = input;
  const { settings } = instance;
  const file = originalOf(id) ?? id;
  const host = new RollupRequireHost(file, ['plan', id], build, instance, new Map(input.resolutions));
  let requires: ResolvedRequires;
  build.planner.announce(module);
  try {
    requires = await resolveRequires(file, facts, settings, host);
    checkRequires(module, input, requires, host, build);
  } catch (error) {
    build.planner.abandon(module, error);
    throw error;
  }
  const { targets, optional, usesTargetTable, warnings, unmatched } = requires;
  const targetTable = virtualId({ kind: 'targets', of: String(build.instances.indexOf(instance)) });
  const isShared =
    settings.runtimeFiles?.from === 'all' &&
    facts.kind === 'commonjs' &&
    /\.c?js$/.test(id) &&
    !isInNodeModules(id);
  const decision = await build.planner.plan(module, {
    id,
    runtimeId: build.runtimeIdOf(file, instance),
    facts,
    settings,
    role: build.entries.isSole(id) ? 'main' : 'module',
    wrapBecause: isShared ? 'may be required by a copied script' : whyAlwaysWrapped(id, build, instance),
    isShared,
    sideEffectFree,
    targets,
    optional,
    targetTable: usesTargetTable ? targetTable : undefined,
    verifiedHelpers,
  });
  for (const [specifier, why] of module.skipped) warnings.push(...skipWarnings(id, facts, specifier, why));
  return { decision, resolutions: host.resolutions, warnings, unmatched };
}

/** Publishes the module's format at once, which lets its importers and requirers go on. */
export function startConversion(
  id: string,
  input: ConversionInput,
  build: Build,
  instance: Instance,
): Conversion {
  const { kind, environment } = input.facts;
  const seesModules = usesCache(input.facts) || environment.moduleProperties.includes('children');
  if (build.entries.isSole(id) && seesModules)
    build.entries.whyAllAreWrapped = 'the entry uses `require.cache` or `module.children`';
  const module = build.modules.get(id);
  const planned = plan(module, input, build, instance);
  const result = build.waitGraph.until(['code', id], ['plan', id], planned, 'needed');
  module.conversion = { instance, input, result };
  module.format.resolve(kind === 'mixed' ? 'mixed' : 'commonjs');
  if (kind === 'mixed') {
    // Rollup reports code that it cannot parse.
    const imports = importsOfMixed(id, input.code, build).catch(() => []);
    build.eagerModules.setMixed(module, imports);
    void announceMixed(id, input.code, input.isLate, build);
  } else {
    build.eagerModules.setCommonJS(module, input.facts);
  }
  return module.conversion;
}
