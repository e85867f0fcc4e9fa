/**
 * A barrel reads other modules' exports as it loads, so it is wrapped: they may have been patched by
 * then. It is transparent if it does nothing else, and all that it requires is hoisted or transparent.
 * While none of those modules has escaped, its readers go straight to them, and it never runs.
 */
import { accessOf, passesThrough } from './links';
import { surfaceBelow, type Scene } from './scene';
import type { Access, Member, Origin, Surface } from './types';

/** A barrel that `copies` the value keeps it, so its origin must not follow a module further down. */
function originIn(surface: Surface, name: string, copies: boolean): Origin | undefined {
  const member = surface.members.get(name);
  if (!member?.bound || member.mutable) return undefined;
  const { route } = member;
  const origin =
    typeof route === 'object' && 'origin' in route
      ? route.origin
      : { access: accessOf(surface), member: { name, route } };
  const last = origin.member?.route ?? 'value';
  return !copies || last === 'value' || last === 'getter' ? origin : undefined;
}

function originOf(name: string, { route, always }: Member, scene: Scene): Origin | undefined {
  const { exports, requires } = scene.unit.facts;
  const own = exports.members.find((member) => member.name === name);
  if (!own) {
    const star = typeof route === 'object' && 'star' in route ? exports.stars[route.star] : undefined;
    return star && originIn(surfaceBelow(scene, star.call)!, name, !star.live);
  }
  const { receiver } = own;
  if (receiver.kind !== 'required' || receiver.invoked || own.mutable || !always) return undefined;
  const [call, surface] = [requires[receiver.call], surfaceBelow(scene, receiver.call)];
  if (!surface || call.conditional) return undefined;
  const isValue = call.interop
    ? receiver.member === 'default' && surface.value.unmarked
    : receiver.member === undefined;
  if (isValue) return surface.via === 'value' ? { access: accessOf(surface) } : undefined;
  const isSame = !call.interop || passesThrough(call, surface, false);
  return isSame && receiver.member !== undefined
    ? originIn(surface, receiver.member, !own.getter)
    : undefined;
}

/** If the module is transparent, leads its members to their origins, and gives the modules whose escape ends that. */
export function bypass(members: Map<string, Member>, scene: Scene): Access[] | undefined {
  const { effects, requires } = scene.unit.facts;
  if (effects.level === 'effect' || scene.inLoop) return undefined;
  const below = requires.map((_call, index) => surfaceBelow(scene, index));
  if (!below.every((surface) => surface && (surface.transparent || (surface.inert && !surface.lazy))))
    return undefined;
  const origins = [...members].map(([name, member]) => member.bound && originOf(name, member, scene));
  if (!origins.every(Boolean)) return undefined;
  for (const [index, [name, member]] of [...members].entries())
    members.set(name, { ...member, route: { origin: origins[index] as Origin, route: member.route } });
  const lenders = new Map(
    below.filter((surface) => surface!.shaken).map((surface) => [surface!.source, accessOf(surface!)]),
  );
  return [...lenders.values()];
}
