/** Works out the members of a module's exports, its own and those that it passes on. */
import type { Cause, ExportMember, Import, Receiver, RequireCall, Star } from '../analyze/facts';
import { areHelpersVerified, surfaceBelow, type Scene } from './context';
import { accessOf, givesExports, passesThrough, runsCode } from './links';
import type { Access, Member, Route, StarPlan, Surface, Traits } from './types';

const UNKNOWN: Traits = {
  receiver: 'unknown',
  returnsIgnoring: false,
  lenders: undefined,
  factory: undefined,
};

/**
 * Whether the readers of this module may import `surface` as well. In a cycle their import of it may
 * come first, which must not make anything else run earlier.
 */
const isOpenToReaders = (surface: Surface, scene: Scene): boolean => !scene.cyclic || surface.selfContained;

/** The traits of a member that is taken from `lender`, where a patch may have replaced it. */
function borrowed(member: Member, lender: Surface | undefined, scene: Scene): Member {
  if (member.receiver !== 'ignores') return member;
  return member.bound && lender && isOpenToReaders(lender, scene)
    ? {
        ...member,
        lenders: [...(member.lenders ?? []), accessOf(lender)],
        factory:
          member.factory && member.always && !member.mutable
            ? [...member.factory, accessOf(lender)]
            : undefined,
      }
    : { ...member, ...UNKNOWN };
}

/** Gives nothing unless each of the imports is a factory. */
function lendersOfFactories(needs: Import[], scene: Scene): Access[] | undefined {
  const lenders = needs.map((need) => (scene.inLoop ? undefined : memberBehind(need, scene)?.factory));
  if (!lenders.every((list) => list !== undefined)) return undefined;
  return [...new Map(lenders.flat().map((lender) => [lender.source, lender])).values()];
}

export function traitsOf(receiver: Receiver, scene: Scene): Traits {
  if (receiver.kind !== 'required') {
    return {
      receiver: receiver.kind,
      returnsIgnoring: receiver.kind === 'ignores' && receiver.returnsIgnoring === true,
      factory:
        receiver.kind === 'ignores' && receiver.needs ? lendersOfFactories(receiver.needs, scene) : undefined,
    };
  }
  const traits = memberBehind(receiver, scene);
  if (!traits) return UNKNOWN;
  const { returnsIgnoring, lenders, factory } = traits;
  if (!receiver.invoked) return { receiver: traits.receiver, returnsIgnoring, lenders, factory };
  return returnsIgnoring ? { receiver: 'ignores', returnsIgnoring: false, lenders } : UNKNOWN;
}

function memberBehind({ call, member }: Import, scene: Scene): (Traits & Partial<Member>) | undefined {
  const surface = surfaceBelow(scene, call);
  const { interop } = scene.unit.facts.requires[call];
  if (!surface) return undefined;
  if (member === undefined) return interop ? { receiver: 'ignores', returnsIgnoring: false } : surface.value;
  if (interop && member === 'default' && surface.value.unmarked) return surface.value;
  if (interop && !(interop.passesMarked && surface.marked)) return undefined;
  const found = surface.members.get(member);
  return found && borrowed(found, surface, scene);
}

function ownMember(member: ExportMember, scene: Scene): Member {
  const { name, always, getter, receiver, reexport, variable } = member;
  const origin = reexport && receiver.kind === 'required' ? memberBehind(receiver, scene) : undefined;
  // What a getter passes on from a module that cannot be looked into may change at any time.
  const isHidden = reexport && receiver.kind === 'required' && !origin && isChangeable(receiver.call, scene);
  const followsOwn = member.mutable && !member.untracked && (!getter || variable !== undefined);
  const mayRunCode = !origin || origin.bound === false || runsCode(origin.route ?? 'value');
  return {
    bound: true,
    route: reexport ? (mayRunCode ? 'accessor' : 'reexport') : getter ? 'getter' : 'value',
    always,
    mutable: member.mutable || (origin?.mutable ?? isHidden ?? false),
    ...traitsOf(receiver, scene),
    live: followsOwn ? { source: scene.unit.id, name } : origin?.live,
  };
}

function isChangeable(call: number, { unit, isInSameCycle, factsOf }: Scene): boolean {
  const target = unit.targets.get(unit.facts.requires[call].specifier);
  if (target?.kind !== 'commonjs' || !isInSameCycle(target.source)) return false;
  return factsOf(target.source).exports.members.some(({ mutable }) => mutable);
}

function keepsOwn(star: Star, member: ExportMember): boolean {
  if (star.excluded.includes(member.name) || (member.name === 'default' && !star.copiesDefault)) return true;
  return star.keepsOwn && member.always && member.at < star.start;
}

