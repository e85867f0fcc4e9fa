/**
 * Decides from below: the plan of a module depends on its own facts and on the modules that it
 * requires, never on who requires it. So it is the same in whatever order modules are loaded.
 */
import type { DefaultIsModuleExportsOption } from '../../types';
import type { DefaultRule } from '../settings';
import { isInNodeModules } from '../utils/paths';
import { areHelpersVerified, type PlanContext } from './context';
import { inheritedTraitsOf, planInterface, type InterfacePlan } from './interface';
import { lacksEsModuleFlag, linkRequire, linkWhole, mustBeKept } from './links';
import { traitsOf } from './members';
import { planResolves, planTable } from './runtime-require';
import type { Decision, ModuleInterface, OutputForm, Plan, PlanInput, Reasons, RequireLink } from './types';

/** `followsNode`: the importer is one that Node would take for an ES module. */
export function defaultRule(option: DefaultIsModuleExportsOption, followsNode?: boolean): DefaultRule {
  if (typeof option === 'boolean') return option ? 'exports' : 'member';
  if (option === 'auto' || followsNode === undefined) return 'auto';
  return followsNode ? 'exports' : 'marked';
}

function formOf({ id, facts, role, settings }: PlanInput, api: ModuleInterface): OutputForm {
  if (facts.kind === 'mixed') return { kind: 'mixed' };
  if (api.source !== id) return { kind: 'alias', source: api.source };
  if (role === 'main') {
    const names = settings.namedEntryExports ? [...api.members] : [];
    const rule = defaultRule(settings.defaultIsModuleExports(id));
    const isWhole = rule === 'auto' && lacksEsModuleFlag(api);
    const defaultExport = isWhole ? 'exports' : rule;
    return {
      kind: 'main',
      default: api.isScript ? undefined : defaultExport,
      names: names.filter(([name]) => name !== 'default').map(([name, { live }]) => ({ name, live })),
    };
  }
  if (!api.wrapped) return { kind: 'hoisted', via: api.via as 'call' | 'value' };
  return { kind: 'wrapped', isHoistedLoader: api.mayLoop, replacesExports: api.replacesExports };
}

/** Links the requires of a module, once every member of its cycle has an interface. */
function complete(context: PlanContext, shape: InterfacePlan): Decision {
  const { id, runtimeId, facts, settings, targets, role } = context.input;
  const { api, usesRuntimeRequire, sloppy } = shape;
  const reasons: Reasons = { ...shape.reasons, keepsWhole: [] };
  const isAlias = api.source !== id;
  const { stars, members, reads } = facts.exports;
  const links = facts.requires.map((call, index): RequireLink => {
    if (usesRuntimeRequire || isAlias) return { kind: 'keep' };
    const star = stars.find((candidate) => candidate.call === index);
    const isGuarded = star !== undefined && api.shaken;
    const needsObject = star !== undefined && (!isGuarded || star.sources.length === 0);
    const { link, cause } = linkRequire(call, needsObject, context);
    if (cause && !isGuarded && link.kind === 'whole')
      reasons.keepsWhole.push({ ...cause, id: link.access.source });
    return link;
  });
  const readNames = new Set(reads.map(({ name }) => name));
  const mayRunAgain =
    api.shaken && api.wrapped && (facts.effects.level === 'effect' || api.throws || context.cyclic);
  const mayBeStale = members.filter(
    ({ name, always, getter }) => !always || (!getter && (context.cyclic || readNames.has(name))),
  );
  const dropsCalls = context.input.sideEffectFree && api.shaken;
  const selfContained = [...(api.mayLoop ? targets.values() : [])].flatMap((target) => {
    const below = target.kind === 'commonjs' ? context.interfaceOf(target.source) : undefined;
    return below?.selfContained ? below.source : [];
  });
  const plan: Plan = {
    runtimeId,
    form: formOf(context.input, api),
    exports: shape.exports,
    live: members.map(({ name }) => name).filter((name) => api.members.get(name)?.live?.source === id),
    reset: mayRunAgain ? mayBeStale.map(({ name }) => name) : [],
    dropsUnused: shape.exports !== 'object' || (!api.wrapped && role !== 'main' && facts.kind !== 'mixed'),
    keptExports: context.input.sideEffectFree || api.droppable ? [] : facts.effectfulExports,
    droppable: api.droppable && !isAlias,
    usesRuntimeRequire,
    sloppy,
    trustsHelpers: areHelpersVerified(context) && settings.shakesExports(id),
    inLoop: context.inLoop,
    pureCalls: (dropsCalls && !usesRuntimeRequire ? facts.storedCalls : []).flatMap(({ callee }, index) => {
      const { pureFunction } = traitsOf(callee, context);
      return pureFunction ? [[index, pureFunction]] : [];
    }),
    dropsReexports: dropsCalls,
    links,
    keptRequires: facts.requires.flatMap((call, index) => (mustBeKept(call, context) ? index : [])),
    resolves: planResolves(context.input),
    stars: (api.shaken ? stars : []).map(({ call }, index) => ({
      link: linkWhole(facts.requires[call], context),
      names: shape.starNames[index],
    })),
    table: isAlias ? undefined : planTable(context, usesRuntimeRequire),
    importsFirst: [...api.chain.stops.filter((stop) => stop !== id), ...selfContained],
    isOnNode: settings.platform === 'node',
    mayHaveCopy: settings.runtimeFiles !== undefined && !context.input.isolated && isInNodeModules(id),
    isShared: context.input.isShared === true,
    isHot: context.input.isolated === true,
    replacesGlobal: settings.replacesGlobal && facts.kind !== 'mixed',
  };
  return { plan, api, reasons };
}

/** Plans one module, or all the members of one cycle. `below` knows every other module they require. */
export function decide(
  inputs: PlanInput[],
  below: (source: string) => ModuleInterface | undefined,
): Decision[] {
  const cycle = new Map(inputs.map((input) => [input.id, input]));
  const interfacePlans = new Map<string, InterfacePlan>();
  const inherited = inheritedTraitsOf(inputs, (source) => (cycle.has(source) ? undefined : below(source)));
  const isCyclic = ({ id, targets }: PlanInput): boolean =>
    inputs.length > 1 ||
    [...targets.values()].some((target) => target.kind === 'commonjs' && target.source === id);
  const contexts = inputs.map((input): PlanContext => ({
    input,
    inherited,
    cyclic: isCyclic(input),
    inLoop: inherited.mayLoop || isCyclic(input),
    factsInCycle: (source) => cycle.get(source)?.facts,
    interfaceOf: (source) => interfacePlans.get(source)?.api ?? below(source),
  }));
  for (const context of contexts) interfacePlans.set(context.input.id, planInterface(context));
  return contexts.map((context) => complete(context, interfacePlans.get(context.input.id)!));
}
