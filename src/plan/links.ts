/** Decides what each `require` call turns into: the exports object, single members, or an import. */
import type { Cause, Facts, MemberRead, RequireCall } from '../analyze/facts';
import { resultFor } from '../settings';
import { areHelpersVerified, type PlanContext } from './context';
import { linkExternal, proxyLink } from './externals';
import type { ModuleAccess, ModuleInterface, ModuleTarget, RequireLink, RequireRequest } from './types';

interface Linked {
  link: RequireLink;
  /** Why the exports of a module that could be shaken are all kept. */
  cause?: Cause;
}

export function accessOf(api: ModuleAccess): ModuleAccess {
  const { source, via, wrapped, shaken, reentrant, replacesExports } = api;
  return { source, via, wrapped, shaken, reentrant, replacesExports };
}

/** Whether the exports are sure not to have the `__esModule` flag, so that they are their own default import. */
export const lacksEsModuleFlag = (api: ModuleInterface): boolean =>
  api.hasEsModuleFlag === false || api.value.lacksEsModuleFlag;

type Read = Pick<MemberRead, 'name' | 'called' | 'start' | 'early'>;

/** Whether the read may come before its require. */
export const isEarly = ({ early }: Read, inLoop: boolean): boolean =>
  early === 'maybe' || (early === 'in-cycle' && inLoop);

/** The members that a require is used for, or `undefined` if it is used for more. */
export const readsOf = (call: RequireCall): Read[] | undefined =>
  call.isCopied ? undefined : namedReadsOf(call);

/** The same apart from a compiled `export *`, which has a link of its own if the module is shaken. */
function namedReadsOf({ use, start }: RequireCall): Read[] | undefined {
  switch (use.kind) {
    case 'discarded':
      return [];
    case 'member':
      return [use.read];
    case 'binding':
      return use.reads;
    case 'destructured':
      return use.names.map(([name]) => ({ name, called: false, start }));
    case 'whole':
      return undefined;
  }
}

/** Whether the interop helper of a call leaves the members as they are. */
export function passesThrough({ interop }: RequireCall, api: ModuleInterface, inCycle: boolean): boolean {
  return interop?.passesMarked === true && api.hasEsModuleFlag === true && (api.settledEarly || !inCycle);
}

function whyNotMembers(
  call: RequireCall,
  api: ModuleInterface,
  inCycle: boolean,
  inLoop: boolean,
): Cause | undefined {
  if (call.use.kind === 'whole') return call.use.cause;
  // After a caught failure the module runs again, and then there are two exports objects.
  if (call.inTry) return { reason: 'it is required inside `try`', at: call.start };
  if (call.interop && !passesThrough(call, api, inCycle)) {
    return { reason: 'an interop helper is given its exports object', at: call.start };
  }
  for (const read of namedReadsOf(call)!) {
    const { name, called, start } = read;
    const member = api.members.get(name);
    if (api.replacesExports && isEarly(read, inLoop))
      return { reason: `\`${name}\` may be read before the require`, at: start };
    if (!member?.bound) return { reason: `\`${name}\` is read, which it is not known to export`, at: start };
    if (called && member.thisUsage !== 'ignores')
      return { reason: `\`${name}\` is called as a method, and may use \`this\``, at: start };
  }
  return undefined;
}

/** Whether `_interopRequireDefault(require('x')).default` is just `require('x')`. */
function unwraps(call: RequireCall, { value }: ModuleInterface, { inLoop }: PlanContext): boolean {
  const readsMembers = call.use.kind === 'binding' || call.use.kind === 'member';
  if (!call.interop || !value.lacksEsModuleFlag || !readsMembers) return false;
  const isDefault = (read: Read): boolean =>
    read.name === 'default' && (!read.called || value.thisUsage === 'ignores') && !isEarly(read, inLoop);
  return readsOf(call)?.every(isDefault) === true;
}

export const usesCache = ({ environment }: Facts): boolean =>
  environment.cacheSites.length > 0 || environment.aliasedProperties.includes('cache');

