/** Works out the members of a module's exports, its own and those that it passes on. */
import type { Cause, ExportMember, RequiredMember, StarReexport, ThisUsage } from '../analyze/facts';
import {
  areHelpersVerified,
  requiredInCycle,
  requiredInterface,
  requiredTarget,
  type PlanContext,
} from './context';
import { accessOf, givesExports, passesThrough } from './links';
import type { BoundMember, CallTraits, ModuleAccess, ModuleInterface, PlannedMember } from './types';

const UNKNOWN: CallTraits = {
  thisUsage: 'unknown',
  returnsIgnoring: false,
  reexportedFrom: undefined,
  pureFunction: undefined,
};

/**
 * A member that is re-exported from `origin`. If the exports object of `origin` escapes, the member can be
 * patched there, so what is known of the function only holds while readers see that flag unset.
 */
function reexported(
  member: PlannedMember,
  origin: ModuleInterface | undefined,
  context: PlanContext,
): PlannedMember {
  if (member.thisUsage !== 'ignores') return member;
  // Readers import the flag from `origin`. In a cycle that import may come first, and must not run anything early.
  if (!member.bound || !origin || (context.cyclic && !origin.selfContained)) return { ...member, ...UNKNOWN };
  const { reexportedFrom = [], pureFunction, always, mutable } = member;
  return {
    ...member,
    reexportedFrom: [...reexportedFrom, accessOf(origin)],
    pureFunction: pureFunction && always && !mutable ? [...pureFunction, accessOf(origin)] : undefined,
  };
}

/**
 * The modules that must not escape for these imports to be pure functions. Gives nothing if one is impure.
 */
function sourcesOfPureFunctions(needs: RequiredMember[], context: PlanContext): ModuleAccess[] | undefined {
  if (context.inLoop && needs.length > 0) return undefined;
  const origins = needs.map((need) => memberBehind(need, context)?.pureFunction);
  if (!origins.every((list) => list !== undefined)) return undefined;
  return [...new Map(origins.flat().map((origin) => [origin.source, origin])).values()];
}

/** What is known of calling a value. For an import, the plan of its module says. */
export function traitsOf(thisUsage: ThisUsage, context: PlanContext): CallTraits {
  if (thisUsage.kind === 'ignores') {
    const pureFunction = thisUsage.needs && sourcesOfPureFunctions(thisUsage.needs, context);
    return { thisUsage: 'ignores', returnsIgnoring: thisUsage.returnsIgnoring === true, pureFunction };
  }
  if (thisUsage.kind !== 'required')
    return { thisUsage: thisUsage.kind, returnsIgnoring: false, pureFunction: undefined };
  const traits = memberBehind(thisUsage, context);
  if (!traits) return UNKNOWN;
  const { returnsIgnoring, reexportedFrom, pureFunction } = traits;
  if (!thisUsage.invoked)
    return { thisUsage: traits.thisUsage, returnsIgnoring, reexportedFrom, pureFunction };
  return returnsIgnoring ? { thisUsage: 'ignores', returnsIgnoring: false, reexportedFrom } : UNKNOWN;
}

/** What is known of `require('x').member`, or of `require('x')` itself, after any interop helper. */
function memberBehind(
  { call, member }: RequiredMember,
  context: PlanContext,
): (CallTraits & Partial<PlannedMember>) | undefined {
  const api = requiredInterface(context, call);
  const { interop } = context.input.facts.requires[call];
  if (!api) return undefined;
  if (member === undefined) return interop ? { thisUsage: 'ignores', returnsIgnoring: false } : api.value;
  if (interop && member === 'default' && api.value.lacksEsModuleFlag) return api.value;
  if (interop && !(interop.passesMarked && api.hasEsModuleFlag)) return undefined;
  const found = api.members.get(member);
  return found && reexported(found, api, context);
}

function ownMember(member: ExportMember, context: PlanContext): PlannedMember {
  const { name, always, getter, thisUsage, reexport, variable } = member;
  const origin = reexport && thisUsage.kind === 'required' ? memberBehind(thisUsage, context) : undefined;
  // A getter that re-exports from the same cycle may give another value if any export there can change.
  const inCycle = reexport && thisUsage.kind === 'required' && requiredInCycle(context, thisUsage.call);
  const isHidden = inCycle && inCycle.exports.members.some(({ mutable }) => mutable);
  const followsOwn = member.mutable && !member.untracked && (!getter || variable !== undefined);
  const mayRunCode = !origin || origin.bound === false || origin.binding === 'accessor';
  let binding: PlannedMember['binding'] = getter ? 'getter' : 'value';
  if (reexport) binding = mayRunCode ? 'accessor' : 'reexport';
  return {
    bound: true,
    binding,
    always,
    mutable: member.mutable || (origin?.mutable ?? isHidden ?? false),
    ...traitsOf(thisUsage, context),
    live: followsOwn ? { source: context.input.id, name } : origin?.live,
  };
}

function keepsOwn(star: StarReexport, member: ExportMember): boolean {
  if (star.excluded.includes(member.name) || (member.name === 'default' && !star.copiesDefault)) return true;
  return star.keepsOwn && member.always && member.at < star.start;
}

