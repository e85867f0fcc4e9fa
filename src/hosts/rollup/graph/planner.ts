/** Plans each converted module as soon as all that it requires is planned, and the members of a cycle together. */
import { firstSentenceOf, shortPath } from '../../../diagnostics';
import { decide } from '../../../plan';
import type { Decision, PlanInput } from '../../../plan/types';
import { pushTo } from '../../../utils/collections';
import { Schedule } from '../../../utils/schedule';
import type { ModuleRecord, Modules } from './modules';
import type { WaitGraph } from './wait-graph';

export class Planner {
  private readonly schedule = new Schedule<string>((ids) => this.run(ids.toSorted().map(this.modules.get)));

  constructor(
    private readonly modules: Modules,
    waitGraph: WaitGraph,
  ) {
    waitGraph.defineBySchedule('plan', this.schedule);
  }

  /** Says that `plan` or `abandon` will be called for the module. */
  announce(module: ModuleRecord): void {
    this.schedule.announce(module.id);
  }

  async plan(module: ModuleRecord, input: PlanInput): Promise<Decision> {
    module.planInput = input;
    const needs = [...input.targets.keys()].flatMap((specifier) => this.below(module, specifier)?.id ?? []);
    this.schedule.ready(module.id, [...new Set(needs)]);
    const decision = await module.plan.promise;
    if (decision instanceof Error) throw decision;
    return decision;
  }

  /** Lets the requirers of a module go on, which will never have a plan. */
  abandon(module: ModuleRecord, error: unknown): void {
    module.fail(error);
    module.loadError = firstSentenceOf(error);
    this.schedule.ready(module.id, []);
  }

  private below({ planInput }: ModuleRecord, specifier: string): ModuleRecord | undefined {
    const target = planInput!.targets.get(specifier);
    return target?.kind === 'commonjs' ? this.modules.get(target.source) : undefined;
  }

  /** A module that cannot load takes its static requirers with it. */
  private spreadLoadErrors(group: ModuleRecord[]): void {
    const requirers = new Map<ModuleRecord, ModuleRecord[]>();
    for (const module of group) {
      for (const { specifier } of module.planInput!.facts.requires) {
        const below = this.below(module, specifier);
        if (below) pushTo(requirers, below, module);
      }
    }
    const failing = [...requirers.keys()].filter(({ loadError }) => loadError);
    for (const below of failing) {
      for (const module of requirers.get(below) ?? []) {
        if (!module.loadError) failing.push(module);
        module.loadError ??= below.loadError;
      }
    }
  }

  /** A mere match that cannot load is left out. Any other import stays, so that Rollup fails with its error. */
  private dropFailedTargets(module: ModuleRecord): void {
    const input = module.planInput!;
    for (const specifier of input.optional) {
      const loadError = this.below(module, specifier)?.loadError;
      if (!loadError || input.facts.requires.some((call) => call.specifier === specifier)) continue;
      module.skipped.push([specifier, loadError]);
      input.targets.delete(specifier);
    }
    input.optional = input.optional.filter((specifier) => input.targets.has(specifier));
    for (const specifier of input.targets.keys()) {
      const below = this.below(module, specifier);
      if (below && !below.planInput)
        input.targets.set(specifier, { kind: 'opaque', source: below.id, mayLoop: false });
    }
  }

  private run(members: ModuleRecord[]): void {
    const group = members.filter(({ planInput }) => planInput);
    try {
      this.spreadLoadErrors(group);
      for (const module of group) this.dropFailedTargets(module);
      const decisions = decide(
        group.map(({ planInput }) => planInput!),
        (source) => this.modules.get(source).decision?.api,
      );
      for (const [index, module] of group.entries()) module.plan.resolve(decisions[index]);
    } catch (error) {
      // The function of an option has thrown.
      for (const module of group) {
        module.planInput = undefined;
        module.loadError = `${shortPath(module.id)} could not be converted`;
        module.plan.resolve(error instanceof Error ? error : new Error(String(error)));
      }
    }
  }
}
