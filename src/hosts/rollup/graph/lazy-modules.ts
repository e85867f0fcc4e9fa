/** Decides which of the ES modules that are only required are lazy: from below, and a cycle as one. It waits for no plan. */
import type { PartialResolvedId } from 'rollup';
import type { EsModuleSummary } from '../../../analyze/es-module/facts';
import { decideLaziness, type Laziness } from '../../../plan/laziness';
import { Schedule } from '../../../utils/schedule';
import type { EagerModules } from './eager-modules';
import type { ModuleRecord, Modules, RequiredEsModule } from './modules';
import { ifDeadlocked, type Task, type WaitGraph } from './wait-graph';

export class LazyModules {
  private readonly schedule = new Schedule<string>((ids) =>
    this.decide(ids.toSorted().map(this.modules.get)),
  );

  constructor(
    private readonly modules: Modules,
    private readonly eagerModules: EagerModules,
    private readonly waitGraph: WaitGraph,
  ) {
    waitGraph.defineBySchedule('laziness', this.schedule);
  }

  /** The module stays as it is. Only the first call of this or of `announce` counts. */
  passOver(id: string): void {
    this.modules.get(id).esModule.resolve(undefined);
  }

  /** `findImports` gives nothing if they cannot be waited for. */
  announce(
    id: string,
    summary: EsModuleSummary,
    findImports: () => Promise<RequiredEsModule['imports']>,
  ): void {
    const module = this.modules.get(id);
    if (module.esModule.isSettled) return;
    const esModule: RequiredEsModule = { id, summary };
    module.esModule.resolve(esModule);
    this.schedule.announce(id);
    void findImports().then((imports) => {
      esModule.imports = imports;
      const below = [...(imports?.values() ?? [])].flatMap((it) => (it.kind === 'module' ? it.id : []));
      this.schedule.ready(id, [...new Set(below)]);
      this.waitGraph.changed();
    });
  }

  /** Waits until it is known whether the module is only required. If that cannot be known, it is not. */
  async isAnnounced(module: ModuleRecord, waiter: Task): Promise<boolean> {
    const { id, esModule, loaded } = module;
    if (!esModule.isSettled) {
      // What waits for the rest of the graph has to wait for this module too.
      await this.eagerModules.formatOf(module, waiter, 'optional').catch(ifDeadlocked(null));
      const arrived = Promise.race([esModule.promise, loaded]);
      await this.waitGraph.until(waiter, ['code', id], arrived, 'optional').catch(ifDeadlocked(null));
      this.passOver(id);
    }
    return esModule.value !== undefined;
  }

  /** Waits for the decision, if the module has been announced. */
  async decided({ id, esModule, laziness }: ModuleRecord, waiter: Task): Promise<Laziness | undefined> {
    return esModule.value && this.waitGraph.until(waiter, ['laziness', id], laziness.promise, 'needed');
  }

  /** Loads the module, and waits for the decision if there is to be one. */
  async lazinessOf(resolved: PartialResolvedId, waiter: Task): Promise<Laziness | undefined> {
    const module = this.modules.request(resolved);
    await this.isAnnounced(module, waiter);
    return this.decided(module, waiter);
  }

  private decide(group: ModuleRecord[]): void {
    const laziness = decideLaziness(
      group.map(({ esModule }) => esModule.value!),
      (id) => this.modules.get(id).laziness.value,
    );
    for (const module of group) module.laziness.resolve(laziness);
  }
}
