/**
 * Finds deadlocks. The transform of `a.js` waits for `b.js`, which it requires. If another plugin's transform of
 * `b.js` awaits `this.load` of `a.js`, neither ends. Every wait is on record here, so such a cycle is known as soon
 * as it closes, and a slow plugin is never taken for one.
 */
import { AsyncLocalStorage } from 'node:async_hooks';
import { DiagnosticError, loadCycle } from '../../../diagnostics';
import { getOrCreate } from '../../../utils/collections';
import { components } from '../../../utils/graph';
import type { Schedule } from '../../../utils/schedule';
import { afterPendingHooks } from '../internals';

/** Something that a build has to get done. */
export type Task =
  /** The module has been through `load` and `transform`. */
  | [stage: 'code', id: string]
  /** Its imports have been resolved too. */
  | [stage: 'imports', id: string]
  /** And `moduleParsed` has run. */
  | [stage: 'parsed', id: string]
  | [stage: 'plan', id: string]
  /** It is decided whether the ES module is lazy. */
  | [stage: 'laziness', id: string]
  /** The names behind its `export *` statements are known. */
  | [stage: 'stars', id: string]
  | [stage: 'request', importer: string | undefined, specifier: string]
  /** Every `buildStart` has run; the eager modules are known; no request or format of a module is open. */
  | [stage: 'start' | 'eager' | 'discovery'];

/**
 * What giving up a wait costs, in the order in which waits are given up. Without a `preferred` one an ES module is
 * not lazy. An `optional` one has a fallback that is right too. A `needed` one fails the build.
 */
const COSTS = ['preferred', 'optional', 'needed'] as const;
export type OnDeadlock = (typeof COSTS)[number];

/** A `foreign` wait is another plugin's `this.load` or `this.resolve`. */
type Wait = { waiters: () => Task[]; awaited: Task } & (
  { kind: 'foreign-load' | 'foreign-resolve' } | { kind: OnDeadlock; giveUp(error: Deadlock): void }
);

/** One call of another plugin's hook. */
export interface HookCall {
  task: Task;
  isOver: boolean;
}

export class Deadlock extends DiagnosticError {}

/** For `catch` on a wait that may be given up. */
export function ifDeadlocked<T>(fallback: T): (error: unknown) => T {
  return (error) => {
    if (error instanceof Deadlock) return fallback;
    throw error;
  };
}

export class WaitGraph {
  /** The call that the running code belongs to, also after an `await` and inside the `api` of a third plugin. */
  readonly hookCall = new AsyncLocalStorage<HookCall>();
  private readonly open = new Set<Wait>();
  private readonly needs = new Map<Task[0], (id: string) => Task[]>([
    ['imports', (id) => [['code', id]]],
    ['parsed', (id) => [['imports', id]]],
  ]);
  private readonly schedules: Schedule<string>[] = [];
  private readonly foreignLoads = new Set<Wait>();
  private isScheduled = false;

  /** Says what the tasks of one stage need, beyond the waits on record. */
  define(stage: Task[0], needs: (id: string) => Task[]): void {
    this.needs.set(stage, needs);
  }

  /** The same for a stage whose tasks are run by a schedule of module ids. */
  defineBySchedule(stage: 'plan' | 'laziness', schedule: Schedule<string>): void {
    this.define(stage, (id) => schedule.openNeeds(id).map((need) => [stage, need]));
    this.schedules.push(schedule);
  }

  /** Waits for `promise`, which stands for `awaited`. Rejects with a `Deadlock` if it can never settle. */
  until<T>(waiter: Task, awaited: Task, promise: Promise<T>, kind: OnDeadlock): Promise<T> {
    return new Promise((resolve, giveUp) => {
      const end = this.add({ kind, waiters: () => [waiter], awaited, giveUp });
      promise.then(end, end);
      promise.then(resolve, giveUp);
    });
  }

  /** Notes that the running hook of another plugin waits for `promise`. */
  addForeign(kind: 'foreign-load' | 'foreign-resolve', awaited: Task, promise: Promise<unknown>): void {
    const call = this.hookCall.getStore();
    const end = this.add({ kind, awaited, waiters: () => (call && !call.isOver ? [call.task] : []) });
    promise.then(end, end);
  }

  /** Puts a wait on record, and returns the function that ends it. */
  private add(wait: Wait): () => void {
    this.open.add(wait);
    if (wait.kind === 'foreign-load') this.foreignLoads.add(wait);
    this.changed();
    return () => {
      this.open.delete(wait);
      this.foreignLoads.delete(wait);
      this.changed();
    };
  }

  /** The plugin's own waits form no cycle, so there is nothing to search while no other plugin loads. */
  changed(): void {
    if (this.foreignLoads.size === 0 || this.isScheduled) return;
    this.isScheduled = true;
    // By then every promise that has settled has ended its wait.
    afterPendingHooks(() => {
      this.isScheduled = false;
      // A schedule looks for cycles when no module is unready. While another plugin loads, one may stay so.
      for (const schedule of this.schedules) schedule.runCycles();
      for (const cycle of this.cycles()) this.giveUp(cycle);
    });
  }

  /** The waits within each strongly connected component of tasks. */
  private cycles(): Wait[][] {
    const nodes = new Map<string, { task: Task; waits: Wait[] }>();
    const nodeOf = (task: Task): { task: Task; waits: Wait[] } =>
      getOrCreate(nodes, task.join('\n'), () => ({ task, waits: [] }));
    for (const wait of this.open) for (const waiter of wait.waiters()) nodeOf(waiter).waits.push(wait);
    const groups = components(
      [...this.foreignLoads].map(({ awaited }) => nodeOf(awaited)),
      ({ task, waits }) =>
        [...waits.map(({ awaited }) => awaited), ...(this.needs.get(task[0])?.(task[1]!) ?? [])].map(nodeOf),
    );
    return groups.map((group) => {
      const members = new Set(group);
      return group.flatMap(({ waits }) => waits).filter(({ awaited }) => members.has(nodeOf(awaited)));
    });
  }

  private giveUp(cycle: Wait[]): void {
    if (!cycle.some(({ kind }) => kind === 'foreign-load')) return;
    const ids = cycle.flatMap(({ awaited }) => awaited[1] ?? []);
    const error = new Deadlock(loadCycle([...new Set(ids)].sort()));
    const kind = COSTS.find((cost) => cycle.some((wait) => wait.kind === cost));
    for (const wait of cycle) {
      if (wait.kind !== kind || !('giveUp' in wait)) continue;
      this.open.delete(wait);
      wait.giveUp(error);
      this.changed();
    }
  }
}
