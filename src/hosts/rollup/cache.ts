/** Decides whether a module from Rollup's cache would come out the same in this build. */
import type { PluginContext, ResolvedId } from 'rollup';
import type { Build } from './build';
import { infoOf, mayBeCommonJS, publicMeta, type Converted, type Stored } from './convert';
import { parseVirtual, sourceOf } from './ids';
import { needsFacade } from './resolve-import';
import { planModule } from './unit';
import { generate } from './virtual';

interface CachedModule {
  id: string;
  meta: { uncommon?: Stored };
  resolvedSources: Record<string, ResolvedId>;
}

/** Plans the module again from its stored facts, since what it requires may have changed. */
async function hasNewPlan(
  id: string,
  converted: Converted,
  sources: CachedModule['resolvedSources'],
  build: Build,
): Promise<boolean> {
  const state = build.state(id);
  state.cached = converted;
  state.isLate = converted.isLate;
  state.planned = planModule(state, converted, build, build.instances[converted.owner]);
  // The transform hook reports the failure, with a code frame.
  const outcome = await state.planned.catch(() => undefined);
  if (!outcome || JSON.stringify(outcome.decision.plan) !== JSON.stringify(converted.plan)) return true;
  if (await hasNewImport(sources, build)) return true;
  const { meta } = infoOf(id, build);
  meta.commonjs = publicMeta(state, converted.code, converted.facts, outcome);
  meta.uncommon = { ...meta.uncommon, converted: { ...converted, resolutions: outcome.resolutions } };
  for (const warning of outcome.warnings) build.warn(warning, id);
  return false;
}

/** Rollup also caches what imports led to, and one may have changed between ES and CommonJS. */
async function hasNewImport(sources: CachedModule['resolvedSources'], build: Build): Promise<boolean> {
  const changes = Object.entries(sources).map(([source, resolved]) => {
    const target: ResolvedId = resolved.meta.uncommonTarget ?? resolved;
    if (resolved.external || sourceOf(source) !== undefined || !mayBeCommonJS(target.id, build)) return false;
    const state = build.find(target.id)?.isMain ? build.state(target.id) : build.request(target);
    return needsFacade(state, build).then(
      (needs) => needs !== (target !== resolved) || state.kind === 'broken',
    );
  });
  return (await Promise.all(changes)).includes(true);
}

export async function isStale(
  context: PluginContext,
  { id, meta, resolvedSources }: CachedModule,
  build: Build,
): Promise<boolean> {
  const stored = meta.uncommon;
  if (stored?.stamp !== build.stamp) return true;
  const virtual = parseVirtual(id);
  if (virtual)
    return (
      virtual.kind === 'addon' ||
      virtual.kind === 'asset' ||
      (await generate(virtual, context, build)).code !== stored.generated
    );
  const state = build.state(id);
  if (state.kind) return false;
  if (stored.wasSkipped && state.isRequired) return true;
  state.verifiedHelpers = stored.verifiedHelpers;
  if (stored.converted) return hasNewPlan(id, stored.converted, resolvedSources, build);
  state.classify('module');
  return hasNewImport(resolvedSources, build);
}
