/**
 * The eager modules are those that the entries reach over imports alone, up to the first CommonJS file with a require
 * on each path. Any other ES module is only required, and may have to run later than its place in the bundle.
 *
 * Rollup loads the eager modules without waiting for any plan. So whether a module is one of them can be waited for,
 * and the answer depends on the graph, not on the order of loading.
 */
import { isAbsolute } from 'node:path';
import type { PartialResolvedId } from 'rollup';
import { passesRequireOn } from '../../../analyze/environment';
import type { Facts } from '../../../analyze/facts';
import { getOrCreate } from '../../../utils/collections';
import { Deferred } from '../../../utils/deferred';
import { parseGeneratedId, RUNTIME_PREFIX } from '../../../virtual-ids';
import { afterPendingHooks } from '../internals';
import type { ModuleFormat, ModuleRecord, Modules } from './modules';
import { ifDeadlocked, type OnDeadlock, type Task, type WaitGraph } from './wait-graph';

/** A file that requires nothing waits for no plan, so the search goes on through its `import()` calls. */
const mayRequire = (facts: Facts): boolean =>
  [facts.requires, facts.computed, facts.possible, facts.resolves].some(({ length }) => length > 0) ||
  passesRequireOn(facts);

export class EagerModules {
  /** Whether any module so far has a require. */
  hasRequires = false;
  /** Eager modules whose imports are not known yet. */
  private readonly unexplored = new Set<string>();
  /** By id, the open calls of `includes`. */
  private readonly questions = new Map<string, Deferred<boolean>>();
  /** By importer, the open calls of `afterTheRest`. */
  private readonly heldBack = new Map<string, Deferred<void>>();
  /** The open waits for a resolver or for the format of a module, each with its waiter. */
  private readonly discoveries = new Map<Task, Task>();
  /** The virtual modules that another plugin's `load` hook is at work on. */
  private readonly loading = new Set<string>();
  private openEntries = 0;
  private phase: 'starting' | 'loading' | 'closed';
  private hasMixed = false;
  private isScheduled = false;

  /** With `isToldOfStart`, `start` will be called after every `buildStart`. Until then more entries may come. */
  constructor(
    private readonly modules: Modules,
    private readonly waitGraph: WaitGraph,
    isToldOfStart: boolean,
  ) {
    this.phase = isToldOfStart ? 'starting' : 'loading';
    waitGraph.define('eager', () => [['start'], ...[...this.unexplored].map((id): Task => ['imports', id])]);
    waitGraph.define('discovery', () => [['eager'], ...this.discoveries.keys()]);
  }

  get isClosed(): boolean {
    return this.phase === 'closed';
  }

  start(): void {
    this.phase = 'loading';
    this.changed();
  }

  close(): void {
    this.phase = 'closed';
    this.settle(this.questions, false);
    this.settle(this.heldBack, undefined);
  }

  async addEntry(resolving: Promise<PartialResolvedId | null>): Promise<void> {
    this.openEntries++;
    const entry = await resolving.catch(() => null);
    this.openEntries--;
    this.add(entry ? [entry] : []);
  }

  addImport(importer: string, resolved: PartialResolvedId): void {
    const { isEager, endsEagerSearch } = this.modules.get(importer);
    if (isEager && !endsEagerSearch) this.add([resolved]);
  }

  /** A plugin may hold its virtual module back until all others are parsed, so such a module is not waited for. */
  noteLoad(id: string, loaded: Promise<unknown>): void {
    if (isAbsolute(id)) return;
    const end = (): boolean => this.loading.delete(id);
    this.loading.add(id);
    Promise.prototype.then.call(loaded, end, end);
    this.changed();
  }

  /** All that a module imports. Only the first call for a module counts. */
  setImports(module: ModuleRecord, imports: PartialResolvedId[]): void {
    module.imports ??= imports;
    if (this.unexplored.delete(module.id)) this.add(module.imports);
  }

  setCommonJS(module: ModuleRecord, facts: Facts): void {
    if (!mayRequire(facts)) return;
    this.hasRequires = module.endsEagerSearch = true;
    this.setImports(module, []);
  }

  /** An ES module whose requires are bundled does wait for plans, so its imports are loaded from here. */
  setMixed(module: ModuleRecord, imports: Promise<PartialResolvedId[]>): void {
    this.hasRequires = this.hasMixed = true;
    void imports.then((resolved) => this.setImports(module, resolved));
  }

