/** The require pipeline of every host: from the specifiers in a module's facts to the targets that its plan needs. */
import { relative } from 'node:path';
import { passesRequireOn } from '../analyze/environment';
import type { ComputedRequire, Facts } from '../analyze/facts';
import { checkSloppy } from '../analyze/source';
import { DiagnosticError, outsideRoot, skippedMatch, type Diagnostic } from '../diagnostics';
import { mayBeAskedFor } from '../plan/externals';
import { optionalSpecifiers, readsResolved } from '../plan/runtime-require';
import type { RequireTarget } from '../plan/types';
import { findMatches } from '../resolve/computed-requires';
import { isRefusedByPackage } from '../resolve/node';
import { isMissingPeer } from '../resolve/stubs';
import type { Settings } from '../settings';
import { getOrCreate } from '../utils/collections';
import { isFile } from '../utils/fs';
import { isOutside, withoutQuery } from '../utils/paths';
import type { RequireHost, Resolved } from './host';

export interface ResolvedRequires {
  /** By specifier, in the order of the code whatever the order of the answers. */
  targets: Map<string, RequireTarget>;
  /** The specifiers that a computed require may take, and that have a target. */
  optional: string[];
  /** Whether the module's `require` looks into the table of `dynamicRequireTargets`. */
  usesTargetTable: boolean;
  /** The computed requires for which nothing is bundled. */
  unmatched: ComputedRequire[];
  /** Those that match no file by themselves, though the table may serve them. */
  matchless: ComputedRequire[];
  warnings: Diagnostic[];
}

export function targetOf<Answer extends Resolved>(
  resolved: Answer | null,
  specifier: string,
  settings: Settings,
  host: RequireHost<Answer>,
): RequireTarget | Promise<RequireTarget> {
  if (!resolved || resolved.external) return host.external(resolved, specifier);
  if (!isMissingPeer(resolved.id)) return host.classify(resolved, specifier);
  // Node may still find it where the bundle runs.
  return settings.platform === 'node' ? host.external(null, specifier) : { kind: 'absent' };
}

/** Any string may look like a path. Only what a require is seen to ask for is worth a warning. */
export const skipWarnings = (id: string, facts: Facts, specifier: string, why: string): Diagnostic[] =>
  facts.candidates.includes(specifier) ? [] : [skippedMatch(id, specifier, why)];

class Lookups<Answer extends Resolved> {
  /** The optional specifiers that no require can take, each with the reason if it is a file that cannot be loaded. */
  readonly skipped = new Map<string, string | undefined>();

  constructor(
    private readonly id: string,
    private readonly facts: Facts,
    private readonly settings: Settings,
    private readonly host: RequireHost<Answer>,
  ) {}

  /**
   * Vite throws where a package does not export a file. On Node that fails only the call, so it counts
   * as "not found", unless the bundle would be sure to fail as it loads.
   */
  private resolve(specifier: string): Promise<Answer | null> {
    const { id, facts, settings, host } = this;
    return host.resolve(specifier).catch((error: unknown) => {
      const isNeeded =
        settings.platform !== 'node' &&
        facts.requires.some((call) => call.specifier === specifier && !call.conditional);
      if (isNeeded || !isRefusedByPackage(specifier, withoutQuery(id), host.packages)) throw error;
      return null;
    });
  }

  /** The argument of a static require. */
  async required(specifier: string): Promise<RequireTarget> {
    return targetOf(await this.resolve(specifier), specifier, this.settings, this.host);
  }

  /** What a computed require may be given. If `require.resolve` asks about it too, one target serves both. */
  async optional(specifier: string): Promise<RequireTarget | undefined> {
    const target = await this.loadable(specifier);
    if (!target && !this.skipped.has(specifier)) this.skipped.set(specifier, undefined);
    if (!this.facts.resolves.some((call) => call.specifier === specifier)) return target;
    const located = await this.located(specifier);
    // A dev server answers with the real path, not with the id that it gives the module.
    if (target?.kind === 'opaque' && located.kind === 'file')
      return { ...target, runtimeId: located.runtimeId };
    return target ?? located;
  }

  private async loadable(specifier: string): Promise<RequireTarget | undefined> {
    const resolved = await this.resolve(specifier);
    const target = await targetOf(resolved, specifier, this.settings, this.host);
    if (target.kind === 'absent') return undefined;
    if (target.kind === 'external') return mayBeAskedFor(specifier, target, this.facts) ? target : undefined;
    const loadError = await this.host.loadError(resolved!, target);
    if (!loadError) return target;
    this.skipped.set(specifier, loadError);
    return undefined;
  }

  /** The argument of `require.resolve`. */
  async located(specifier: string): Promise<RequireTarget> {
    const resolved = await this.resolve(specifier);
    if (!resolved || resolved.external || isMissingPeer(resolved.id))
      return this.host.external(resolved?.external ? resolved : null, specifier);
    const isRead = readsResolved(specifier, this.facts, this.settings) && isFile(resolved.id);
    return this.host.locate(resolved, specifier, isRead);
  }
}

function usesTargetTable(id: string, facts: Facts, settings: Settings, isServed = false): boolean {
  const { dynamicRequireTargets, dynamicRequireRoot } = settings;
  if (dynamicRequireTargets.length === 0) return false;
  const [call] = facts.computed;
  if (call && !isServed && isOutside(relative(dynamicRequireRoot, id)))
    throw new DiagnosticError(outsideRoot(id, dynamicRequireRoot, call.start));
  return call !== undefined || passesRequireOn(facts);
}

export async function resolveRequires<Answer extends Resolved>(
  id: string,
  facts: Facts,
  settings: Settings,
  host: RequireHost<Answer>,
): Promise<ResolvedRequires> {
  const warnings = checkSloppy(id, facts, settings);
  const hasTable = usesTargetTable(id, facts, settings, host.isDevServer);
  const matches = await findMatches(id, facts, settings, host);
  for (const folder of matches.folders) host.watchFolder(folder);
  const optional = [...new Set([...optionalSpecifiers(id, facts, settings), ...matches.specifiers])];

  const lookups = new Lookups(id, facts, settings, host);
  const answers = new Map<string, Promise<RequireTarget | undefined>>();
  const lookUp = (specifier: string, as: 'required' | 'optional' | 'located'): void =>
    void getOrCreate(answers, specifier, () => {
      if (settings.isIgnored(specifier)) return Promise.resolve({ kind: 'ignored' } as const);
      return lookups[as](specifier).catch(host.recover && ((error) => host.recover!(error, specifier)));
    });
  for (const { specifier } of facts.requires) lookUp(specifier, 'required');
  for (const specifier of optional) lookUp(specifier, 'optional');
  for (const { specifier } of facts.resolves) lookUp(specifier, 'located');

  const found = await Promise.all(answers.values());
  const targets = new Map<string, RequireTarget>();
  for (const [index, specifier] of [...answers.keys()].entries()) {
    if (found[index]) targets.set(specifier, found[index]);
    const why = lookups.skipped.get(specifier);
    if (why) warnings.push(...skipWarnings(id, facts, specifier, why));
  }
  return {
    targets,
    optional: optional.filter((specifier) => !lookups.skipped.has(specifier)),
    usesTargetTable: hasTable,
    unmatched: hasTable ? [] : matches.unmatched,
    matchless: matches.unmatched,
    warnings,
  };
}
