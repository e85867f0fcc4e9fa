/**
 * Where a build takes only names from a barrel, it loads one excerpt with those names, and not the
 * barrel with all that it passes on. Each such request waits for the rest of the graph, since anything
 * that takes the barrel whole could patch it, and would have it loaded anyway.
 */
import type { Program } from 'estree';
import type { ModuleInfo, NormalizedInputOptions, PartialResolvedId, PluginContext } from 'rollup';
import type { Facts, RequireCall } from '../../../analyze/facts';
import { handsOnRequire } from '../../../plan/table';
import { Barrels, type Route } from '../../barrels';
import { emitExcerpt, excerptId, namesTakenBy } from '../../barrels/excerpt';
import { namesImportedBy } from '../../barrels/imports';
import type { Manifests } from '../../files/packages';
import { packageRoot } from '../../files/paths';
import type { Instance } from '../instance';
import type { EsSide } from '../loading/es-side';
import type { Modules } from '../loading/modules';
import { ifGivenUp, type Step } from '../waiting/waits';
import { takenBy } from './import-forms';
import { readsDisk, type Resolver } from './resolver';
import { isLeftAsOnDisk } from './unchanged';

interface Parts {
  context: PluginContext;
  options: NormalizedInputOptions;
  manifests: Manifests;
  instances: readonly Instance[];
  resolver: Resolver;
  modules: Modules;
  esSide: EsSide;
}

/** The requests for one barrel that wait together. The first that goes on decides for all. */
interface Round {
  routes: Map<string, Route>;
  choice?: string;
}

/** The step that stands for the search of routes. */
const SEARCH: Step = ['request', undefined, '\0routes'];

/** Any other use of `require` may get at the same module by its specifier or its path. */
export const takesOnlyStaticRequires = (facts: Facts): boolean =>
  facts.kind === 'commonjs' &&
  !facts.needsSloppy &&
  !handsOnRequire(facts) &&
  facts.computed.length + facts.resolves.length + facts.environment.cacheSites.length === 0 &&
  facts.exports.stars.length + facts.exports.forwards.length === 0;

function namesImported(importer: ModuleInfo | null, specifier: string): string[] | undefined {
  if (takenBy(importer, specifier) !== 'names') return undefined;
  const lists = (importer!.ast as Program).body
    .filter((node) => 'source' in node && node.source?.value === specifier)
    .map((node) => namesImportedBy(node)?.names);
  return lists.includes(undefined) ? undefined : (lists as string[][]).flat();
}

export class Excerpts {
  private known?: Barrels;
  private readonly rounds = new Map<string, Round>();
  private readonly made = new Map<string, { barrel: string; code: string; path: string; routes: Route[] }>();
  private readonly unchanged = new Map<string, Promise<boolean>>();

  constructor(private readonly build: Parts) {}

  sourceOf(id: string): string | undefined {
    return this.made.get(id)?.code;
  }

  /** What an excerpt is called at run time. It is no longer than the path of its barrel. */
  pathOf(id: string): string | undefined {
    return this.made.get(id)?.path;
  }

  /** The barrels that were passed over and loaded later, by code that may patch them. */
  overtaken(): string[] {
    const steps = [...this.made.values()].flatMap(({ routes }) => routes.flatMap(({ passed }) => passed));
    const files = steps
      .filter(({ file, patchable }) => patchable && this.isLoaded(file))
      .map(({ file }) => file);
    return [...new Set(files)].sort();
  }

  async forImport(
    resolved: PartialResolvedId,
    specifier: string,
    importer: string,
  ): Promise<PartialResolvedId> {
    const { context, esSide } = this.build;
    const names =
      this.mayBeBarrel(resolved, importer) && namesImported(context.getModuleInfo(importer), specifier);
    if (!names) return resolved;
    const waiter: Step = ['imports', importer];
    const chosen = (await esSide.includes(importer, waiter))
      ? await this.choose(resolved, names, waiter)
      : resolved;
    // The cache must not keep an answer that depends on the whole graph.
    return { ...chosen, meta: { ...chosen.meta, uncommonDual: true } };
  }

