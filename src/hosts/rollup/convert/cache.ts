/** Decides whether a module from Rollup's cache would come out the same in this build. */
import type { ResolvedId } from 'rollup';
import { parseGeneratedId, sourceOf } from '../../../virtual-ids';
import type { Build } from '../build';
import { mayBeCommonJS, mayBeShaken, needsFacade, needsInitFacade } from '../imports';
import { startConversion } from './conversion';
import { hasNewLaziness } from './es-module';
import { setEsModule, store, type Stored } from './stored';
import { generate } from './virtual-modules';

export interface CachedModule {
  id: string;
  meta: { uncommon?: Stored };
  resolvedSources: Record<string, ResolvedId>;
}

/** Rollup also caches what imports led to, and one may have changed between ES and CommonJS. */
async function hasNewImport({ id, resolvedSources }: CachedModule, build: Build): Promise<boolean> {
  const changes = Object.entries(resolvedSources).map(async ([source, resolved]) => {
    const target: ResolvedId = resolved.meta.uncommonTarget ?? resolved;
    // Which files of such a package are taken depends on the whole graph.
    if (target.meta?.uncommonDual) return true;
    if (resolved.external || sourceOf(source) !== undefined) return false;
    const had = parseGeneratedId(resolved.id)?.kind;
    const module = mayBeCommonJS(target.id, build) && build.modules.request(target);
    if (module && (await needsFacade(module, ['code', id], build)))
      return had !== 'import' || resolved.meta.uncommonFacade.isShakable !== mayBeShaken(module);
    if (had === 'import' || (module && module.format.value === 'broken')) return true;
    return (await needsInitFacade(target, id, ['code', id], build)) !== (had === 'init');
  });
  return (await Promise.all(changes)).includes(true);
}

/** Plans the module again from its stored facts, since what it requires may have changed. */
async function hasNewPlan(
  module: CachedModule,
  { input, plan, owner }: NonNullable<Stored['converted']>,
  build: Build,
): Promise<boolean> {
  const { id } = module;
  const { esModule } = module.meta.uncommon!;
  const conversion = startConversion(id, input, build, build.instances[owner]);
  // The transform hook reports the failure, with a code frame.
  const result = await conversion.result.catch(() => undefined);
  if (!result || JSON.stringify(result.decision.plan) !== JSON.stringify(plan)) return true;
  if (input.facts.kind === 'mixed' && !input.isLate && (await hasNewLaziness(id, esModule, build)))
    return true;
  if (await hasNewImport(module, build)) return true;
  build.infoOf(id).meta.commonjs = store(id, conversion, result, build);
  for (const warning of result.warnings) build.warn(warning, id);
  return false;
}

export async function isStale(module: CachedModule, build: Build): Promise<boolean> {
  const { id, meta } = module;
  const stored = meta.uncommon;
  if (stored?.stamp !== build.stamp) return true;
  const virtual = parseGeneratedId(id);
  if (virtual?.kind === 'addon' || virtual?.kind === 'asset') return true;
  if (virtual) return (await generate(virtual, build.context, build)).code !== stored.generated;
  // Rollup gives a cached module the flag that it had, whatever its package says now.
  if (stored.resolvedSideEffects !== build.modules.get(id).resolvedSideEffects) return true;
  if (stored.wasSkipped && build.modules.get(id).isRequired) return true;
  // The script's format is settled as in a cold build, which needs Rollup to follow the importer's other imports.
  if (stored.script && (!build.eagerModules.hasRequires || (stored.script === 'itself' && !stored.converted)))
    return true;
  build.modules.get(id).isScript = stored.script === 'itself';
  if (stored.converted) return hasNewPlan(module, stored.converted, build);
  setEsModule(id, stored.verifiedHelpers, build);
  return (await hasNewLaziness(id, stored.esModule, build)) || hasNewImport(module, build);
}
