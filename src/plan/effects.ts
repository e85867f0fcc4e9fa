/** Adds what a module's requires do to what its own code does. */
import type { Cause, Effects, RequireCall } from '../analyze/facts';
import { linkRequire, passesThrough, runsCode } from './links';
import { areHelpersVerified, type Scene } from './context';
import type { Link } from './types';

export interface Footprint {
  /** Why running the module early could be noticed. */
  noticeable?: Cause;
  /** Dropping the module, if it is unused, cannot be noticed. */
  removable: boolean;
}

function readsAtLoad({ use, start }: RequireCall, scene: Scene): boolean {
  if (use.kind === 'member')
    return use.read.atLoad && !scene.unit.facts.helperReads.some((read) => read.start === start);
  return use.kind === 'destructured' || (use.kind === 'binding' && use.reads.some(({ atLoad }) => atLoad));
}

/** `foreign` is an import that runs ahead of the bundle's own code wherever the require stands. */
function effectOf(call: RequireCall, link: Link, scene: Scene): Effects['level'] | 'foreign' {
  const target = scene.unit.targets.get(call.specifier);
  if (link.kind === 'remove') return 'inert';
  if (link.kind === 'node') return link.pure && !readsAtLoad(call, scene) ? 'quiet' : 'effect';
  if (
    link.kind === 'keep' ||
    link.kind === 'throw' ||
    link.kind === 'reloadable' ||
    target?.kind === 'opaque' ||
    (target?.kind === 'module' && target.lazy)
  )
    return 'effect';
  if (target?.kind !== 'commonjs') return call.interop && link.kind !== 'namespace' ? 'effect' : 'foreign';
  const surface = scene.surfaceOf(target.source)!;
  const skipsHelper =
    !call.interop || passesThrough(call, surface, false) || (link.kind === 'whole' && link.unwrap);
  const mayMeetGetter =
    link.kind === 'members'
      ? link.routes.some(([, route]) => runsCode(route))
      : link.kind === 'whole' && !link.unwrap;
  const readsObject = mayMeetGetter && readsAtLoad(call, scene);
  if (readsObject || (!surface.droppable && !surface.inert && !call.annotation)) return 'effect';
  if (!surface.inert || surface.lazy || !skipsHelper)
    return surface.droppable || call.annotation ? 'quiet' : 'effect';
  return surface.droppable ? 'inert' : 'foreign';
}

export function footprintOf(scene: Scene): Footprint {
  const { effects, requires, exports } = scene.unit.facts;
  if (scene.cyclic) return { noticeable: { reason: 'is in a cycle', at: cycleAt(scene) }, removable: false };
  let noticeable = effects.level === 'inert' ? undefined : effects.cause;
  let removable = effects.level !== 'effect';
  if (!areHelpersVerified(scene))
    return {
      noticeable: noticeable ?? { reason: 'calls a function as it loads', at: 0 },
      removable: false,
    };
  for (const [index, call] of requires.entries()) {
    if (!call.atLoad || (noticeable && !removable)) continue;
    const isStarred = exports.stars.some((star) => star.call === index);
    const { link } = linkRequire(call, isStarred, scene);
    const effect = effectOf(call, link, scene);
    if (effect === 'effect' || effect === 'foreign') removable = false;
    if (effect === 'effect' || effect === 'quiet') {
      noticeable ??= {
        reason: `requires ${JSON.stringify(call.specifier)}, which has to happen at its place`,
        at: call.start,
      };
    }
  }
  return { noticeable, removable };
}

function cycleAt({ unit, isInSameCycle }: Scene): number {
  const call = unit.facts.requires.find(({ specifier }) => {
    const target = unit.targets.get(specifier);
    return target?.kind === 'commonjs' && isInSameCycle(target.source);
  });
  return call?.start ?? unit.facts.computed[0]?.start ?? 0;
}
