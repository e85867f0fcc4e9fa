/** Adds what a module's requires do to what its own code does. */
import type { Cause, Effects, RequireCall } from '../analyze/facts';
import { areHelpersVerified, requiredInCycle, requiredInterface, type PlanContext } from './context';
import { linkRequire, passesThrough } from './links';
import type { RequireLink } from './types';

interface SideEffectSummary {
  /** Why running the module early could be noticed. */
  noticeable?: Cause;
  /** Dropping the module, if it is unused, cannot be noticed. */
  removable: boolean;
}

function readsAtLoad({ use, start }: RequireCall, context: PlanContext): boolean {
  if (use.kind === 'member')
    return use.read.atLoad && !context.input.facts.helperReads.some((read) => read.start === start);
  if (use.kind === 'whole') return context.input.facts.effects.level !== 'pure';
  return use.kind === 'destructured' || (use.kind === 'binding' && use.reads.some(({ atLoad }) => atLoad));
}

const EFFECTFUL_LINKS: RequireLink['kind'][] = ['node', 'keep', 'throw', 'reloadable'];

/** `foreign` is an import that runs ahead of the bundle's own code wherever the require stands. */
function effectOf(call: RequireCall, link: RequireLink, context: PlanContext): Effects['level'] | 'foreign' {
  const target = context.input.targets.get(call.specifier);
  if (link.kind === 'remove') return 'pure';
  if (EFFECTFUL_LINKS.includes(link.kind)) return 'effect';
  if (target?.kind === 'opaque' || (target?.kind === 'module' && target.lazy)) return 'effect';
  if (target?.kind !== 'commonjs') return call.interop && link.kind !== 'namespace' ? 'effect' : 'foreign';
  const api = context.interfaceOf(target.source)!;
  const skipsHelper =
    !call.interop || passesThrough(call, api, false) || (link.kind === 'whole' && link.unwrap);
  const mayMeetGetter =
    link.kind === 'members'
      ? link.members.some(({ binding }) => binding === 'accessor')
      : link.kind === 'whole' && !link.unwrap;
  const readsObject = mayMeetGetter && readsAtLoad(call, context);
  if (readsObject || (!api.droppable && !api.isPure && !call.annotation)) return 'effect';
  if (!api.isPure || api.wrapped || !skipsHelper)
    return api.droppable || call.annotation ? 'reads-state' : 'effect';
  return api.droppable ? 'pure' : 'foreign';
}

export function sideEffectsOf(context: PlanContext): SideEffectSummary {
  const { effects, requires, computed, exports } = context.input.facts;
  if (context.cyclic) {
    const call = requires.find((_call, index) => requiredInCycle(context, index)) ?? computed.at(0);
    return { noticeable: { reason: 'is in a cycle', at: call?.start ?? 0 }, removable: false };
  }
  let noticeable = effects.level === 'pure' ? undefined : effects.cause;
  let removable = effects.level !== 'effect';
  if (!areHelpersVerified(context))
    return { noticeable: noticeable ?? { reason: 'calls a function as it loads', at: 0 }, removable: false };
  for (const [index, call] of requires.entries()) {
    if (!call.atLoad || (noticeable && !removable)) continue;
    const isStarred = exports.stars.some((star) => star.call === index);
    const { link } = linkRequire(call, isStarred, context);
    const effect = effectOf(call, link, context);
    // A module that reads state has to run here even if only a later requirer uses it: `exports.now = Date.now`.
    const isTimed = requiredInterface(context, index)?.isPure === false && !call.annotation;
    if (effect === 'effect' || effect === 'foreign' || isTimed) removable = false;
    if (effect === 'effect' || effect === 'reads-state') {
      noticeable ??= {
        reason: `requires ${JSON.stringify(call.specifier)}, which has to happen at its place`,
        at: call.start,
      };
    }
  }
  return { noticeable, removable };
}
