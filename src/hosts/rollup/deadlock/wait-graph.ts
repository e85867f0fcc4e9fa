/**
 * Who waits for what. A transform waits for the modules that it requires, so another plugin that
 * awaits `this.load` of the requirer on behalf of one of those closes a circle. Every wait is on
 * record here, so such a circle is known as soon as it closes, and a slow plugin is never taken for one.
 */
import { setImmediate } from 'node:timers';
import { DiagnosticError, loadCycle } from '../../../diagnostics';
import { components } from '../../../utils/graph';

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
  | [stage: 'request', importer: string | undefined, specifier: string]
  /** Every `buildStart` has run; the ES side is known; no request or kind of a module is open. */
  | [stage: 'start' | 'es-side' | 'discovery'];

/**
 * In the order in which waits are given up. Without a `preferred` one an ES module is not lazy. An
 * `optional` one has a plainer way that is right too. A `needed` one fails the build.
 */
const NEEDS = ['preferred', 'optional', 'needed'] as const;
export type OnDeadlock = (typeof NEEDS)[number];

type Wait = { waiters: () => Task[]; awaited: Task } & (
  { kind: 'neighbour-load' | 'neighbour-resolve' } | { kind: OnDeadlock; giveUp(error: Deadlock): void }
);

export class Deadlock extends DiagnosticError {}

/** For `catch` on an optional wait. */
export const ifDeadlocked =
  <T>(fallback: () => T) =>
  (error: unknown): T => {
    if (error instanceof Deadlock) return fallback();
    throw error;
  };

const keyOf = (task: Task): string => task.join('\n');

export class WaitGraph {
  /** The modules that were linked blindly, because a wait had to be given up. */
  readonly givenUp = new Set<string>();
  private readonly open = new Set<Wait>();
  private readonly needs = new Map<Task[0], (id: string) => Task[]>([
    ['imports', (id) => [['code', id]]],
    ['parsed', (id) => [['imports', id]]],
  ]);
  private readonly beforeSearch: (() => void)[] = [];
  private neighbourLoads = 0;
  private isScheduled = false;

  /** Says what the steps of one stage need, beyond the waits on record. */
  define(stage: Task[0], needs: (id: string) => Task[], beforeSearch?: () => void): void {
    this.needs.set(stage, needs);
    if (beforeSearch) this.beforeSearch.push(beforeSearch);
  }

  /** Waits for `promise`, which stands for `awaited`. Rejects with a `LoadCycle` if it can never settle. */
  until<T>(waiter: Task, awaited: Task, promise: Promise<T>, kind: OnDeadlock): Promise<T> {
    return new Promise((resolve, giveUp) => {
      const end = this.add({ kind, waiters: () => [waiter], awaited, giveUp });
      promise.then(
        (value) => (end(), resolve(value)),
        (error: unknown) => (end(), giveUp(error)),
      );
    });
  }

  /** Puts a wait on record, and returns the function that ends it. */
  add(wait: Wait): () => void {
    const weight = Number(wait.kind === 'neighbour-load');
    this.open.add(wait);
    this.neighbourLoads += weight;
    this.changed();
    return () => {
      if (this.open.delete(wait)) this.neighbourLoads -= weight;
      this.changed();
    };
  }

  /** The plugin's own waits form no circle, so there is nothing to search while no neighbour loads. */
  changed(): void {
    if (this.neighbourLoads === 0 || this.isScheduled) return;
    this.isScheduled = true;
    // By then every promise that has settled has ended its wait.
    setImmediate(() => {
      this.isScheduled = false;
      for (const prepare of this.beforeSearch) prepare();
      for (const circle of this.circles()) this.end(circle);
    });
  }

  /** The waits of each strongly connected component of steps. */
  private circles(): Wait[][] {
    const nodes = new Map<string, { task: Task; waitGraph: Wait[] }>();
    const nodeOf = (task: Task): { task: Task; waitGraph: Wait[] } => {
      const key = keyOf(task);
      if (!nodes.has(key)) nodes.set(key, { task, waitGraph: [] });
      return nodes.get(key)!;
    };
    for (const wait of this.open) for (const waiter of wait.waiters()) nodeOf(waiter).waitGraph.push(wait);
    const loads = [...this.open].filter(({ kind }) => kind === 'neighbour-load');
    const groups = components(
      loads.map(({ awaited }) => nodeOf(awaited)),
      ({ task, waitGraph }) =>
        [...waitGraph.map(({ awaited }) => awaited), ...(this.needs.get(task[0])?.(task[1]!) ?? [])].map(
          nodeOf,
        ),
    );
    return groups.map((group) => {
      const members = new Set(group);
      return group
        .flatMap(({ waitGraph }) => waitGraph)
        .filter(({ awaited }) => members.has(nodeOf(awaited)));
    });
  }

  private end(circle: Wait[]): void {
    if (!circle.some(({ kind }) => kind === 'neighbour-load')) return;
    const ids = circle.flatMap(({ awaited }) => awaited[1] ?? []);
    const error = new Deadlock(loadCycle([...new Set(ids)].sort()));
    const kind = NEEDS.find((need) => circle.some((wait) => wait.kind === need));
    for (const wait of circle) {
      if (wait.kind !== kind || !('giveUp' in wait)) continue;
      this.open.delete(wait);
      wait.giveUp(error);
      this.changed();
    }
  }
}
