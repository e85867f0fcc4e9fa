/** Decides the form of a module, and with it what its requirers may rely on. */
import type { Cause } from '../analyze/facts';
import { footprintOf } from './effects';
import { planMembers, traitsOf, type Members } from './members';
import { surfaceBelow, type Scene } from './context';
import { runsSloppy } from './runtime-require';
import type { Plan, Reasons, Surface, Unit } from './types';

/** Traits that a module has if anything below it has them. The members of a cycle share them. */
export interface Reach {
  throws: boolean;
  mayLoop: boolean;
  selfContained: boolean;
}

export function reachOf(units: Unit[], surfaceOf: Scene['surfaceOf']): Reach {
  const reach: Reach = { throws: false, mayLoop: false, selfContained: true };
  for (const { id, facts, settings, targets, targetTable, isolated } of units) {
    reach.throws ||= facts.throws !== undefined;
    reach.mayLoop ||= targetTable !== undefined || isolated === true;
    reach.selfContained &&= settings.mustWrap(id) !== false;
    for (const target of targets.values()) {
      const below = target.kind === 'commonjs' ? surfaceOf(target.source) : undefined;
      reach.throws ||= below?.throws ?? (target.kind === 'module' && target.lazy?.throws === true);
      reach.mayLoop ||= below?.mayLoop ?? ('mayLoop' in target && target.mayLoop);
      reach.selfContained &&= below?.selfContained ?? /^(?:commonjs|file|ignored)$/.test(target.kind);
    }
  }
  return reach;
}

export interface Outline {
  surface: Surface;
  isAlias: boolean;
  exports: Plan['exports'];
  starNames: Members['starNames'];
  tabled: boolean;
  sloppy: boolean;
  reasons: Reasons;
}

function whyWrapped(
  { unit }: Scene,
  reach: Reach,
  noticeable: Cause | undefined,
  sloppy: boolean,
): Cause | undefined {
  const { id, facts, settings, wrapBecause } = unit;
  const { environment, exports } = facts;
  const because = (reason: string): Cause => ({ reason, at: 0 });
  if (wrapBecause) return because(wrapBecause);
  const chosen = settings.mustWrap(id);
  if (chosen !== undefined) return chosen ? because('`strictRequires` says so') : undefined;
  if (sloppy) return facts.needsSloppy ?? because('runs as non-strict code');
  if (noticeable || environment.needsFunction) return noticeable ?? environment.needsFunction;
  if (reach.mayLoop) return because('may be in a cycle through an ES module or `dynamicRequireTargets`');
  if (exports.replacedLate) return because('may replace `module.exports` later');
  if (environment.moduleProperties.length > 0) return because('uses its `module` object');
  return environment.requireReassigned ? because('assigns to `require`') : undefined;
}

/** The module that this one only passes on. */
function aliasOf(scene: Scene, reach: Reach): Surface | undefined {
  const { id, facts, settings, role, wrapBecause } = scene.unit;
  const { shape } = facts.exports;
  const isBare =
    facts.requires.length === 1 &&
    facts.effects.level === 'inert' &&
    facts.environment.cacheSites.length === 0;
  if (
    shape.kind !== 'forward' ||
    !isBare ||
    !settings.shakesExports(id) ||
    role === 'main' ||
    wrapBecause ||
    reach.mayLoop
  )
    return undefined;
  const below = surfaceBelow(scene, shape.call);
  if (!below || below.replacedLate || below.via === 'entry' || below.readsParent || settings.isSloppy(id))
    return undefined;
  return (settings.mustWrap(id) ?? below.lazy) === below.lazy ? below : undefined;
}

export function outline(scene: Scene, reach: Reach): Outline {
  const { unit, cyclic } = scene;
  const { id, facts, settings, role } = unit;
  const { environment } = facts;
  const { shape, marked, settledEarly, replacedLate, value, stars, getters, forwards } = facts.exports;
  const own = { isScript: facts.kind === 'script', shebang: facts.shebang };
  const alias = aliasOf(scene, reach);
  if (alias) {
    const surface = { ...alias, ...own };
    return {
      surface,
      isAlias: true,
      exports: 'object',
      starNames: [],
      tabled: false,
      sloppy: false,
      reasons: { keepsWhole: [] },
    };
  }

  const sloppy = runsSloppy(id, facts, settings);
  const tabled = sloppy || environment.requireReassigned || environment.introspects !== undefined;
  const { noticeable, removable } = footprintOf(scene);
  const isMain = role === 'main';
  const wrapped =
    isMain && settings.mustWrap(id) !== true ? undefined : whyWrapped(scene, reach, noticeable, sloppy);
  const lazy = wrapped !== undefined && !isMain;
  const planned = planMembers(scene, reach.throws);
  const { members, starNames } = planned;
  const mayRunEarly = reach.mayLoop || (cyclic && !lazy);
  const shakes = settings.shakesExports(id);
  const obstacle =
    (shakes ? planned.obstacle : { reason: '`shakeExports` says so', at: 0 }) ??
    (tabled || mayRunEarly
      ? {
          reason: tabled ? 'needs the environment of Node as it is' : 'may be required before it is set up',
          at: 0,
        }
      : undefined);
  const hasVariables = !obstacle && !isMain && facts.kind !== 'mixed';
  const shaken = hasVariables && shape.kind === 'members' && (members.size > 0 || marked);
  const isPrivate =
    hasVariables && shape.kind === 'default' && !cyclic && stars.length + getters.length === 0;
  const compiled = marked || forwards.some((call) => surfaceBelow(scene, call)?.compiled);
  for (const [name, member] of members) {
    const losesLive = !compiled || (sloppy && member.live?.source === id);
    if (!shaken || losesLive)
      members.set(name, {
        ...member,
        bound: shaken && member.bound,
        live: losesLive ? undefined : member.live,
      });
  }
  if (shape.kind === 'default') members.clear();

  const isPlain = shape.kind === 'members' && stars.length === 0;
  const surface: Surface = {
    source: id,
    via: isMain ? 'entry' : lazy || mayRunEarly || replacedLate ? 'call' : 'value',
    lazy,
    shaken,
    cyclic,
    reloads: environment.cacheSites.length > 0 || undefined,
    members,
    complete: planned.complete && hasVariables && shape.kind === 'members',
    marked: shape.kind === 'members' && marked ? true : isPlain ? false : undefined,
    compiled,
    settledEarly,
    replacedLate,
    value: { ...traitsOf(value.receiver, scene), unmarked: value.unmarked && shakes },
    inert: !noticeable,
    droppable:
      (removable || unit.sideEffectFree) &&
      shakes &&
      !isMain &&
      !reach.mayLoop &&
      !environment.introspects &&
      facts.kind !== 'mixed',
    ...reach,
    helpers: unit.verifiedHelpers,
    readsParent: environment.moduleProperties.some((name) => name === 'parent' || name === '*'),
    ...own,
  };
  const keptWhole = isMain || shape.kind === 'value' || shape.kind === 'default' ? undefined : obstacle;
  const exports = shaken ? 'variables' : isPrivate ? 'private' : 'object';
  return {
    surface,
    isAlias: false,
    exports,
    starNames,
    tabled,
    sloppy,
    reasons: { wrapped, keptWhole, keepsWhole: [] },
  };
}
