/**
 * Decides from below: the plan of a module depends on its own facts and on the modules that it
 * requires, never on who requires it. So it is the same in whatever order modules are loaded.
 */
import type { DefaultIsModuleExportsOption } from '../../types';
import { isInNodeModules } from '../utils/paths';
import { areHelpersVerified, type Scene } from './context';
import { outline, reachOf, type Outline } from './interface';
import { linkRequire, linkWhole } from './links';
import { traitsOf } from './members';
import { planResolves, planTable } from './runtime-require';
import type { Decision, DefaultRule, Form, Link, Plan, Surface, Unit } from './types';

/** `followsNode`: the importer is one that Node would take for an ES module. */
export function defaultRule(option: DefaultIsModuleExportsOption, followsNode?: boolean): DefaultRule {
  if (typeof option === 'boolean') return option ? 'exports' : 'member';
  if (option === 'auto' || followsNode === undefined) return 'auto';
  return followsNode ? 'exports' : 'marked';
}

function formOf({ unit: { id, facts, role, settings } }: Scene, { surface, isAlias }: Outline): Form {
  if (facts.kind === 'mixed') return { kind: 'mixed' };
  if (isAlias) return { kind: 'alias', source: surface.source };
  if (role === 'main') {
    const names = settings.namedEntryExports ? [...surface.members] : [];
    const rule = defaultRule(settings.defaultIsModuleExports(id));
    const isUnmarked = surface.marked === false || surface.value.unmarked;
    return {
      kind: 'main',
      default: surface.isScript ? undefined : rule === 'auto' && isUnmarked ? 'exports' : rule,
      names: names.filter(([name]) => name !== 'default').map(([name, { live }]) => ({ name, live })),
    };
  }
  if (!surface.lazy) return { kind: 'hoisted', via: surface.via as 'call' | 'value' };
  return { kind: 'wrapped', reentrant: surface.mayLoop };
}

function complete(scene: Scene, shape: Outline): Decision {
  const { id, key, facts, settings, targets } = scene.unit;
  const { surface, reasons, tabled, sloppy } = shape;
  const { stars, members, reads } = facts.exports;
  const links = facts.requires.map((call, index): Link => {
    if (tabled || shape.isAlias) return { kind: 'keep' };
    const star = stars.find((candidate) => candidate.call === index);
    const isGuarded = star !== undefined && surface.shaken;
    const { link, cause } = linkRequire(
      call,
      star !== undefined && (!isGuarded || star.sources.length === 0),
      scene,
    );
    if (cause && !isGuarded && link.kind === 'whole')
      reasons.keepsWhole.push({ ...cause, id: link.access.source });
    return link;
  });
  const readNames = new Set(reads.map(({ name }) => name));
  const mayRunAgain =
    surface.shaken && surface.lazy && (facts.effects.level === 'effect' || surface.throws || surface.cyclic);
  const dropsUnused = scene.unit.sideEffectFree && surface.shaken;
  const plan: Plan = {
    key,
    form: formOf(scene, shape),
    exports: shape.exports,
    live: members.map(({ name }) => name).filter((name) => surface.members.get(name)?.live?.source === id),
    reset: mayRunAgain
      ? members
          .filter(({ name, always, getter }) => !always || (!getter && (scene.cyclic || readNames.has(name))))
          .map(({ name }) => name)
      : [],
    cyclic: scene.cyclic,
    droppable: surface.droppable && !shape.isAlias,
    tabled,
    sloppy,
    trustsHelpers: areHelpersVerified(scene) && settings.shakesExports(id),
    inLoop: scene.inLoop,
    factoryCalls: (dropsUnused && !tabled ? facts.storedCalls : []).flatMap(({ callee }, index) => {
      const { factory } = traitsOf(callee, scene);
      return factory ? [[index, factory]] : [];
    }),
    dropsReexports: dropsUnused,
    links,
    resolves: planResolves(scene),
    stars: (surface.shaken ? stars : []).map(({ call }, index) => ({
      link: linkWhole(facts.requires[call], targets.get(facts.requires[call].specifier), scene),
      names: shape.starNames[index],
    })),
    table: shape.isAlias ? undefined : planTable(scene, tabled),
    importsFirst: [...(surface.mayLoop ? targets.values() : [])].flatMap((target) => {
      const below = target.kind === 'commonjs' ? scene.surfaceOf(target.source) : undefined;
      return below?.selfContained ? below.source : [];
    }),
    isOnNode: settings.platform === 'node',
    mayHaveCopy: settings.runtimeFiles !== undefined && !scene.unit.isolated && isInNodeModules(id),
    isHot: scene.unit.isolated === true,
    replacesGlobal: settings.replacesGlobal && facts.kind !== 'mixed',
  };
  return { plan, surface, reasons };
}

/** Plans one module, or all the members of one cycle. `below` knows every other module they require. */
export function decide(units: Unit[], below: (source: string) => Surface | undefined): Decision[] {
  const cycle = new Map(units.map((unit) => [unit.id, unit]));
  const outlines = new Map<string, Outline>();
  const reach = reachOf(units, (source) => (cycle.has(source) ? undefined : below(source)));
  const isCyclic = ({ id, targets }: Unit): boolean =>
    units.length > 1 ||
    [...targets.values()].some((target) => target.kind === 'commonjs' && target.source === id);
  const scenes = units.map((unit): Scene => ({
    unit,
    cyclic: isCyclic(unit),
    inLoop: reach.mayLoop || isCyclic(unit),
    isInSameCycle: (source) => cycle.has(source),
    factsOf: (source) => cycle.get(source)!.facts,
    surfaceOf: (source) => outlines.get(source)?.surface ?? below(source),
  }));
  // A barrel looks at the modules that it re-exports, so it comes after them.
  const starsOf = ({ unit }: Scene): number => Math.sign(unit.facts.exports.stars.length);
  for (const scene of scenes.toSorted((a, b) => starsOf(a) - starsOf(b)))
    outlines.set(scene.unit.id, outline(scene, reach));
  return scenes.map((scene) => complete(scene, outlines.get(scene.unit.id)!));
}