  /** `calls` are all the requires of the specifier. */
  forRequire(
    resolved: PartialResolvedId,
    calls: () => RequireCall[],
    importer: string,
    waiter: Step,
  ): PartialResolvedId | Promise<PartialResolvedId> {
    const lists = this.mayBeBarrel(resolved, importer) ? calls().map(namesTakenBy) : [undefined];
    return lists.includes(undefined) ? resolved : this.choose(resolved, (lists as string[][]).flat(), waiter);
  }

  private get barrels(): Barrels {
    const { context, instances, manifests, resolver } = this.build;
    const resolve = async (specifier: string, importer: string): Promise<string | undefined> => {
      const answer = await resolver.require(specifier, importer, instances[0], SEARCH).catch(() => {});
      return answer?.resolved.external ? undefined : answer?.resolved.id;
    };
    const parse = (text: string): unknown => context.parse(text, { allowReturnOutsideFunction: true });
    return (this.known ??= new Barrels(instances[0].settings, manifests, resolve, parse));
  }

  /** Within its own package a barrel is rarely asked for, and every file would be looked at twice. */
  private mayBeBarrel({ id, external, moduleSideEffects }: PartialResolvedId, importer: string): boolean {
    if (external || moduleSideEffects !== false || this.made.has(importer)) return false;
    const { options, instances } = this.build;
    const home = packageRoot(id);
    if ((home && home === packageRoot(importer)) || !options.treeshake || !readsDisk(options)) return false;
    return instances.length === 1 && instances[0].dynamicTargets.length === 0 && this.barrels.isCandidate(id);
  }

  private isLoaded(file: string): boolean {
    return this.build.modules.find(file) !== undefined;
  }

  private async routesOf(barrel: string, names: string[], waiter: Step): Promise<Route[] | undefined> {
    const { context, options, esSide } = this.build;
    const routes = await esSide.discover(waiter, SEARCH, this.barrels.routesOf(barrel, names), 'optional');
    for (const file of new Set(routes?.flatMap(({ passed }) => passed.map((step) => step.file)))) {
      if (!this.unchanged.has(file))
        this.unchanged.set(
          file,
          isLeftAsOnDisk(file, this.barrels.files.textOf(file)!, options.plugins, context),
        );
      if (!(await esSide.discover(waiter, ['code', file], this.unchanged.get(file)!, 'optional')))
        return undefined;
      context.addWatchFile(file);
    }
    return routes;
  }

  private async choose(
    resolved: PartialResolvedId,
    names: string[],
    waiter: Step,
  ): Promise<PartialResolvedId> {
    const { id } = resolved;
    const routes =
      !this.isLoaded(id) && (await this.routesOf(id, names, waiter).catch(ifGivenUp(() => undefined)));
    if (!routes) return resolved;
    const round = this.rounds.get(id) ?? { routes: new Map<string, Route>() };
    this.rounds.set(id, round);
    for (const route of routes) round.routes.set(route.name, route);
    if (!(await this.build.esSide.afterTheRest(waiter))) return resolved;
    this.decideAll();
    return round.choice === id ? resolved : { ...resolved, id: round.choice! };
  }

  private decideAll(): void {
    for (const [barrel, round] of this.rounds) {
      const routes = [...round.routes.values()];
      const isWhole =
        this.build.modules.hidesImports ||
        routes.some(({ passed }) => passed.some(({ file }) => this.isLoaded(file)));
      round.choice = isWhole ? barrel : excerptId(barrel, [...round.routes.keys()]);
      if (isWhole || this.made.has(round.choice)) continue;
      const count = [...this.made.values()].filter((excerpt) => excerpt.barrel === barrel).length;
      const path = barrel.replace(/\.\w+$/, `~${count}`);
      this.made.set(round.choice, { barrel, code: emitExcerpt(barrel, routes), path, routes });
    }
    this.rounds.clear();
  }
}
