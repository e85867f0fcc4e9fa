/** Finds the module that a require or an import means. Nothing else in the Rollup host calls `this.resolve`. */
import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, resolve } from 'node:path';
import type {
  CustomPluginOptions,
  NormalizedInputOptions,
  PartialResolvedId,
  PluginContext,
  ResolvedId,
} from 'rollup';
import { isOwnPlugin, POST_PLUGIN } from '../../../plugin-names';
import { DualPackages } from '../../../resolve/dual-packages';
import { nodeChoice, resolvePath, type RequestKind } from '../../../resolve/node';
import type { Packages } from '../../../resolve/packages';
import type { ModuleResolver } from '../../../resolve/resolver';
import type { Settings } from '../../../settings';
import { isFile } from '../../../utils/fs';
import { isInNodeModules, isPath, isRelative, withoutQuery } from '../../../utils/paths';
import type { EagerModules } from '../graph/eager-modules';
import type { Instance, Resolution } from '../graph/modules';
import type { Task } from '../graph/wait-graph';
import { isExternal, staysBundled } from '../internals';
import { ownResolverIn } from './plugin';

/** Travels with a request under `custom.uncommon`, so that the `resolveId` hook can follow it. */
export interface RequestTrace {
  source: string;
  /** Another plugin has asked for something else in its place, as an alias does. */
  redirected?: boolean;
  /** All that is wanted is what is asked for in its place. */
  isProbe?: boolean;
  /** The answer if no plugin has one. Rollup's own resolver would list the folder for each request. */
  lastResort?: (importer: string) => string | undefined;
}

export interface ImportOptions {
  attributes: Record<string, string>;
  custom?: CustomPluginOptions;
  isEntry: boolean;
}

interface Answer {
  resolved: ResolvedId | null;
  /** No alias has had a say, and the answer is a file. */
  isPlain: boolean;
}

/** Whether modules come from the real disk, and not from the option `fs`. */
export const readsDisk = ({ plugins }: NormalizedInputOptions): boolean =>
  plugins.some(({ name, api }) => name === POST_PLUGIN && api.readsDisk);

async function ask(
  context: PluginContext,
  source: string,
  importer: string | undefined,
  options: Parameters<PluginContext['resolve']>[2],
  lastResort?: RequestTrace['lastResort'],
): Promise<Answer> {
  const trace: RequestTrace = { source, lastResort };
  const resolved = await context.resolve(source, importer, {
    ...options,
    custom: { ...options?.custom, uncommon: trace },
  });
  const isPlain = !resolved || (!resolved.external && !trace.redirected && resolved.id[0] !== '\0');
  return { resolved, isPlain };
}

// Resolvers take the `require` condition from this option of @rollup/plugin-node-resolve.
const AS_REQUIRE = { skipSelf: false, isEntry: false, custom: { 'node-resolve': { isRequire: true } } };

export class Resolver {
  private readonly dualPackages: DualPackages;
  /** Set under the option `resolve`. */
  private readonly ownResolver?: () => ModuleResolver;
  private readonly hasNoRival: boolean;

  constructor(
    private readonly options: NormalizedInputOptions,
    private readonly packages: Packages,
    private readonly eagerModules: EagerModules,
    private readonly instances: readonly Instance[],
  ) {
    this.dualPackages = new DualPackages(packages);
    this.ownResolver = ownResolverIn(options.plugins);
    this.hasNoRival = options.plugins.every((plugin) => !plugin.resolveId || isOwnPlugin(plugin));
  }

  /** Where no other plugin resolves, the way through Rollup's hooks would end at our own resolver. */
  private direct(specifier: string, importer: string, kind: RequestKind): PartialResolvedId | undefined {
    if (!this.ownResolver || !this.hasNoRival || isExternal(this.options, specifier, importer, false))
      return undefined;
    const resolved = this.ownResolver().find(specifier, importer, kind);
    return resolved && !resolved.external && staysBundled(this.options, specifier, importer, resolved.id)
      ? resolved
      : undefined;
  }

  /** `earlier` is the answer of the build that the importer is cached from. */
  async require(
    specifier: string,
    importer: string,
    { context, settings }: Instance,
    waiter: Task,
    earlier?: Resolution,
  ): Promise<Resolution | undefined> {
    const direct = this.direct(specifier, importer, 'require');
    if (direct) return { resolved: direct };
    const request = (source: string): Promise<Answer> =>
      this.eagerModules.discover(
        waiter,
        ['request', importer, source],
        ask(context, source, importer, AS_REQUIRE, (from) =>
          isPath(source) && readsDisk(this.options)
            ? this.fileOnNode(source, from, undefined, settings)
            : undefined,
        ),
        'optional',
      );
    const isOnNode = settings.platform === 'node';
    const takesNodesFile = (id: string): boolean =>
      !isOnNode || isPath(specifier) || id.endsWith('.json') || this.dualPackages.followsNode(id, 'node');
    if (earlier && !this.ownResolver && this.stillHolds(specifier, importer, earlier)) {
      // The package is still required, which its importers have to know.
      takesNodesFile(earlier.resolved.id);
      return earlier;
    }

    const { resolved, isPlain } = await request(specifier);
    const followsNode = isPlain && (!resolved || resolved.resolvedBy === 'rollup' || isOnNode);
    const isNodes = !resolved || !isPlain || takesNodesFile(resolved.id);
    const file = followsNode && this.fileOnNode(specifier, importer, resolved?.id, settings);
    if (!file) return resolved ? { resolved, entryPoints: this.manifestsOf(resolved.id) } : undefined;
    // The resolver still says whether that file has side effects, and `external` whether it is bundled.
    const chosen = isNodes ? ((await request(file)).resolved ?? { id: file }) : resolved!;
    return { resolved: chosen, entryPoints: isPath(specifier) ? this.manifestsOf(chosen.id) : undefined };
  }