/** The link for code that uses whatever `require` returns. */
export function linkWhole(call: RequireRequest, context: PlanContext): RequireLink {
  const { facts, settings, targets } = context.input;
  const target = targets.get(call.specifier);
  switch (target?.kind) {
    case 'commonjs': {
      const api = context.interfaceOf(target.source)!;
      return usesCache(facts) && api.via === 'value' && api.source === target.source
        ? { kind: 'reloadable', access: accessOf(api), copy: target.copy, runtimeId: target.runtimeId }
        : { kind: 'whole', access: accessOf(api) };
    }
    case 'module':
      return proxyLink(target.proxy);
    case 'opaque':
      return proxyLink(target.source);
    case 'absent':
      return { kind: 'throw' };
    case 'external':
      return call.created ? { kind: 'keep' } : linkExternal(call, target, settings);
    default:
      return { kind: 'keep' };
  }
}

/** Whether the result of a call, through its interop helper if any, has the exports of the ES module. */
export function givesExports({ interop }: RequireCall, target: ModuleTarget, context: PlanContext): boolean {
  const { exports, source } = target;
  if (!exports || exports.includes('module.exports') || /\.json(?:\?|$)/.test(source)) return false;
  const result = resultFor(context.input.settings.requireReturnsDefault(source), exports);
  if (!interop) return result === false || result === 'namespace';
  return interop.passesMarked && result === false && !exports.includes('__esModule');
}

/**
 * `sideEffects: false` says that a module is not needed unless something of it is used. A bare require says that it
 * is: `require('./map')` adds a method to a class in the same package. The require wins, as long as its own module runs.
 */
export function mustBeKept(call: RequireCall, { input, interfaceOf }: PlanContext): boolean {
  const target = call.isBare && !call.annotation ? input.targets.get(call.specifier) : undefined;
  if (target?.kind === 'module') return target.sideEffectFree === true && !target.lazy;
  const api = target?.kind === 'commonjs' ? interfaceOf(target.source) : undefined;
  return api !== undefined && api.droppable && !api.isPure;
}

/** Reads the members of a required ES module from its namespace, so that Rollup can drop the others. */
function linkModule(call: RequireCall, target: ModuleTarget, context: PlanContext): RequireLink | undefined {
  const { exports, source } = target;
  const reads = namedReadsOf(call);
  if (!reads || !exports || mustBeKept(call, context) || (call.use.kind === 'destructured' && call.interop))
    return undefined;
  if (!givesExports(call, target, context)) return undefined;
  const isDirect = ({ name, called }: Read): boolean =>
    exports.includes(name) && (!called || target.helpers !== undefined);
  return reads.every((read) => isDirect(read) && !isEarly(read, context.inLoop)) &&
    context.input.settings.shakesExports(source)
    ? { kind: 'namespace', source, lazy: target.lazy && true }
    : undefined;
}

/** `needsObject` is set where a re-export will enumerate the result. */
export function linkRequire(call: RequireCall, needsObject: boolean, context: PlanContext): Linked {
  const target = context.input.targets.get(call.specifier);
  const whole = linkWhole(call, context);
  if (!areHelpersVerified(context)) return { link: whole };
  if (target?.kind === 'module')
    return { link: (!needsObject && linkModule(call, target, context)) || whole };
  if (target?.kind !== 'commonjs' || whole.kind !== 'whole') return { link: whole };
  const api = context.interfaceOf(target.source)!;
  const inCycle = context.factsInCycle(target.source) !== undefined;
  if (!api.shaken)
    return { link: !inCycle && unwraps(call, api, context) ? { ...whole, unwrap: true } : whole };
  const cause = needsObject
    ? { reason: 'all its exports are copied', at: call.start }
    : whyNotMembers(call, api, inCycle, context.inLoop);
  if (cause) return { link: whole, cause };
  const reads = namedReadsOf(call)!;
  const called = new Set(reads.flatMap((read) => (read.called ? read.name : [])));
  const members = [...new Set(reads.map(({ name }) => name))].map((name) => {
    const { binding, reexportedFrom } = api.members.get(name)!;
    return { name, binding, reexportedFrom: called.has(name) ? reexportedFrom : undefined };
  });
  return { link: { kind: 'members', access: whole.access, members } };
}
