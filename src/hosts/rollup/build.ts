import { resolve } from 'node:path';
import type { ModuleInfo, NormalizedInputOptions, PartialResolvedId, PluginContext } from 'rollup';
import type { Diagnostic } from '../../diagnostics';
import type { Linker } from '../../emit/code/names';
import type { Settings } from '../../settings';
import { Manifests } from '../files/packages';
import { commonFolder, keyOf } from '../files/paths';
import type { DynamicTarget } from '../files/targets';
import type { Converted } from './convert';
import type { Outcome } from './unit';
import { Graph, type Node } from './graph';
import { PLUGIN_NAME, specifierOf } from './ids';
import { Shortcut } from './shortcut';
import { Watchdog } from './watchdog';

/** One plugin object's part in one build. */
export interface Instance {
  settings: Settings;
  /** Rollup skips the plugin that a `this.resolve` comes from, so each instance has its own. */
  context: PluginContext;
  dynamicTargets: DynamicTarget[];
  /** What the plugin object has written in earlier builds. */
  outputs: Set<string>;
  /** Answers to requires inside `node_modules`, by folder and specifier. */
  resolutions: Map<string, Promise<PartialResolvedId | null>>;
}

export type Kind = 'commonjs' | 'module' | 'broken';

/** What a build knows of one module. */
export class ModuleState {
  kind: Kind | undefined;
  /** Settles as soon as the kind is known, which is long before Rollup has the module. */
  readonly classified: Promise<Kind>;
  /** Settles when Rollup has the module, with nothing if it failed. */
  loaded: Promise<ModuleInfo | undefined> | undefined;
  error: unknown;
  isRequired = false;
  isMain = false;
  /** An ES module whose own requires are bundled. */
  isMixed = false;
  verifiedHelpers: string[] | undefined;
  owner: Instance | undefined;
  node: Node | undefined;
  planned: Promise<Outcome> | undefined;
  /** What an earlier build knew of it, if its source is still the same. */
  cached: Converted | undefined;
  isLate = false;
  isEmitted = false;
  private announce!: (kind: Kind) => void;

  constructor(readonly id: string) {
    this.classified = new Promise((announce) => (this.announce = announce));
  }

  classify(kind: Kind): void {
    this.kind ??= kind;
    this.announce(kind);
  }
}

/** The state of one build, which all instances of the plugin in it share. */
export class Build {
  readonly instances: Instance[] = [];
  readonly graph = new Graph();
  readonly watchdog: Watchdog;
  readonly manifests = new Manifests();
  readonly linker: Linker = { specifierOf, location: 'import.meta.url' };
  /** How to answer a generated import of an external, by its id. */
  readonly externals = new Map<string, PartialResolvedId>();
  /** The modules that were linked blindly, because a wait had to be given up. */
  readonly stalled = new Set<string>();
  /** ES modules that are known not to import their way to CommonJS of a package. */
  readonly loopFree = new Set<string>();
  readonly shortcut: Shortcut | undefined;
  readonly inputs: string[];
  /** The folder of the entries. */
  readonly root: string;
  /** Why every module has to be wrapped. */
  wrapAll: string | undefined;
  hasOtherEntry = false;
  isOver = false;
  isVite = false;
  hasLateHook = false;
  /** Names the version of the plugin and the options of every instance. */
  stamp = BUILD_HASH;
  private readonly keys = new Map<string, string>();
  private readonly states = new Map<string, ModuleState>();

  constructor(
    readonly context: PluginContext,
    readonly options: NormalizedInputOptions,
  ) {
    const others = options.plugins.filter(({ name }) => name.split(':')[0] !== PLUGIN_NAME);
    const resolvers = others.filter(({ resolveId }) => resolveId);
    this.watchdog = new Watchdog(others, () => this.graph.runCycles());
    if (resolvers.length < 2 && resolvers.every(({ name }) => name === 'node-resolve'))
      this.shortcut = new Shortcut(this.manifests, resolvers.length > 0);
    this.inputs = Object.values(options.input);
    const files = this.inputs.filter((input) => !input.includes('\0')).map((input) => resolve(input));
    this.root = files.length > 0 ? commonFolder(files) : resolve('.');
  }

  state(id: string): ModuleState {
    let state = this.states.get(id);
    if (!state) this.states.set(id, (state = new ModuleState(id)));
    return state;
  }

  find(id: string): ModuleState | undefined {
    return this.states.get(id);
  }

  /** Starts to load a module. Rollup does not follow its imports until something imports it. */
  request(resolved: PartialResolvedId): ModuleState {
    const state = this.state(resolved.id);
    state.loaded ??= this.context.load(resolved).then(
      (info) => (state.classify('module'), info),
      (error: unknown) => void ((state.error = error), state.classify('broken')),
    );
    return state;
  }

  keyOf(id: string, { settings, dynamicTargets }: Instance): string {
    if (dynamicTargets.length > 0) return keyOf(id, settings.dynamicRequireRoot);
    if (!this.keys.has(id)) this.keys.set(id, keyOf(id, this.root));
    return this.keys.get(id)!;
  }

  warn({ code, message, ids }: Diagnostic, id?: string): void {
    this.context.warn({ code, message, ...(ids && { ids }), ...(id && { id }) });
  }
}

// Every context of one build has the same `getModuleInfo`, and no other build has it.
const builds = new WeakMap<object, Build>();

export function buildOf(context: PluginContext, options?: NormalizedInputOptions): Build | undefined {
  let build = builds.get(context.getModuleInfo);
  if (!build && options) builds.set(context.getModuleInfo, (build = new Build(context, options)));
  return build;
}
