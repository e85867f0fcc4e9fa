/**
 * Decides whether a module is hoisted or wrapped and whether its exports are shaken, and so what its
 * requirers may rely on.
 */
import type { Cause } from '../analyze/facts';
import { sideEffectsOf } from './effects';
import { planMembers, traitsOf } from './members';
import { requiredInterface, type PlanContext } from './context';
import { runsSloppy } from './runtime-require';
import type { BoundMember, Plan, Reasons, ModuleInterface, PlanInput } from './types';

const MAX_CHAIN = 500;

export function inheritedTraitsOf(
  inputs: PlanInput[],
  interfaceOf: PlanContext['interfaceOf'],
): PlanContext['inherited'] {
  const inherited: PlanContext['inherited'] = {
    throws: false,
    runsCode: false,
    mayLoop: false,
    selfContained: true,
    chain: { length: 0, stops: [] },
  };
  for (const { id, facts, settings, targets, targetTable, isolated } of inputs) {
    inherited.throws ||= facts.throws !== undefined;
    inherited.runsCode ||= facts.effects.level === 'effect';
    inherited.mayLoop ||= targetTable !== undefined || isolated === true;
    inherited.selfContained &&= settings.mustWrap(id) !== false;
    for (const target of targets.values()) {
      const below = target.kind === 'commonjs' ? interfaceOf(target.source) : undefined;
      if (below && below.chain.length > inherited.chain.length) inherited.chain = below.chain;
      inherited.throws ||= below?.throws ?? (target.kind === 'module' && target.lazy?.throws === true);
      inherited.runsCode ||= below?.runsCode ?? (target.kind === 'module' ? target.lazy !== undefined : true);
      inherited.mayLoop ||= below?.mayLoop ?? ('mayLoop' in target && target.mayLoop);
      inherited.selfContained &&= below?.selfContained ?? /^(?:commonjs|file|ignored)$/.test(target.kind);
    }
  }
  const length = inherited.chain.length + 1;
  const stop = length % MAX_CHAIN === 0 && inherited.selfContained ? [inputs[0].id] : [];
  return { ...inherited, chain: { length, stops: [...inherited.chain.stops, ...stop] } };
}

export interface InterfacePlan extends Pick<Plan, 'exports' | 'usesRuntimeRequire' | 'sloppy'> {
  /** For an alias, that of the module that it stands for, with that module as its `source`. */
  api: ModuleInterface;
  starNames: BoundMember[][];
  reasons: Omit<Reasons, 'keepsWhole'>;
}

const because = (reason: string): Cause => ({ reason, at: 0 });

function whyWrapped(context: PlanContext, noticeable: Cause | undefined, sloppy: boolean): Cause | undefined {
  const { id, facts, settings, wrapBecause } = context.input;
  const { environment, exports } = facts;

  if (wrapBecause) return because(wrapBecause);
  const chosen = settings.mustWrap(id);
  if (chosen !== undefined) return chosen ? because('`strictRequires` says so') : undefined;
  if (sloppy) return facts.needsSloppy ?? because('runs as non-strict code');
  if (noticeable || environment.needsFunction) return noticeable ?? environment.needsFunction;
  if (context.inherited.mayLoop)
    return because('may be in a cycle through an ES module or `dynamicRequireTargets`');
  if (exports.replacedLate) return because('may replace `module.exports` later');
  if (environment.moduleProperties.length > 0) return because('uses its `module` object');
  return environment.requireReassigned ? because('assigns to `require`') : undefined;
}

/** The interface of `x`, if the module is nothing but `module.exports = require('x')`. */
function aliasOf(context: PlanContext): ModuleInterface | undefined {
  const { id, facts, settings, role, wrapBecause } = context.input;
  const { shape } = facts.exports;
  const isBare =
    facts.requires.length === 1 &&
    facts.effects.level === 'pure' &&
    facts.environment.cacheSites.length === 0;
  if (shape.kind !== 'forward' || !isBare || !settings.shakesExports(id)) return undefined;
  if (role === 'main' || wrapBecause || context.inherited.mayLoop) return undefined;
  const below = requiredInterface(context, shape.call);
  if (!below || below.replacedLate || below.via === 'entry' || below.readsParent || settings.isSloppy(id))
    return undefined;
  return (settings.mustWrap(id) ?? below.wrapped) === below.wrapped ? below : undefined;
}

