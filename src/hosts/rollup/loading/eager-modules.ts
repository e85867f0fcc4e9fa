import { setImmediate } from 'node:timers';
import type { PartialResolvedId } from 'rollup';
import { RUNTIME_PREFIX } from '../../../emit/code/runtime';
import { parseVirtualId } from '../../../virtual-ids';
import { ifDeadlocked, type OnDeadlock, type Task, type WaitGraph } from '../deadlock/wait-graph';

interface Loader {
  idOf(resolved: PartialResolvedId): string;
  load(resolved: PartialResolvedId): void;
}

/**
 * The ES side: the modules that the entries reach over imports alone, up to the first CommonJS file
 * with a require on each path. Rollup loads them without waiting for any plan. So whether a module is one of them
 * can be waited for, and the answer is a function of the graph, not of the order of loading.
 */
export class EagerModules {
  private readonly members = new Set<string>();
  /** Members whose imports are not known yet. */
  private readonly unexplored = new Set<string>();
  private readonly imports = new Map<string, PartialResolvedId[]>();
  private readonly commonjs = new Set<string>();
  /** Modules that count as members, since something has had to go on as if they were. */
  private readonly assumed = new Set<string>();
  private readonly questions = new Map<string, ((isMember: boolean) => void)[]>();
  /** By importer, the imports that wait for the rest of the graph. */
  private readonly heldBack = new Map<string, (() => void)[]>();
  /** The open waits for a resolver or for the kind of a module. */
  private readonly discoveries = new Set<Task>();
  private openEntries = 0;
  private phase: 'starting' | 'loading' | 'closed';
  private hasMixed = false;
  private isScheduled = false;

  /** `isToldOfStart`: `start` will be called. Until then more entries may come. */
  constructor(
    private readonly waitGraph: WaitGraph,
    private readonly loader: Loader,
    isToldOfStart: boolean,
  ) {
    this.phase = isToldOfStart ? 'starting' : 'loading';
    waitGraph.define('es-side', () => [
      ['start'],
      ...[...this.unexplored].map((id): Task => ['imports', id]),
    ]);
    waitGraph.define('discovery', () => [['es-side'], ...this.discoveries]);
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
    this.answerAll();
    this.release();
  }

  async addEntry(resolving: Promise<PartialResolvedId | null>): Promise<void> {
    this.openEntries++;
    const entry = await resolving.catch(() => null);
    this.openEntries--;
    this.add(entry ? [entry] : []);
  }

  addImport(importer: string, resolved: PartialResolvedId): void {
    if (this.members.has(importer) && !this.commonjs.has(importer)) this.add([resolved]);
  }

  /** All that a module imports. Only the first call for a module counts. */
  setImports(id: string, imports: PartialResolvedId[]): void {
    if (this.imports.has(id)) return;
    this.imports.set(id, imports);
    if (this.unexplored.delete(id)) this.add(imports);
  }

  /** The ES side ends at the module. */
  setCommonJS(id: string): void {
    this.commonjs.add(id);
    this.setImports(id, []);
  }

  /** An ES module whose requires are bundled does wait for plans, so its imports are loaded from here. */
  setMixed(id: string, imports: Promise<PartialResolvedId[]>): void {
    this.hasMixed = true;
    void imports.then((resolved) => this.setImports(id, resolved));
  }

  /** As long as there is no CommonJS, every module is taken for a member, and stays so. */
  isKnownToInclude(id: string): boolean {
    if (this.members.has(id)) return !this.commonjs.has(id);
    if (this.isClosed || (this.commonjs.size === 0 && !this.hasMixed)) this.assumed.add(id);
    return this.assumed.has(id);
  }

  /** Whether the module was taken for a member, and has turned out to be none. */
  wasMistaken(id: string): boolean {
    return this.assumed.has(id) && !this.members.has(id);
  }

  /** Where the answer cannot be waited for, it is yes. */
  includes(id: string, waiter: Task): boolean | Promise<boolean> {
    if (this.isKnownToInclude(id)) return true;
    if (this.commonjs.has(id)) return false;
    const answer = new Promise<boolean>((resolve) => push(this.questions, id, resolve));
    this.changed();
    return this.waitGraph
      .until(waiter, ['es-side'], answer, 'preferred')
      .catch(ifDeadlocked(() => Boolean(this.assumed.add(id))));
  }

  /**
   * Holds an import or a require back until all that can be found without it has been found, requires
   * too. Gives false if that cannot be waited for.
   */
  afterTheRest(waiter: Task): Promise<boolean> {
    const released = new Promise<boolean>((resolve) => push(this.heldBack, waiter[1]!, () => resolve(true)));
    this.changed();
    return this.waitGraph
      .until(waiter, ['discovery'], released, 'preferred')
      .catch(ifDeadlocked(() => false));
  }

  /** A wait that may bring up more modules. */
  discover<T>(waiter: Task, awaited: Task, promise: Promise<T>, kind: OnDeadlock): Promise<T> {
    const result = this.waitGraph.until(waiter, awaited, promise, kind);
    const end = (): void => void (this.discoveries.delete(awaited), this.changed());
    this.discoveries.add(awaited);
    result.then(end, end);
    return result;
  }

  private add(modules: PartialResolvedId[]): void {
    const queue = [...modules];
    for (const resolved of queue) {
      if (resolved.id.startsWith(RUNTIME_PREFIX)) continue;
      const virtual = parseVirtualId(resolved.id);
      if (resolved.external || (virtual && virtual.kind !== 'view' && virtual.kind !== 'entry')) continue;
      if (this.hasMixed && !virtual) this.loader.load(resolved);
      const id = virtual?.of ?? this.loader.idOf(resolved);
      if (this.members.has(id)) continue;
      this.members.add(id);
      for (const answer of this.questions.get(id) ?? []) answer(true);
      this.questions.delete(id);
      if (!this.imports.has(id)) this.unexplored.add(id);
      for (const next of this.imports.get(id) ?? []) queue.push(next);
    }
    this.waitGraph.changed();
    this.changed();
  }

  private changed(): void {
    if (this.isScheduled || this.questions.size + this.heldBack.size === 0) return;
    this.isScheduled = true;
    // Rollup goes from one hook to the next over promises. By then it has got to the next.
    setImmediate(() => {
      this.isScheduled = false;
      if (this.phase === 'starting' || this.openEntries > 0) return;
      // The modules that have asked go on first, since their imports belong to the rest of the graph.
      if (this.unexplored.size === 0 && this.questions.size > 0) return this.answerAll();
      if (this.discoveries.size === 0 && [...this.unexplored].every((id) => this.heldBack.has(id)))
        this.release();
    });
  }

  private release(): void {
    for (const release of [...this.heldBack.values()].flat()) release();
    this.heldBack.clear();
    this.changed();
  }

  private answerAll(): void {
    for (const answer of [...this.questions.values()].flat()) answer(false);
    this.questions.clear();
    this.changed();
  }
}

function push<T>(lists: Map<string, T[]>, key: string, item: T): void {
  if (lists.has(key)) lists.get(key)!.push(item);
  else lists.set(key, [item]);
}