/** The members behind a require, unbound where the module is not CommonJS that was looked into. */
function membersBehind(call: number, scene: Scene): Map<string, Member> {
  const target = scene.unit.targets.get(scene.unit.facts.requires[call].specifier);
  const unbound: Member = { bound: false, route: 'value', always: false, mutable: false, ...UNKNOWN };
  const names =
    target?.kind === 'module'
      ? (target.exports ?? []).filter((name) => name !== '*')
      : target?.kind === 'commonjs' && scene.isInSameCycle(target.source)
        ? scene.factsOf(target.source).exports.members.map(({ name }) => name)
        : [];
  return surfaceBelow(scene, call)?.members ?? new Map(names.map((name) => [name, unbound]));
}

export interface Members {
  members: Map<string, Member>;
  complete: boolean;
  /** For each star, the names that get a variable. */
  starNames: StarPlan['names'][];
  /** Why the members cannot have variables. */
  obstacle?: Cause;
}

/** A member of the same cycle that has all its names before it requires anything. */
function settledInCycle({ specifier }: RequireCall, scene: Scene): Surface | undefined {
  const target = scene.unit.targets.get(specifier);
  if (target?.kind !== 'commonjs' || !scene.isInSameCycle(target.source)) return undefined;
  const { exports, requires } = scene.factsOf(target.source);
  const isEarly = exports.members.every(
    ({ at, always, mutable }) => always && !mutable && requires.every(({ start }) => at < start),
  );
  return isEarly && exports.stars.length === 0 && exports.settledEarly
    ? scene.surfaceOf(target.source)
    : undefined;
}

function addStar(star: Star, result: Members, scene: Scene): void {
  const { members } = result;
  const own = scene.unit.facts.exports.members;
  const call = scene.unit.facts.requires[star.call];
  const surface = surfaceBelow(scene, star.call) ?? (star.live ? settledInCycle(call, scene) : undefined);
  const isKnown = surface?.complete === true;
  const theirs = surface?.members ?? membersBehind(star.call, scene);
  const target = scene.unit.targets.get(call.specifier);
  const isPassed =
    target?.kind === 'module'
      ? givesExports(call, target, scene)
      : surface && passesThrough(call, surface, false);
  if (call.interop && !isPassed) {
    result.obstacle ??= { reason: 're-exports what an interop helper returns', at: star.start };
  }
  const names: StarPlan['names'] = [];
  // Readers go straight to the source, so that a barrel costs nothing for each name.
  const through = star.live && surface && isOpenToReaders(surface, scene) ? accessOf(surface) : undefined;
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
    const route: Route = through
      ? { star: result.starNames.length, through, route: member.route }
      : star.live
        ? runsCode(member.route)
          ? 'accessor'
          : 'reexport'
        : 'value';
    members.set(name, {
      ...borrowed(member, surface, scene),
      bound,
      route,
      mutable: star.live && member.mutable,
      live: star.live ? member.live : undefined,
    });
    if (bound && !through) names.push({ name, route: member.route });
  }
  result.starNames.push(names);
  result.complete &&= isKnown;
}

function findObstacle(members: Map<string, Member>, scene: Scene, throws: boolean): Cause | undefined {
  const { facts } = scene.unit;
  const { shape, reads, settledEarly } = facts.exports;
  if (!areHelpersVerified(scene)) return { reason: 'uses a helper that is not the one its name says', at: 0 };
  const call = reads.find(
    ({ name, called }) => called && (members.get(name)?.receiver !== 'ignores' || members.get(name)!.lenders),
  );
  if (call) return { reason: `calls \`${call.name}\` as a method, which may use \`this\``, at: call.start };
  // Until it is assigned, such a member reads as the inherited one, and a variable does not.
  const inherited = facts.exports.members.find(
    ({ name, always }) =>
      name in Object.prototype &&
      (!always || scene.cyclic || reads.some((read) => read.name === name && read.atLoad)),
  );
  if (inherited)
    return { reason: `may have the \`${inherited.name}\` that every object has`, at: inherited.at };
  // A second run makes a second exports object, and code of the first run goes on using the first.
  if (throws && (scene.cyclic || (facts.throws && reads.length > 0))) {
    return facts.throws ?? { reason: 'is in a cycle, and requires a module that may throw', at: 0 };
  }
  const replacement = shape.kind === 'members' ? (shape.literal ?? shape.conversion) : undefined;
  if (scene.cyclic && replacement && !settledEarly) {
    return {
      reason: 'replaces `module.exports` after its cycle may have seen the old object',
      at: replacement.start,
    };
  }
  return undefined;
}

export function planMembers(scene: Scene, throws: boolean): Members {
  const { shape, members: own, stars, forwards } = scene.unit.facts.exports;
  const members = new Map(own.map((member) => [member.name, ownMember(member, scene)]));
  const result: Members = { members, complete: true, starNames: [] };
  for (const star of stars) addStar(star, result, scene);
  for (const call of forwards) {
    for (const [name, member] of membersBehind(call, scene)) {
      // Which of several modules is passed on is only known at run time.
      const live = shape.kind === 'forward' ? member.live : undefined;
      if (!members.has(name)) members.set(name, { ...member, live });
    }
  }
  result.obstacle =
    shape.kind === 'opaque' ? shape.cause : (result.obstacle ?? findObstacle(members, scene, throws));
  return result;
}
