import type { ModuleInfo, PartialResolvedId, PluginContext } from 'rollup';
import type { ComputedRequire, Facts } from '../../../analyze/facts';
import type { Diagnostic } from '../../../diagnostics';
import { passesRequireOn } from '../../../plan/runtime-require';
import type { Decision } from '../../../plan/types';
import type { Instance } from '../instance';
import type { Resolution } from '../resolving/resolver';
import type { OnDeadlock, Task, WaitGraph } from '../deadlock/wait-graph';
import type { EagerModules } from './eager-modules';

/** What a module is converted from. It is plain data, which Rollup's cache keeps for the next build. */
export interface ConversionInput {
  /** The text that the facts are about. */
  code: string;
  facts: Facts;
  isJson?: boolean;
  verifiedHelpers?: string[];
  sideEffectFree: boolean;
  /** Is converted after every other plugin. */
  isLate: boolean;
  /** The answers of the build that the module is cached from. */
  resolutions?: [specifier: string, Resolution][];
}

export interface Outcome {
  decision: Decision;
  resolutions: [specifier: string, Resolution][];
  warnings: Diagnostic[];
  unmatched: ComputedRequire[];
}

export interface Conversion {
  instance: Instance;
  input: ConversionInput;
  outcome: Promise<Outcome>;
}

/** A module leaves `unknown` once, as soon as its kind is known. That is long before Rollup has it. */
export type Stage =
  | { kind: 'unknown' }
  /** An ES module, or whatever another plugin makes one of. */
  | { kind: 'module'; verifiedHelpers?: string[] }
  | { kind: 'broken' }
  /** A `mixed` module is an ES module whose own requires are bundled. */
  | ({ kind: 'commonjs' | 'mixed' } & Conversion);

export type KnownStage = Exclude<Stage, { kind: 'unknown' }>;

interface Entry {
  id: string;
  stage: Stage;
  classified: Promise<KnownStage>;
  announce(stage: KnownStage): void;
  /** Settles when Rollup has the module, with nothing if it failed. Unset unless the plugin asked for it. */
  loaded?: Promise<ModuleInfo | undefined>;
  error?: unknown;
  isRequired: boolean;
}

export type ModuleRecord = Readonly<Omit<Entry, 'announce'>>;

/** A file that requires nothing waits for no plan, so the ES side goes on through its `import()` calls. */
const mayRequire = (facts: Facts): boolean =>
  [facts.requires, facts.computed, facts.possible, facts.resolves].some(({ length }) => length > 0) ||
  passesRequireOn(facts);

/** What the build knows of each module. */
export class Modules {
  private readonly entries = new Map<string, Entry>();
  /** From Rollup 5 on, a file is one module for each set of import attributes. */
  readonly idsHaveAttributes: boolean;

  constructor(
    private readonly context: PluginContext,
    private readonly waitGraph: WaitGraph,
    private readonly eagerModules: EagerModules,
  ) {
    this.idsHaveAttributes = parseInt(context.meta.rollupVersion) >= 5;
  }

  find(id: string): ModuleRecord | undefined {
    return this.entries.get(id);
  }

  conversionOf(id: string): Conversion | undefined {
    const stage = this.entries.get(id)?.stage;
    return stage && 'outcome' in stage ? stage : undefined;
  }

  idOf({ id, attributes }: Pick<PartialResolvedId, 'id' | 'attributes'>): string {
    if (!this.idsHaveAttributes || Object.keys(attributes ?? {}).length === 0) return id;
    return this.context.getModuleInfo({ rawId: id, attributes } as never)?.id ?? id;
  }

  /** Starts to load a module. Rollup does not follow its imports until something imports it. */
  request(resolved: PartialResolvedId): ModuleRecord {
    const hasAttributes = Object.keys(resolved.attributes ?? {}).length > 0;
    const known = hasAttributes ? undefined : this.entries.get(resolved.id);
    if (known?.loaded) return known;
    const loading = this.context.load(resolved);
    const entry = this.entry(this.idOf(resolved));
    const loaded = loading.then(
      (info) => (this.classify(entry.id, { kind: 'module' }), info),
      (error: unknown) => void this.fail(entry.id, error),
    );
    entry.loaded ??= loaded;
    return entry;
  }

  require(resolved: PartialResolvedId): ModuleRecord {
    this.entry(resolved.id).isRequired = true;
    return this.request(resolved);
  }

  classify(id: string, stage: KnownStage): void {
    const entry = this.entry(id);
    if (entry.stage.kind !== 'unknown') return;
    entry.announce((entry.stage = stage));
    if (stage.kind === 'commonjs' && mayRequire(stage.input.facts)) this.eagerModules.setCommonJS(id);
  }

  fail(id: string, error: unknown): void {
    this.entry(id).error = error;
    this.classify(id, { kind: 'broken' });
  }

  /** Waits only for the plugins that come before this one. */
  stageOf(
    { id, stage, classified }: ModuleRecord,
    waiter: Task,
    need: OnDeadlock,
  ): KnownStage | Promise<KnownStage> {
    return stage.kind === 'unknown'
      ? this.eagerModules.discover(waiter, ['code', id], classified, need)
      : stage;
  }

  /** Waits until Rollup has the module. Gives nothing if it failed. */
  load(resolved: PartialResolvedId, waiter: Task, need: OnDeadlock): Promise<ModuleInfo | undefined> {
    const { id, loaded } = this.request(resolved);
    return this.waitGraph.until(waiter, ['code', id], loaded!, need);
  }

  private entry(id: string): Entry {
    let entry = this.entries.get(id);
    if (!entry) {
      let announce!: Entry['announce'];
      const classified = new Promise<KnownStage>((resolve) => (announce = resolve));
      this.entries.set(
        id,
        (entry = { id, stage: { kind: 'unknown' }, classified, announce, isRequired: false }),
      );
    }
    return entry;
  }
}
