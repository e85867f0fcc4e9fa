import { shortPath } from '../../../diagnostics';
import { decide } from '../../../plan';
import type { Decision, RequireTarget, PlanInput } from '../../../plan/types';
import type { Task, WaitGraph } from '../deadlock/wait-graph';
import { Schedule } from '../../../utils/schedule';

/** A converted module in the graph of requires. */
export interface Node {
  id: string;
  unit?: PlanInput;
  decision?: Decision;
  /** Why importing the module would fail the build, or the start of the bundle. */
  loadError?: string;
  /** The optional specifiers that were left out, each with the flaw behind it. */
  skipped: [specifier: string, loadError: string][];
  settle?: (outcome: Decision | Error) => void;
}

const sourceOf = (target: RequireTarget | undefined): string | undefined =>
  target?.kind === 'commonjs' ? target.source : undefined;

/** Plans each module as soon as all that it requires is known. */
export class Planner {
  private readonly nodes = new Map<string, Node>();
  private readonly schedule = new Schedule<Node>((group) => this.run(group));

  constructor(waitGraph: WaitGraph) {
    const needs = (id: string): Task[] =>
      this.schedule.openNeeds(this.nodes.get(id)!).map((need): Task => ['plan', need.id]);
    // Cycles are looked for when no module is unready. While a neighbour loads, one may stay so.
    waitGraph.define('plan', needs, () => this.schedule.runCycles());
  }

  find(id: string): Readonly<Node> | undefined {
    return this.nodes.get(id);
  }

  announce(id: string): Readonly<Node> {
    const node: Node = { id, skipped: [] };
    this.nodes.set(id, node);
    this.schedule.announce(node);
    return node;
  }

  plan(unit: PlanInput, loadError: string | undefined): Promise<Decision> {
    const node = Object.assign(this.nodes.get(unit.id)!, { unit, loadError });
    return new Promise((resolve, reject) => {
      node.settle = (outcome) => (outcome instanceof Error ? reject(outcome) : resolve(outcome));
      const needs = [...unit.targets.values()].flatMap(
        (target) => this.nodes.get(sourceOf(target) ?? '') ?? [],
      );
      this.schedule.ready(node, [...new Set(needs)]);
    });
  }

  /** Lets the requirers of a module go on, which will never have a plan. */
  abandon(id: string, loadError: string): void {
    this.schedule.ready(Object.assign(this.nodes.get(id)!, { loadError }), []);
  }

  private below({ targets }: PlanInput, specifier: string): Node | undefined {
    return this.nodes.get(sourceOf(targets.get(specifier)) ?? '');
  }

  /** A flaw spreads along static requires. An optional one is dropped instead. */
  private contain(group: Node[]): void {
    const requirers = new Map<Node, Node[]>();
    for (const node of group) {
      for (const { specifier } of node.unit!.facts.requires) {
        const below = this.below(node.unit!, specifier);
        if (below && !requirers.has(below)) requirers.set(below, []);
        if (below) requirers.get(below)!.push(node);
      }
    }
    const flawed = [...requirers.keys()].filter(({ loadError }) => loadError);
    for (const below of flawed) {
      for (const node of requirers.get(below) ?? []) {
        if (!node.loadError) flawed.push(Object.assign(node, { loadError: below.loadError }));
      }
    }
    for (const node of group) {
      const unit = node.unit!;
      for (const specifier of unit.optional) {
        const loadError = this.below(unit, specifier)?.loadError;
        if (!loadError || unit.facts.requires.some((call) => call.specifier === specifier)) continue;
        node.skipped.push([specifier, loadError]);
        unit.targets.delete(specifier);
      }
      unit.optional = unit.optional.filter((specifier) => unit.targets.has(specifier));
      for (const [specifier, target] of unit.targets) {
        const below = this.below(unit, specifier);
        // The import stays, so that Rollup fails with the module's own error.
        if (below && !below.unit && 'source' in target)
          unit.targets.set(specifier, { kind: 'opaque', source: target.source, mayLoop: false });
      }
    }
  }

  private run(unordered: Node[]): void {
    const group = unordered.filter(({ unit }) => unit).sort((a, b) => (a.id < b.id ? -1 : 1));
    try {
      this.contain(group);
      const decisions = decide(
        group.map(({ unit }) => unit!),
        (source) => this.nodes.get(source)?.decision?.api,
      );
      for (const [index, node] of group.entries()) node.settle!((node.decision = decisions[index]));
    } catch (error) {
      // The function of an option has thrown.
      for (const node of group) {
        Object.assign(node, { unit: undefined, loadError: `${shortPath(node.id)} could not be converted` });
        node.settle!(error instanceof Error ? error : new Error(String(error)));
      }
    }
  }
}
