/** What the facts of one barrel say about one of its names. */
import type { ExportMember, Facts, StarReexport } from '../analyze/facts';

/** From a barrel to the module that one of its requires gives. */
export interface Reexport {
  call: number;
  /** The member of that module. Without one it is the module itself. */
  member?: string;
  /** The module goes through `interopRequireDefault` first. */
  interop: boolean;
  /** The barrel holds the value that it found as it loaded, and not a getter. */
  copies: boolean;
  /** Whoever has the barrel's exports object can put something else under the name. */
  patchable: boolean;
}

/** Whether the file does nothing as it loads but require modules and define its exports. */
export function onlyDefines({ effects, exports, requires, computed, environment, throws }: Facts): boolean {
  const isPassedOn = (call: number): boolean =>
    exports.forwards.includes(call) || exports.stars.some((star) => star.call === call);
  return (
    (exports.shape.kind === 'members' || exports.shape.kind === 'forward') &&
    effects.level !== 'effect' &&
    !exports.replacedLate &&
    !throws &&
    computed.length === 0 &&
    !environment.requireEscapes &&
    // A require whose result is not used is there for its effect, whatever the manifest says.
    requires.every(
      ({ use, conditional }, call) => !conditional && (use.kind !== 'discarded' || isPassedOn(call)),
    )
  );
}

/** A getter that replaces an assigned placeholder stays configurable. */
export const isPatchable = ({ getter, writes, inLiteral }: ExportMember): boolean =>
  !getter || writes.length > 0 || inLiteral === true;

/** Gives nothing for a member that the barrel defines, or changes. */
export function reexportOfMember(member: ExportMember, { requires }: Facts): Reexport | undefined {
  const { thisUsage, getter, inLiteral, writes } = member;
  const definitions =
    writes.filter(({ placeholder }) => !placeholder).length + Number(Boolean(getter || inLiteral));
  if (thisUsage.kind !== 'required' || thisUsage.invoked || definitions !== 1) return undefined;
  if (!member.always || member.mutable || member.untracked) return undefined;
  if (writes.some(({ operator }) => operator !== '=')) return undefined;
  const { interop, use } = requires[thisUsage.call];
  if (interop && (thisUsage.member !== 'default' || !interop.passesMarked)) return undefined;
  if (use.kind === 'whole' && thisUsage.member !== undefined) return undefined;
  return {
    call: thisUsage.call,
    member: thisUsage.member,
    interop: interop !== undefined,
    copies: !member.reexport,
    patchable: isPatchable(member),
  };
}

/** The statements that would pass the name on if their module had it. */
export function starsOpenTo(name: string, { exports }: Facts): StarReexport[] {
  const own = exports.members.find((member) => member.name === name);
  return exports.stars.filter(
    ({ excluded, keepsOwn, start }) => !excluded.includes(name) && !(own && keepsOwn && own.at < start),
  );
}
