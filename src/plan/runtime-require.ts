/** The `require` that a module gets at run time, for what is not a static call. */
import { passesRequireOn } from '../analyze/environment';
import type { Facts, SloppySite } from '../analyze/facts';
import type { Settings } from '../settings';
import { isRelative } from '../utils/paths';
import type { PlanContext } from './context';
import { linkWhole } from './links';
import type { Plan, PlanInput, RequireTable } from './types';

/** The specifiers, besides the static ones, that are bundled if they can be. */
export function optionalSpecifiers(id: string, facts: Facts, settings: Settings): string[] {
  const guesses = passesRequireOn(facts) ? !settings.ignoreDynamicRequires : settings.bundlesPatterns(id);
  return guesses ? [...facts.possible, ...facts.candidates] : facts.possible;
}

/** A file whose `require.resolve` is put to use is about to be read, or started as a worker. */
export function readsResolved(specifier: string, facts: Facts, settings: Settings): boolean {
  if (settings.platform !== 'node' || facts.environment.cacheSites.length > 0) return false;
  return facts.resolves.some((call) => call.specifier === specifier && call.isUsed);
}

/** Whether the module runs as true non-strict code. */
export function runsSloppy(id: string, facts: Facts, settings: Settings): boolean {
  // Import statements are only valid in strict code.
  if (facts.kind === 'mixed' || facts.addedStatements.length > 0) return false;
  // What `eval` is given may be sloppy too. On Node there is no policy that would forbid `Function`.
  const evaluates = facts.environment.sloppyEval && settings.platform === 'node' && settings.allowsSloppy;
  return facts.needsSloppy !== undefined || evaluates || settings.isSloppy(id);
}

/** In a worker or a page, an assignment to one of these sets a property that is there. */
const HANDLERS = /^on(?:message|messageerror|error|connect|load)$/;

/** Whether a file without a trace of either format means the same as an ES module. */
export function runsAsEsModule(id: string, facts: Facts, settings: Settings): boolean {
  const { globalSites, filename, dirname, needsFunction } = facts.environment;
  const isHarmless = (site: SloppySite): boolean =>
    settings.platform !== 'node' && site.kind === 'global' && HANDLERS.test(site.name);
  const usesNode =
    filename || dirname || needsFunction || (settings.replacesGlobal && globalSites.length > 0);
  if (usesNode || /\.c[jt]s$/.test(id)) return false;
  return facts.sloppySites.every(isHarmless) && !runsSloppy(id, facts, settings);
}

function fallbackOf({ input: { facts, settings, targetTable } }: PlanContext): RequireTable['fallback'] {
  if (settings.platform === 'node')
    return targetTable && !settings.ignoreDynamicRequires ? 'node-after-targets' : 'node';
  if (settings.ignoreDynamicRequires) return 'free';
  // `eval('require')` is a way to ask for the real one.
  return facts.environment.introspects ? 'optional' : undefined;
}

export function planTable(context: PlanContext, usesRuntimeRequire: boolean): RequireTable | undefined {
  const { id, facts, settings, targets, optional, targetTable } = context.input;
  const escapes = usesRuntimeRequire || passesRequireOn(facts);
  if (!escapes && facts.environment.requireSites.length === 0) return undefined;
  const fallback = fallbackOf(context);
  const isLeftAlone =
    fallback === 'free' &&
    !usesRuntimeRequire &&
    !targetTable &&
    optional.length === 0 &&
    !facts.computed.some(({ context }) => context) &&
    !facts.environment.moduleProperties.length;
  if (isLeftAlone) return undefined;

  const rows = new Map<string, RequireTable['rows'][number]>();
  const resolves = usesRuntimeRequire ? facts.resolves : [];
  const requests = [
    ...(escapes || settings.bundlesPatterns(id) ? facts.requires : []),
    ...optional.map((specifier) => ({ specifier, inTry: false, conditional: true })),
    ...resolves.map(({ specifier }) => ({ specifier, inTry: true, conditional: true })),
  ];
  for (const request of requests) {
    const { specifier } = request;
    const target = targets.get(specifier);
    if (rows.has(specifier)) continue;
    const link = target?.kind === 'file' ? ({ kind: 'throw' } as const) : linkWhole(request, context);
    // The fallback does the same.
    if (link.kind === 'node' && fallback === 'node' && !link.fromOutput) continue;
    const runtimeId = target && 'runtimeId' in target ? target.runtimeId : undefined;
    rows.set(specifier, { specifier, link, runtimeId });
  }
  const extensions = settings.extensions.filter((extension) => !/^\.[cm]?js$/.test(extension));
  return { rows: [...rows.values()], fallback, targets: targetTable, extensions };
}

export function planResolves({ facts, settings, targets, isolated }: PlanInput): Plan['resolves'] {
  return facts.resolves.map(({ specifier }) => {
    const target = targets.get(specifier);
    if (target?.kind === 'file' && target.asset) return { kind: 'asset', source: target.asset };
    if (target?.kind === 'file' && target.prefersInstalled)
      return { kind: 'installed', runtimeId: target.runtimeId };
    // A script that is bundled may be started as a worker too, and then there is a copy of it.
    const mayBeCopied = settings.runtimeFiles && !isolated && readsResolved(specifier, facts, settings);
    if (target && 'runtimeId' in target && target.runtimeId)
      return { kind: mayBeCopied ? 'copied' : 'id', runtimeId: target.runtimeId };
    if (target?.kind !== 'external') return { kind: 'keep' };
    const { request, fromOutput, missing, builtin } = target;
    if (settings.platform === 'node') return { kind: 'node', request, fromOutput };
    if (builtin) return { kind: 'id', runtimeId: specifier };
    return missing && (settings.platform === 'browser' || isRelative(specifier))
      ? { kind: 'throw' }
      : { kind: 'keep' };
  });
}
