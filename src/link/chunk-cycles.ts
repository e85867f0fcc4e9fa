/** Splits chunks that would import each other. One would run before the other's variables are set. */
import { pushTo } from '../utils/collections';
import { components } from '../utils/graph';

/** Modules that import each other, and so have to share a chunk. */
export interface ModuleGroup {
  ids: string[];
  /** The groups with code in the output that it imports, also through those that have none. */
  imports: Set<ModuleGroup>;
  isIncluded: boolean;
  chunk?: string;
}

/** Rollup adds what a manual chunk imports to the first chunk that does. With `onlyExplicit` that is only done between two manual chunks. */
export function addDependencies(groups: ModuleGroup[], onlyExplicit: boolean): void {
  const leadsToChunk = new Set<ModuleGroup>();
  for (const group of groups) {
    if (group.chunk !== undefined || [...group.imports].some((next) => leadsToChunk.has(next)))
      leadsToChunk.add(group);
  }
  for (const first of groups.filter(({ chunk }) => chunk !== undefined)) {
    const queue = [first];
    for (const { imports } of queue) {
      for (const next of imports) {
        if (next.chunk !== undefined || (onlyExplicit && !leadsToChunk.has(next))) continue;
        next.chunk = first.chunk;
        queue.push(next);
      }
    }
  }
}

/** Of a cycle of chunks, the smallest part of one that the others need and that needs none of them. */
function baseOf(cycle: ModuleGroup[]): ModuleGroup[] {
  const members = new Set(cycle);
  const free = new Set<ModuleGroup>();
  for (const group of cycle) {
    const inCycle = [...group.imports].filter((next) => members.has(next));
    if (inCycle.every((next) => next.chunk === group.chunk && free.has(next))) free.add(group);
  }
  const needed = new Set<ModuleGroup>();
  for (const group of cycle.toReversed()) {
    for (const next of group.imports)
      if (members.has(next) && (next.chunk !== group.chunk || needed.has(group))) needed.add(next);
  }
  const parts = new Map<string, ModuleGroup[]>();
  for (const group of cycle) if (free.has(group) && needed.has(group)) pushTo(parts, group.chunk!, group);
  return [...parts.values()].sort((a, b) => a.length - b.length)[0];
}

/** Splits chunks until none imports itself by way of another. Gives the names of those that it split. */
export function breakCycles(all: ModuleGroup[]): string[] {
  const groups = all.filter(({ chunk, isIncluded }) => chunk !== undefined && isIncluded);
  const split = new Set<string>();
  for (;;) {
    const imports = new Map(groups.map(({ chunk }) => [chunk!, new Set<string>()]));
    for (const group of groups) {
      for (const { chunk } of group.imports) if (chunk !== undefined) imports.get(group.chunk!)!.add(chunk);
    }
    const parts = components(imports.keys(), (chunk) => [...imports.get(chunk)!]);
    const cycle = parts.find((chunks) => chunks.length > 1);
    if (!cycle) return [...split];
    const base = baseOf(groups.filter(({ chunk }) => cycle.includes(chunk!)));
    const origin = base[0].chunk!;
    let name = `${origin}-base`;
    for (let count = 2; imports.has(name); count++) name = `${origin}-base${count}`;
    for (const group of base) group.chunk = name;
    split.add(origin);
  }
}
