import { isAbsolute, resolve } from 'node:path';
import type { Program } from 'estree';
import type { ModuleInfo, NormalizedInputOptions, PartialResolvedId, PluginContext } from 'rollup';
import type { Diagnostic } from '../../diagnostics';
import type { Linker } from '../../emit/code/names';
import { POST_PLUGIN } from '../../plugin-names';
import { Packages } from '../../resolve/packages';
import { getOrCreate, memoize } from '../../utils/collections';
import { commonFolder, runtimeIdOf } from '../../utils/paths';
import { externalSource, parseGeneratedId, specifierOf } from '../../virtual-ids';
import { EagerModules } from './graph/eager-modules';
import { Entries } from './graph/entries';
import { LazyModules } from './graph/lazy-modules';
import { Modules, type Instance } from './graph/modules';
import { Planner } from './graph/planner';
import { WaitGraph, type Task } from './graph/wait-graph';
import { Resolver } from './resolve/resolver';

/** The parts of one build, which all instances of the plugin in it share. */
export class Build {
  readonly packages = new Packages();
  readonly waitGraph = new WaitGraph();
  readonly modules: Modules;
  readonly eagerModules: EagerModules;
  readonly lazyModules: LazyModules;
  readonly planner: Planner;
  readonly entries: Entries;
  readonly resolver: Resolver;
  readonly linker: Linker = { specifierOf };
  readonly instances: Instance[] = [];
  /** Names the version of the plugin and the options of every instance. */
  stamp = BUILD_HASH;
  /** The modules that were linked without a look at what they require, because of a deadlock. */
  readonly linkedBlindly = new Set<string>();
  /** The folder of the entries. */
  readonly root: string;
  /** False if a wrapper has kept the `options` hook from adding the post plugin. */
  readonly hasPostPlugin: boolean;
  private readonly externals = new Map<string, PartialResolvedId>();
  private readonly idFromRoot = memoize((id: string) => runtimeIdOf(id, this.root));

  constructor(
    readonly context: PluginContext,
    readonly options: NormalizedInputOptions,
  ) {
    const inputs = Object.values(options.input);
    const files = inputs.filter((input) => !input.includes('\0')).map((input) => resolve(input));
    this.root = files.length > 0 ? commonFolder(files) : resolve('.');
    this.hasPostPlugin = options.plugins.some(({ name }) => name === POST_PLUGIN);
    this.modules = new Modules(context, this.waitGraph);
    this.eagerModules = new EagerModules(this.modules, this.waitGraph, this.hasPostPlugin);
    this.lazyModules = new LazyModules(this.modules, this.eagerModules, this.waitGraph);
    this.planner = new Planner(this.modules, this.waitGraph);
    this.entries = new Entries(inputs);
    this.resolver = new Resolver(options, this.packages, this.eagerModules, this.instances);
  }

  /** Rollup's parser. It gives a new tree each time, which the analysis may write into. */
  readonly parse = (code: string, context = this.context): Program =>
    context.parse(code, { allowReturnOutsideFunction: true, jsx: Boolean(this.options.jsx) }) as Program;

  /** Resolves an import before Rollup asks for it, or after. */
  resolveImport(specifier: string, importer: string, waiter: Task, attributes: Record<string, string> = {}) {
    return this.resolver.import(this.context, specifier, importer, { attributes, isEntry: false }, waiter);
  }

  /** What generated code imports an external by. */
  externalSourceOf(resolved: PartialResolvedId): string {
    const { id } = resolved;
    // Rollup would decide again, from a specifier that no longer says that the path was relative.
    const external = resolved.external === true && isAbsolute(id) ? 'relative' : resolved.external || true;
    this.externals.set(id, { ...resolved, external });
    return externalSource(id);
  }

  /** Whether generated code in `importer` means an external by the specifier. The resolvers have had their say. */
  requiresExternal(importer: string, specifier: string): boolean {
    if (!this.externals.has(specifier)) return false;
    const targets = [...(this.modules.get(importer).planInput?.targets.values() ?? [])];
    return (
      parseGeneratedId(importer) !== undefined ||
      targets.some((it) => it.kind === 'external' && it.id === specifier)
    );
  }

  resolveExternal(id: string): PartialResolvedId {
    return this.externals.get(id) ?? { id, external: true };
  }

  infoOf(id: string): ModuleInfo {
    return this.context.getModuleInfo(id)!;
  }

  runtimeIdOf(id: string, { settings, dynamicTargets }: Instance): string {
    return dynamicTargets.length > 0 ? runtimeIdOf(id, settings.dynamicRequireRoot) : this.idFromRoot(id);
  }

  /** The first instance whose `include` and `exclude` cover the file. */
  instanceFor(id: string): Instance | undefined {
    return this.instances.find(({ settings }) => settings.isIncluded(id));
  }

  warn({ code, message, ids }: Diagnostic, id?: string): void {
    // The build's own context may be that of the pre plugin, whose name users do not know.
    (this.instances[0] ?? this).context.warn({ code, message, ...(ids && { ids }), ...(id && { id }) });
  }
}

const builds = new WeakMap<NormalizedInputOptions, Build>();

/** Rollup hands every plugin of one build the same options, in `buildStart` and in `renderStart`. */
export const buildFor = (options: NormalizedInputOptions, context: PluginContext): Build =>
  getOrCreate(builds, options, () => new Build(context, options));
