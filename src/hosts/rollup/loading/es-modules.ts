import type { PartialResolvedId } from 'rollup';
import type { EsModuleSummary } from '../../../analyze/es-module/facts';
import { ifDeadlocked, type Task, type WaitGraph } from '../deadlock/wait-graph';
import type { Modules } from './modules';
import { Schedule } from '../../../utils/schedule';

/** What a specifier of an ES module leads to. An `eager` module runs at its place in the bundle. */
export type Dependency =
  | { kind: 'module' | 'commonjs' | 'eager' | 'external'; id: string; resolved: PartialResolvedId }
  /** With `isAbsent` Node would not find it either. */
  | { kind: 'unresolved'; isAbsent: boolean };

/** An ES module that is only reached through CommonJS. */
export interface EsModule {
  id: string;
  summary: EsModuleSummary;
  /** By specifier. */
  dependencies: Map<string, Dependency>;
  /** It, or something that it imports, does something that has to wait for the require. */
  isLazy: boolean;
  /** The members of its cycle, if it is in one. */
  cycle?: Set<string>;
  throws: boolean;
  /** It, or something that it imports, has a top-level `await`. Only Rollup can keep such modules in order. */
  awaits: boolean;
  /** How many modules a call may go through from here, before it meets one for which this is 0. */
  chain: number;
  /** An import, here or further down, that cannot be found. */
  missing?: { importer: string; specifier: string };
}

const MAX_CHAIN = 100;

interface Slot {
  /** Settles when the module is announced or passed over. */
  arrived: Promise<void>;
  arrive(): void;
  stage:
    | { kind: 'awaited' | 'passed-over' }
    | { kind: 'announced'; module: EsModule; decided: Promise<EsModule>; decide(): void };
}

/** Decides which ES modules off the ES side are lazy: from below, and a cycle as one. No plan is waited for. */
export class EsModules {
  private readonly slots = new Map<string, Slot>();
  /** Modules whose dependencies could not be found out. They stay as they are. */
  private readonly stuck = new Set<EsModule>();
  private readonly schedule = new Schedule<EsModule>((group) => this.decide(group));

  constructor(
    private readonly modules: Modules,
    private readonly waitGraph: WaitGraph,
  ) {
    const needs = (id: string): Task[] =>
      this.schedule.openNeeds(this.find(id)!).map((need): Task => ['laziness', need.id]);
    waitGraph.define('laziness', needs, () => this.schedule.runCycles());
  }

  /** The module may not be decided yet. */
  find(id: string): EsModule | undefined {
    const stage = this.slots.get(id)?.stage;
    return stage?.kind === 'announced' ? stage.module : undefined;
  }

  isSettled(id: string): boolean {
    return (this.slots.get(id)?.stage.kind ?? 'awaited') !== 'awaited';
  }

  /** The module stays as it is. Only the first word on a module counts. */
  passOver(id: string): void {
    if (this.isSettled(id)) return;
    const slot = this.slot(id);
    slot.stage = { kind: 'passed-over' };
    slot.arrive();
  }

  /** `find` gives the dependencies, or nothing if they cannot be waited for. */
  announce(
    id: string,
    summary: EsModuleSummary,
    find: () => Promise<Map<string, Dependency> | undefined>,
  ): void {
    if (this.isSettled(id)) return;
    const module: EsModule = {
      id,
      summary,
      dependencies: new Map(),
      isLazy: false,
      throws: false,
      awaits: false,
      chain: 0,
    };
    const slot = this.slot(id);
    let decide!: () => void;
    const decided = new Promise<EsModule>((resolve) => (decide = () => resolve(module)));
    slot.stage = { kind: 'announced', module, decided, decide };
    this.schedule.announce(module);
    slot.arrive();
    void find().then((dependencies) => {
      if (dependencies) module.dependencies = dependencies;
      else this.stuck.add(module);
      this.schedule.ready(module, this.below(module));
      this.waitGraph.changed();
    });
  }

  /** Waits until it is known whether the module is one of these. If that cannot be known, it is none. */
  async isAnnounced(resolved: PartialResolvedId, waiter: Task): Promise<boolean> {
    const module = this.modules.request(resolved);
    const { id, loaded } = module;
    if (!this.isSettled(id)) {
      // What waits for the rest of the graph has to wait for this module too.
      await Promise.resolve(this.modules.stageOf(module, waiter, 'optional')).catch(ifDeadlocked(() => {}));
      const arrived = Promise.race([this.slot(id).arrived, loaded]);
      await this.waitGraph.until(waiter, ['code', id], arrived, 'optional').catch(ifDeadlocked(() => {}));
      this.passOver(id);
    }
    return this.find(id) !== undefined;
  }

  /** Waits for the decision on a module that is settled. */
  async decided(id: string, waiter: Task): Promise<EsModule | undefined> {
    const { stage } = this.slot(id);
    return stage.kind === 'announced'
      ? this.waitGraph.until(waiter, ['laziness', id], stage.decided, 'needed')
      : undefined;
  }

  async decisionOn(resolved: PartialResolvedId, waiter: Task): Promise<EsModule | undefined> {
    return (await this.isAnnounced(resolved, waiter))
      ? this.decided(this.modules.idOf(resolved), waiter)
      : undefined;
  }

  private slot(id: string): Slot {
    if (!this.slots.has(id)) {
      let arrive!: () => void;
      const arrived = new Promise<void>((resolve) => (arrive = resolve));
      this.slots.set(id, { arrived, arrive, stage: { kind: 'awaited' } });
    }
    return this.slots.get(id)!;
  }

  private below({ dependencies }: EsModule): EsModule[] {
    return [
      ...new Set([...dependencies.values()].flatMap((it) => (it.kind === 'module' ? this.find(it.id)! : []))),
    ];
  }

  private decide(unordered: EsModule[]): void {
    const group = unordered.toSorted((a, b) => (a.id < b.id ? -1 : 1));
    const below = group.flatMap((module) => this.below(module));
    const dependencies = group.flatMap(({ id, dependencies }) =>
      [...dependencies].map(([specifier, dependency]) => ({ importer: id, specifier, dependency })),
    );
    const absent = dependencies.find(
      ({ dependency }) => dependency.kind === 'unresolved' && dependency.isAbsent,
    );
    const chain = below.reduce((longest, module) => Math.max(longest, module.chain), 0) + group.length;
    const awaits = group.some(({ summary }) => summary.awaits) || below.some((module) => module.awaits);
    const hasEffect =
      group.some((module) => !module.summary.isPure && !this.stuck.has(module)) ||
      below.some(({ isLazy }) => isLazy) ||
      dependencies.some(({ dependency }) => dependency.kind === 'commonjs');
    const decision = {
      chain: chain > MAX_CHAIN ? 0 : chain,
      isLazy: hasEffect && !awaits,
      awaits,
      cycle: below.includes(group[0]) ? new Set(group.map(({ id }) => id)) : undefined,
      throws: group.some(({ summary }) => summary.throws) || below.some(({ throws }) => throws),
      missing: absent
        ? { importer: absent.importer, specifier: absent.specifier }
        : below.find(({ missing }) => missing)?.missing,
    };
    for (const module of group) {
      Object.assign(module, decision);
      const { stage } = this.slot(module.id);
      if (stage.kind === 'announced') stage.decide();
    }
  }
}