  /** What Rollup would get without this plugin, unless that is nothing or a second instance of a package. */
  async import(
    context: PluginContext,
    source: string,
    importer: string | undefined,
    options: ImportOptions,
    /** Set unless it is Rollup that asks. Such a wait may be given up. */
    waiter?: Task,
  ): Promise<PartialResolvedId | null> {
    const isOrdinary = importer && !options.isEntry && Object.keys(options.attributes).length === 0;
    const direct = isOrdinary && this.direct(source, importer, 'import');
    if (direct) return direct;
    const request = (specifier: string): Promise<Answer> =>
      this.eagerModules.discover(
        waiter ?? (options.isEntry ? ['eager'] : ['imports', importer!]),
        ['request', importer, specifier],
        ask(context, specifier, importer, { ...options, skipSelf: true }),
        waiter ? 'optional' : 'needed',
      );
    const { resolved, isPlain } = await request(source);
    const { preserveSymlinks } = this.options;
    if (options.isEntry && resolved?.external) {
      // `this.resolve` applies the option `external`, which Rollup does not do for an entry.
      const file = resolvePath(source, importer ? dirname(importer) : '.', ['.mjs', '.js'], preserveSymlinks);
      return file ? { id: file } : null;
    }
    if (!resolved && importer && isRelative(source)) {
      const extensions = this.instances.flatMap(({ settings }) => settings.extensions);
      const file = resolvePath(source, dirname(importer), extensions, preserveSymlinks);
      return file ? (await request(file)).resolved : null;
    }
    const { settings } = this.instances[0];
    const mayBeDual = resolved && isPlain && isOrdinary && settings.platform === 'node' && !isPath(source);
    const file = mayBeDual && this.fileOnNode(source, importer, resolved.id, settings);
    if (!file) return resolved;
    const isNodes = await this.importTakesNodesFile(file, importer);
    const chosen = (isNodes && (await request(file)).resolved) || resolved;
    return { ...chosen, meta: { ...chosen.meta, uncommonDual: true } };
  }

  /** An import waits for the requires that can be found without it, so that the order of loading has no say. */
  private async importTakesNodesFile(file: string, importer: string): Promise<boolean> {
    const { dualPackages, eagerModules } = this;
    if (dualPackages.isChosen(file) || !(await eagerModules.includes(importer, ['imports', importer])))
      return dualPackages.followsNode(file, 'node');
    await eagerModules.afterTheRest(importer, 'imports');
    return dualPackages.followsNode(file, 'resolver');
  }

  /** What an alias plugin asks for in the place of a specifier. */
  async rewrite(
    source: string,
    importer: string,
    { context }: Instance,
    waiter: Task,
  ): Promise<string | undefined> {
    const custom = { ...AS_REQUIRE.custom, uncommon: { source, isProbe: true } satisfies RequestTrace };
    const answer = context.resolve(source, importer, { ...AS_REQUIRE, custom });
    return (await this.eagerModules.discover(waiter, ['request', importer, source], answer, 'optional'))?.id;
  }

  private fileOnNode(specifier: string, importer: string, chosen: string | undefined, settings: Settings) {
    const { extensions } = settings;
    if (chosen && isBuiltin(specifier)) return undefined;
    const rules = { extensions, preserveSymlinks: this.options.preserveSymlinks, packages: this.packages };
    return nodeChoice(specifier, withoutQuery(importer), chosen, rules);
  }

  private manifestsOf(id: string): string {
    return isAbsolute(id) ? this.packages.entryPointsAbove(dirname(id)) : '';
  }

  /** Rollup keeps what a cached module's imports led to. A require is kept while the files say the same. */
  private stillHolds(specifier: string, importer: string, { resolved, entryPoints }: Resolution): boolean {
    const { id, external } = resolved;
    if (external || (!id.startsWith('\0') && !isFile(id))) return false;
    if (entryPoints !== this.manifestsOf(id) || !staysBundled(this.options, specifier, importer, id))
      return false;
    if (isInNodeModules(importer) || (!isRelative(specifier) && isInNodeModules(id))) return true;
    const path = resolve(dirname(importer), specifier);
    return id === path || (id === `${path}.js` && !isFile(path) && !isFile(`${path}.mjs`));
  }
}
