/**
 * A dev server transforms each file by itself, on request. So nothing is looked into: every module
 * is wrapped, and every require goes through a `__require` function.
 */
import { join } from 'node:path';
import type { PluginContext } from 'rollup';
import type { Facts } from '../../analyze/facts';
import { skippedMatch } from '../../diagnostics';
import { RUNTIME_PREFIX } from '../../emit/code/runtime';
import { loadErrorOnDisk, type Resolves } from '../../link/load-error';
import { decide } from '../../plan';
import { passesRequireOn, optionalSpecifiers } from '../../plan/runtime-require';
import type { Decision, RequireTarget } from '../../plan/types';
import { aliasedFolders } from '../../resolve/aliases';
import { findMatches } from '../../resolve/computed-requires';
import type { Settings } from '../../settings';
import { isRelative, runtimeIdOf, withoutQuery, withSlashes } from '../../utils/paths';
import { bodyId } from './ids';
import type { DevServer } from './server';
import type { DevTargets } from './targets';

export const TARGET_TABLE = `${RUNTIME_PREFIX}targets.js`;

export class Planner {
  /** The folders whose files a computed require may load, with the files that depend on them. */
  private readonly patternFolders = new Map<string, Set<string>>();

  constructor(
    private readonly settings: Settings,
    private readonly server: DevServer,
    private readonly targets: DevTargets,
  ) {}

  /** The files with a computed require that a new or removed file may concern. */
  matchersOf(file: string): string[] {
    return [...this.patternFolders].flatMap(([folder, files]) =>
      file.startsWith(`${folder}/`) ? [...files] : [],
    );
  }

  /** A view needs only the module's own surface. */
  forView(file: string, facts: Facts): Decision {
    return this.decide(file, facts, new Map(), []);
  }

  async forBody(context: PluginContext, file: string, facts: Facts): Promise<Decision> {
    const { settings, server } = this;
    const path = withoutQuery(file);
    const aliases = await aliasedFolders(path, facts, settings, {
      entries: server.aliases,
      root: server.root,
      ask: async (specifier) => (await server.resolveRequire(context, specifier, path))?.id,
    });
    const matches = findMatches(path, facts, settings, undefined, aliases);
    for (const folder of matches.folders.map(withSlashes))
      this.patternFolders.set(folder, (this.patternFolders.get(folder) ?? new Set()).add(path));
    const required = new Set([...facts.requires, ...facts.resolves].map(({ specifier }) => specifier));
    const optional = [...new Set([...optionalSpecifiers(path, facts, settings), ...matches.specifiers])];
    const resolves: Resolves = (source, importer, isRequire) =>
      isRequire
        ? server.resolveRequire(context, source, importer)
        : server.resolveImport(context, source, importer);
    const targets = new Map<string, RequireTarget>();
    for (const specifier of new Set([...required, ...optional])) {
      const target = await this.targets.find(context, specifier, path, facts);
      const isNear = !required.has(specifier) && isRelative(specifier);
      const why = isNear && (await loadErrorOnDisk(join(path, '..', specifier), settings, resolves));
      if (why && !facts.candidates.includes(specifier)) context.warn(skippedMatch(path, specifier, why));
      const isFound =
        target.kind === 'opaque' ||
        (target.kind === 'external' && !target.missing && matches.specifiers.includes(specifier));
      if (required.has(specifier) || (isFound && !why)) targets.set(specifier, target);
    }
    const found = optional.filter((specifier) => targets.has(specifier));
    return this.decide(file, facts, targets, found);
  }

  private decide(
    file: string,
    facts: Facts,
    targets: Map<string, RequireTarget>,
    optional: string[],
  ): Decision {
    const { settings } = this;
    const isDynamic = facts.computed.length > 0 || passesRequireOn(facts);
    const unit = {
      id: facts.kind === 'mixed' ? file : bodyId(file),
      runtimeId: runtimeIdOf(withoutQuery(file), this.targets.root),
      facts,
      settings,
      role: 'module',
      wrapBecause: 'is served by the dev server',
      isolated: true,
      sideEffectFree: false,
      targets,
      optional,
      targetTable: isDynamic && settings.dynamicRequireTargets.length > 0 ? TARGET_TABLE : undefined,
    } as const;
    return decide([unit], () => undefined)[0];
  }
}