export function planInterface(context: PlanContext): InterfacePlan {
  const { input, cyclic, inherited } = context;
  const { id, facts, settings, role } = input;
  const { environment } = facts;
  const { shape, hasEsModuleFlag, settledEarly, replacedLate, value, stars, getters, forwards } =
    facts.exports;
  const own = { isScript: facts.kind === 'script', shebang: facts.shebang };
  const alias = aliasOf(context);
  if (alias) {
    const api = { ...alias, ...own };
    return { api, exports: 'object', starNames: [], usesRuntimeRequire: false, sloppy: false, reasons: {} };
  }

  const sloppy = runsSloppy(id, facts, settings);
  const usesRuntimeRequire = sloppy || environment.requireReassigned || environment.introspects !== undefined;
  const { noticeable, removable } = sideEffectsOf(context);
  const isMain = role === 'main';
  const wrapped =
    isMain && settings.mustWrap(id) !== true ? undefined : whyWrapped(context, noticeable, sloppy);
  const isWrapped = wrapped !== undefined && !isMain;
  const planned = planMembers(context);
  const { members, starNames } = planned;
  const mayRunEarly = inherited.mayLoop || (cyclic && !isWrapped);
  const shakes = settings.shakesExports(id);
  let obstacle = shakes ? planned.obstacle : because('`shakeExports` says so');
  if (usesRuntimeRequire) obstacle ??= because('needs the environment of Node as it is');
  if (mayRunEarly) obstacle ??= because('may be required before it is set up');
  const hasVariables = !obstacle && !isMain && facts.kind !== 'mixed';
  const shaken = hasVariables && shape.kind === 'members' && (members.size > 0 || hasEsModuleFlag);
  const isPrivate =
    hasVariables && shape.kind === 'default' && !cyclic && stars.length + getters.length === 0;
  const compiled =
    hasEsModuleFlag ||
    facts.exports.isCompiled ||
    forwards.some((call) => requiredInterface(context, call)?.compiled);
  for (const [name, member] of members) {
    const losesLive = !compiled || (sloppy && member.live?.source === id);
    const live = losesLive ? undefined : member.live;
    if (!shaken || losesLive) members.set(name, { ...member, bound: shaken && member.bound, live });
  }
  if (shape.kind === 'default') members.clear();

  // A re-export such as `__exportStar` may copy the flag from another module.
  const isFlagKnown = shape.kind === 'members' && (hasEsModuleFlag || stars.length === 0);
  const via = isWrapped || mayRunEarly || replacedLate ? 'call' : 'value';
  const reentrant = cyclic || (isWrapped && inherited.runsCode);
  const api: ModuleInterface = {
    source: id,
    via: isMain ? 'entry' : via,
    wrapped: isWrapped,
    shaken,
    reentrant,
    replacesExports:
      (reentrant && isWrapped && shaken && !cyclic && shape.literal !== undefined) || undefined,
    members,
    complete: planned.complete && hasVariables && shape.kind === 'members',
    hasEsModuleFlag: isFlagKnown ? hasEsModuleFlag : undefined,
    compiled,
    settledEarly,
    replacedLate,
    value: { ...traitsOf(value.thisUsage, context), lacksEsModuleFlag: value.lacksEsModuleFlag && shakes },
    isPure: !noticeable,
    droppable:
      (removable || input.sideEffectFree) &&
      shakes &&
      !isMain &&
      !inherited.mayLoop &&
      !environment.introspects &&
      facts.kind !== 'mixed',
    ...inherited,
    helpers: input.verifiedHelpers,
    readsParent: environment.moduleProperties.some((name) => name === 'parent' || name === '*'),
    ...own,
  };
  const keptWhole = isMain || shape.kind === 'value' || shape.kind === 'default' ? undefined : obstacle;
  const unshaken = isPrivate ? 'private' : 'object';
  const exports = shaken ? 'variables' : unshaken;
  return { api, exports, starNames, usesRuntimeRequire, sloppy, reasons: { wrapped, keptWhole } };
}
