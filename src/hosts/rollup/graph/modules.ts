/** One record for each module of a build. Everything that the host learns about a module is kept there. */
import type { ModuleInfo, PartialResolvedId, PluginContext } from 'rollup';
import type { MemberUses } from '../../../analyze/es-module/member-uses';
import type { ModuleImport } from '../../../analyze/es-module/imports';
import type { Facts } from '../../../analyze/facts';
import type { AnalyzedSource } from '../../../analyze/source';
import type { ResolvedRequires } from '../../../link/requires';
import type { ImportTarget, Laziness, LazinessInput } from '../../../plan/laziness';
import type { Decision, PlanInput } from '../../../plan/types';
import type { DynamicTarget } from '../../../resolve/dynamic-require-targets';
import type { Settings } from '../../../settings';
import { memoize } from '../../../utils/collections';
import { Deferred } from '../../../utils/deferred';
import type { OnDeadlock, Task, WaitGraph } from './wait-graph';

/** One plugin object's part in one build. A config may have several, each with its own options. */
export interface Instance {
  settings: Settings;
  /** Rollup skips the plugin that a `this.resolve` comes from, so each instance has its own. */
  context: PluginContext;
  isVite: boolean;
  dynamicTargets: DynamicTarget[];
  /** What the plugin object has written in earlier builds. */
  outputs: Set<string>;
}

/** A `module` is an ES module, or whatever another plugin makes one of. A `mixed` one also has requires that are bundled. */
export type ModuleFormat = 'commonjs' | 'mixed' | 'module' | 'broken';

/** The answer to a require, with what a later build needs to tell whether it still holds. */
export interface Resolution {
  resolved: PartialResolvedId;
  /** What the manifests above the file said of their entry points. Unset if the answer must not be kept. */
  entryPoints?: string;
}

/** What a module is converted from. It is plain data, which Rollup's cache keeps for the next build. */
export interface ConversionInput extends AnalyzedSource {
  facts: Facts;
  sideEffectFree: boolean;
  /** Is converted after every other plugin. */
  isLate: boolean;
  /** The answers of the build that the module is cached from. */
  resolutions?: [specifier: string, Resolution][];
}

export interface ConversionResult extends Pick<ResolvedRequires, 'warnings' | 'unmatched'> {
  decision: Decision;
  resolutions: Map<string, Resolution>;
}

export interface Conversion {
  instance: Instance;
  input: ConversionInput;
  result: Promise<ConversionResult>;
}

/** An ES module that is only reached through CommonJS. */
export interface RequiredEsModule extends LazinessInput {
  imports?: Map<string, ImportTarget & { resolved?: PartialResolvedId }>;
}

export class ModuleRecord {
  /** Settles when Rollup has the module, with nothing if it failed. Unset unless the plugin asked for it. */
  loaded?: Promise<ModuleInfo | undefined>;
  error?: unknown;
  /** The `moduleSideEffects` that the resolver gave at the plugin's first request. */
  resolvedSideEffects?: PartialResolvedId['moduleSideEffects'];
  isRequired = false;
  /** The plugin has asked for it, or another plugin has on behalf of a module below CommonJS. No other module may wait. */
  isRequested = false;

  /** Settles right after the parse, long before Rollup has the module. */
  readonly format = new Deferred<ModuleFormat>();
  /** For an ES module of a package such as tslib, the exports that are known compiler helpers. */
  verifiedHelpers?: string[];

  /** Whether the entries reach it over imports alone. With `isAssumedEager`, something had to go on as if they did. */
  isEager = false;
  isAssumedEager = false;
  /** The search for eager modules ends here, since this is CommonJS that waits for what it requires. */
  endsEagerSearch = false;
  /** What its imports lead to, once all are resolved. */
  imports?: PartialResolvedId[];

  /** It has no trace of either format, and would run as an ES module too. */
  isScript = false;
  /** The ES imports that wait for its format, which for such a file depends on what they take. */
  readonly importedBy: [importer: string, specifier: string | undefined][] = [];

  /** Set for the formats `commonjs` and `mixed`. */
  conversion?: Conversion;
  planInput?: PlanInput;
  readonly plan = new Deferred<Decision | Error>();
  /** Why importing the module would fail the build, or the start of the bundle. */
  loadError?: string;
  /** The matches of its computed requires that were left out, each with its load error. */
  readonly skipped: [specifier: string, loadError: string][] = [];

  /** Settles with nothing for a module that stays as it is. */
  readonly esModule = new Deferred<RequiredEsModule | undefined>();
  readonly laziness = new Deferred<Laziness>();
  /** The packages to whose CommonJS its imports are known not to lead. */
  loopFreeIn?: Set<string>;

  /** What it takes from each of its imports, read at the first that leads to CommonJS. */
  importsBySpecifier?: Map<string, ModuleImport[]>;
  memberUses?: Map<string, MemberUses>;
  /** How many `export *` statements it has, and the names that Node finds behind them. */
  starCount?: number;
  starNames?: Promise<Set<string> | undefined>;

  constructor(readonly id: string) {}

  get decision(): Decision | undefined {
    return this.plan.value instanceof Error ? undefined : this.plan.value;
  }

  get isBelowCommonJS(): boolean {
    return this.endsEagerSearch || (this.isRequested && !this.isEager);
  }

  fail(error: unknown): undefined {
    this.error = error;
    this.format.resolve('broken');
  }
}

export class Modules {
  readonly get = memoize((id: string) => new ModuleRecord(id));
  /** From Rollup 5 on, a file is one module for each set of import attributes. */
  readonly idsHaveAttributes: boolean;

  constructor(
    private readonly context: PluginContext,
    private readonly waitGraph: WaitGraph,
  ) {
    this.idsHaveAttributes = parseInt(context.meta.rollupVersion) >= 5;
  }

  idOf({ id, attributes }: Pick<PartialResolvedId, 'id' | 'attributes'>): string {
    if (!this.idsHaveAttributes || Object.keys(attributes ?? {}).length === 0) return id;
    return this.context.getModuleInfo({ rawId: id, attributes } as never)?.id ?? id;
  }

  /** Starts to load a module. Rollup does not follow its imports until something imports it. */
  request(resolved: PartialResolvedId): ModuleRecord {
    const hasAttributes = Object.keys(resolved.attributes ?? {}).length > 0;
    if (!hasAttributes && this.get(resolved.id).loaded) return this.get(resolved.id);
    const loading = this.context.load(resolved);
    const module = this.get(this.idOf(resolved));
    const loaded = loading.then(
      (info) => {
        module.format.resolve('module');
        return info;
      },
      (error: unknown) => module.fail(error),
    );
    if (!module.loaded) module.resolvedSideEffects = resolved.moduleSideEffects;
    module.loaded ??= loaded;
    module.isRequested = true;
    return module;
  }

  /** Waits until Rollup has the module. Gives nothing if it failed. */
  load(id: string, waiter: Task, cost: OnDeadlock): Promise<ModuleInfo | undefined> {
    return this.waitGraph.until(waiter, ['code', id], this.request({ id }).loaded!, cost);
  }
}