/** A member of which only the name is known. */
const UNBOUND: PlannedMember = { bound: false, binding: 'value', always: false, mutable: false, ...UNKNOWN };

/** The members of a required module. Of an ES module, and within a cycle, only the names are known. */
function membersBehind(call: number, context: PlanContext): Map<string, PlannedMember> {
  const target = requiredTarget(context, call);
  const names =
    target?.kind === 'module'
      ? target.exports?.filter((name) => name !== '*')
      : requiredInCycle(context, call)?.exports.members.map(({ name }) => name);
  return requiredInterface(context, call)?.members ?? new Map(names?.map((name) => [name, UNBOUND]));
}

interface PlannedMembers {
  members: Map<string, PlannedMember>;
  complete: boolean;
  /** For each star, the names that get a variable. */
  starNames: BoundMember[][];
  /** Why the members cannot have variables. */
  obstacle?: Cause;
}

/** Adds the members that a compiled `export *` passes on. */
function addStar(star: StarReexport, result: PlannedMembers, context: PlanContext): void {
  const { members } = result;
  const own = context.input.facts.exports.members;
  const call = context.input.facts.requires[star.call];
  const api = requiredInterface(context, star.call);
  const isKnown = api?.complete === true;
  const theirs = membersBehind(star.call, context);
  const target = requiredTarget(context, star.call);
  const isPassed =
    target?.kind === 'module' ? givesExports(call, target, context) : api && passesThrough(call, api, false);
  if (call.interop && !isPassed) {
    result.obstacle ??= { reason: 're-exports what an interop helper returns', at: star.start };
  }
  const names: BoundMember[] = [];

  const clashes = own.some((member) => (!isKnown || theirs.has(member.name)) && !keepsOwn(star, member));
  if (clashes || (!isKnown && !star.keepsOwn && !star.live)) {
    result.obstacle ??= { reason: 'a re-export may overwrite its other exports', at: star.start };
  }
  for (const [name, member] of theirs) {
    if (star.excluded.includes(name) || (name === 'default' && !star.copiesDefault)) continue;
    const earlier = members.get(name);
    if (earlier) {
      const isOwn = own.some((candidate) => candidate.name === name);
      if (!isOwn && !(star.keepsOwn && earlier.always))
        members.set(name, { ...earlier, ...UNKNOWN, bound: false });
      continue;
    }
    // An earlier star with unknown names may have taken this one.
    const bound = result.complete && member.bound && member.always;
    const getter = member.binding === 'accessor' ? 'accessor' : 'reexport';
    members.set(name, {
      ...reexported(member, api, context),
      bound,
      binding: star.live ? getter : 'value',
      mutable: star.live && member.mutable,
      live: star.live ? member.live : undefined,
    });
    if (bound) names.push({ name, binding: member.binding });
  }
  result.starNames.push(names);
  result.complete &&= isKnown;
}

/** Why the members cannot have variables of their own, if there is a reason. */
function findObstacle(members: Map<string, PlannedMember>, context: PlanContext): Cause | undefined {
  const { facts } = context.input;
  const { shape, reads, settledEarly } = facts.exports;
  if (!areHelpersVerified(context))
    return { reason: 'uses a helper that is not the one its name says', at: 0 };
  const call = reads.find(
    ({ name, called }) =>
      called && (members.get(name)?.thisUsage !== 'ignores' || members.get(name)!.reexportedFrom),
  );
  if (call) return { reason: `calls \`${call.name}\` as a method, which may use \`this\``, at: call.start };
  // Until it is assigned, such a member reads as the inherited one, and a variable does not.
  const inherited = facts.exports.members.find(
    ({ name, always }) =>
      name in Object.prototype && (!always || context.cyclic || reads.some((read) => read.name === name)),
  );
  if (inherited)
    return { reason: `may have the \`${inherited.name}\` that every object has`, at: inherited.at };
  // A second run makes a second exports object, and code of the first run goes on using the first.
  if (context.inherited.throws && (context.cyclic || (facts.throws && reads.length > 0))) {
    return facts.throws ?? { reason: 'is in a cycle, and requires a module that may throw', at: 0 };
  }
  const replacement = shape.kind === 'members' ? (shape.literal ?? shape.conversion) : undefined;
  if (context.cyclic && replacement && !settledEarly) {
    return {
      reason: 'replaces `module.exports` after its cycle may have seen the old object',
      at: replacement.start,
    };
  }
  return undefined;
}

export function planMembers(context: PlanContext): PlannedMembers {
  const { shape, members: own, stars, forwards } = context.input.facts.exports;
  const members = new Map(own.map((member) => [member.name, ownMember(member, context)]));
  const result: PlannedMembers = { members, complete: true, starNames: [] };
  for (const star of stars) addStar(star, result, context);
  for (const call of forwards) {
    for (const [name, member] of membersBehind(call, context)) {
      // Which of several modules is passed on is only known at run time.
      const live = shape.kind === 'forward' ? member.live : undefined;
      if (!members.has(name)) members.set(name, { ...member, live });
    }
  }
  result.obstacle =
    shape.kind === 'opaque' ? shape.cause : (result.obstacle ?? findObstacle(members, context));
  return result;
}