  /** Whether the module, and so what it imports, is eager. Where that cannot be waited for, the answer is yes. */
  async includes(id: string, waiter: Task): Promise<boolean> {
    const module = this.modules.get(id);
    // A module is taken for eager, and stays so, if nothing has been required yet, or if another plugin only inspects it.
    if (!module.isEager) module.isAssumedEager ||= this.isClosed || !this.hasRequires || !module.isRequested;
    if (module.isEager ? !module.endsEagerSearch : module.isAssumedEager) return true;
    if (module.endsEagerSearch) return false;
    const { promise } = getOrCreate(this.questions, id, () => new Deferred());
    this.changed();
    const answer = await this.waitGraph
      .until(waiter, ['eager'], promise, 'preferred')
      .catch(ifDeadlocked(null));
    return answer ?? (module.isAssumedEager = true);
  }

  /** Holds the imports of a module back until all that can be found without them has been found, requires too. */
  afterTheRest(importer: string, stage: 'imports' | 'code'): Promise<void> {
    const { promise } = getOrCreate(this.heldBack, importer, () => new Deferred());
    this.changed();
    return this.waitGraph
      .until([stage, importer], ['discovery'], promise, 'preferred')
      .catch(ifDeadlocked(undefined));
  }

  /** A wait that may bring up more modules, and so is part of "the rest". */
  discover<T>(waiter: Task, awaited: Task, promise: Promise<T>, cost: OnDeadlock): Promise<T> {
    const result = this.waitGraph.until(waiter, awaited, promise, cost);
    const end = (): void => {
      this.discoveries.delete(awaited);
      this.changed();
    };
    this.discoveries.set(awaited, waiter);
    result.then(end, end);
    return result;
  }

  /** Waits only for the plugins that come before this one. */
  async formatOf({ id, format }: ModuleRecord, waiter: Task, cost: OnDeadlock): Promise<ModuleFormat> {
    return format.value ?? this.discover(waiter, ['code', id], format.promise, cost);
  }

  private add(modules: PartialResolvedId[]): void {
    const queue = [...modules];
    for (const resolved of queue) {
      if (resolved.external || resolved.id.startsWith(RUNTIME_PREFIX)) continue;
      const virtual = parseGeneratedId(resolved.id);
      if (virtual && virtual.kind !== 'import' && virtual.kind !== 'entry') continue;
      if (this.hasMixed && !virtual) this.modules.request(resolved);
      const module = this.modules.get(virtual?.of ?? this.modules.idOf(resolved));
      if (module.isEager) continue;
      module.isEager = true;
      this.questions.get(module.id)?.resolve(true);
      this.questions.delete(module.id);
      if (!module.imports) this.unexplored.add(module.id);
      for (const next of module.imports ?? []) queue.push(next);
    }
    this.waitGraph.changed();
    this.changed();
  }

  private changed(): void {
    if (this.isScheduled || this.questions.size + this.heldBack.size === 0) return;
    this.isScheduled = true;
    afterPendingHooks(() => {
      this.isScheduled = false;
      if (this.phase === 'starting') return;
      // The modules that have asked go on first, since their imports belong to the rest of the graph.
      const isExplored =
        this.unexplored.size === [...this.loading].filter((id) => this.unexplored.has(id)).length;
      if (this.openEntries === 0 && isExplored && this.questions.size > 0) this.settle(this.questions, false);
      else if (this.isAllElseFound()) this.settle(this.heldBack, undefined);
    });
  }

  /** Whether all that is still open is held back, or waits for the format of a module that is. */
  private isAllElseFound(): boolean {
    const held = new Set<string | undefined>([...this.heldBack.keys(), ...this.loading]);
    let entries = this.openEntries;
    for (const [[stage, id], waiter] of this.discoveries) {
      if (stage !== 'code' || !this.heldBack.has(id)) return false;
      if (waiter[0] === 'eager') entries--;
      held.add(waiter[1]);
    }
    return entries <= 0 && [...this.unexplored].every((id) => held.has(id));
  }

  private settle<T>(waiting: Map<string, Deferred<T>>, value: T): void {
    for (const deferred of waiting.values()) deferred.resolve(value);
    waiting.clear();
    this.changed();
  }
}
