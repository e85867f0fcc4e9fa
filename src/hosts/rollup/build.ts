import { isAbsolute, resolve } from 'node:path';
import type { ModuleInfo, NormalizedInputOptions, PartialResolvedId, PluginContext } from 'rollup';
import type { Diagnostic } from '../../diagnostics';
import type { Linker } from '../../emit/code/names';
import { Packages } from '../../resolve/packages';
import { commonFolder, runtimeIdOf } from '../../utils/paths';
import { externalSource, LATE_NAME, specifierOf } from '../../virtual-ids';
import type { Instance } from './instance';
import { EsModules } from './loading/es-modules';
import { EagerModules } from './loading/eager-modules';
import { Modules } from './loading/modules';
import { Planner } from './loading/planner';
import { Entries } from './resolving/entries';
import { Resolver } from './resolving/resolver';
import { WaitGraph } from './deadlock/wait-graph';

/** The parts of one build, which all instances of the plugin in it share. Each part owns its state. */
export class Build {
  readonly packages = new Packages();
  readonly waitGraph = new WaitGraph();
  readonly planner = new Planner(this.waitGraph);
  readonly eagerModules: EagerModules;
  readonly modules: Modules;
  readonly esModules: EsModules;
  readonly entries: Entries;
  readonly resolver: Resolver;
  readonly linker: Linker = { specifierOf, location: 'import.meta.url' };
  /** The folder of the entries. */
  readonly root: string;
  /** False if a wrapper has kept the `options` hook from adding the companions. */
  readonly hasLateHook: boolean;
  private readonly joined: Instance[] = [];
  private readonly fingerprints = [BUILD_HASH];
  private readonly externals = new Map<string, PartialResolvedId>();
  private readonly keys = new Map<string, string>();

  constructor(
    readonly context: PluginContext,
    readonly options: NormalizedInputOptions,
  ) {
    const inputs = Object.values(options.input);
    const files = inputs.filter((input) => !input.includes('\0')).map((input) => resolve(input));
    this.root = files.length > 0 ? commonFolder(files) : resolve('.');
    this.hasLateHook = options.plugins.some(({ name }) => name === LATE_NAME);
    this.eagerModules = new EagerModules(
      this.waitGraph,
      { idOf: (resolved) => this.modules.idOf(resolved), load: (resolved) => this.modules.request(resolved) },
      this.hasLateHook,
    );
    this.modules = new Modules(context, this.waitGraph, this.eagerModules);
    this.esModules = new EsModules(this.modules, this.waitGraph);
    this.entries = new Entries(inputs);
    this.resolver = new Resolver(options, this.packages, this.eagerModules);
  }

  get instances(): readonly Instance[] {
    return this.joined;
  }

  /** Names the version of the plugin and the options of every instance. */
  get stamp(): string {
    return this.fingerprints.join('');
  }

  join(instance: Instance, fingerprint: string): void {
    this.joined.push(instance);
    this.fingerprints.push(fingerprint);
  }

  /** What generated code imports an external by. */
  externalSourceOf(resolved: PartialResolvedId): string {
    const { id } = resolved;
    // Rollup would decide again, from a specifier that no longer says that the path was relative.
    const external = resolved.external === true && isAbsolute(id) ? 'relative' : resolved.external || true;
    this.externals.set(id, { ...resolved, external });
    return externalSource(id);
  }

  resolveExternal(id: string): PartialResolvedId {
    return this.externals.get(id) ?? { id, external: true };
  }

  infoOf(id: string): ModuleInfo {
    return this.context.getModuleInfo(id)!;
  }

  runtimeIdOf(id: string, { settings, dynamicTargets }: Instance): string {
    if (dynamicTargets.length > 0) return runtimeIdOf(id, settings.dynamicRequireRoot);
    if (!this.keys.has(id)) this.keys.set(id, runtimeIdOf(id, this.root));
    return this.keys.get(id)!;
  }

  warn({ code, message, ids }: Diagnostic, id?: string): void {
    // The build may have been made by a companion, whose name users do not know.
    (this.joined[0] ?? this).context.warn({ code, message, ...(ids && { ids }), ...(id && { id }) });
  }
}

const builds = new WeakMap<NormalizedInputOptions, Build>();

/** Rollup hands every plugin of one build the same options, in `buildStart` and in `renderStart`. */
export function buildFor(options: NormalizedInputOptions, context: PluginContext): Build {
  if (!builds.has(options)) builds.set(options, new Build(context, options));
  return builds.get(options)!;
}
