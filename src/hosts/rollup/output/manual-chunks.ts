/**
 * Of chunks that import each other, one runs before the variables of the other are set, and CommonJS
 * cannot be called then. So the user's `manualChunks` is followed as far as the chunks form no circle.
 */
import type {
  GetManualChunk,
  ManualChunksOption,
  ModuleInfo,
  OutputOptions,
  PluginContext,
  ResolvedId,
} from 'rollup';
import { chunksRearranged, unresolvedChunkMember } from '../../../diagnostics';
import { components } from '../../../utils/graph';
import { parseVirtualId } from '../../../virtual-ids';

type Graph = Parameters<GetManualChunk>[1];

/** Modules that import each other, and so have to share a chunk. */
interface Group {
  ids: string[];
  /** The groups with code in the output that it imports, also through those that have none. */
  imports: Set<Group>;
  isIncluded: boolean;
  chunk?: string;
}

/** In the order of execution. */
function groupsOf({ getModuleIds, getModuleInfo }: Graph): Group[] {
  const infos = [...getModuleIds()].sort().map((id) => getModuleInfo(id)!);
  // Rollup has not followed the imports of a module that was only looked at.
  const bundled = (ids: readonly string[]): ModuleInfo[] =>
    ids.flatMap((id) => getModuleInfo(id) ?? []).filter(({ isExternal }) => !isExternal);
  const roots = [...infos.filter(({ isEntry }) => isEntry), ...infos.filter(({ isExternal }) => !isExternal)];
  const groups = new Map<ModuleInfo, Group>();
  return components(roots, ({ importedIds }) => bundled(importedIds).reverse()).map((members) => {
    const isIncluded = members.some(
      (info) => info.isIncluded || info.isEntry || info.dynamicImporters.length > 0,
    );
    const group: Group = { ids: members.map(({ id }) => id).sort(), imports: new Set(), isIncluded };
    for (const below of members.flatMap(({ importedIds }) =>
      bundled(importedIds).flatMap((info) => groups.get(info) ?? []),
    )) {
      for (const next of below.isIncluded ? [below] : below.imports) group.imports.add(next);
    }
    for (const member of members) groups.set(member, group);
    return group;
  });
}

/** Rollup adds what a manual chunk imports to the first chunk that does. With `onlyExplicit` that is only done between two manual chunks. */
function addDependencies(groups: Group[], onlyExplicit: boolean): void {
  const leadsToChunk = new Set<Group>();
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

/** Of a circle of chunks, the smallest part of one that the others need and that needs none of them. */
function baseOf(circle: Group[]): Group[] {
  const members = new Set(circle);
  const free = new Set<Group>();
  for (const group of circle) {
    if (
      [...group.imports].every((next) => !members.has(next) || (next.chunk === group.chunk && free.has(next)))
    )
      free.add(group);
  }
  const needed = new Set<Group>();
  for (const group of circle.toReversed()) {
    for (const next of group.imports)
      if (members.has(next) && (next.chunk !== group.chunk || needed.has(group))) needed.add(next);
  }
  const parts = new Map<string, Group[]>();
  for (const group of circle) {
    if (free.has(group) && needed.has(group) && !parts.get(group.chunk!)?.push(group))
      parts.set(group.chunk!, [group]);
  }
  return [...parts.values()].sort((a, b) => a.length - b.length)[0];
}

/** Splits chunks until none imports itself by way of another. Gives the names of those that it split. */
function breakCircles(all: Group[]): string[] {
  const groups = all.filter(({ chunk, isIncluded }) => chunk !== undefined && isIncluded);
  const split = new Set<string>();
  for (;;) {
    const imports = new Map(groups.map(({ chunk }) => [chunk!, new Set<string>()]));
    for (const group of groups) {
      for (const { chunk } of group.imports) if (chunk !== undefined) imports.get(group.chunk!)!.add(chunk);
    }
    const circle = components(imports.keys(), (chunk) => [...imports.get(chunk)!]).find(
      (chunks) => chunks.length > 1,
    );
    if (!circle) return [...split];
    const base = baseOf(groups.filter(({ chunk }) => circle.includes(chunk!)));
    const origin = base[0].chunk!;
    let name = `${origin}-base`;
    for (let count = 2; imports.has(name); count++) name = `${origin}-base${count}`;
    for (const group of base) group.chunk = name;
    split.add(origin);
  }
}

function assign(
  ask: GetManualChunk,
  graph: Graph,
  onlyExplicit: boolean,
  context: PluginContext,
): Map<string, string> {
  const groups = groupsOf(graph);
  const merged = new Set<string>();
  for (const group of groups) {
    // A facade runs its module, so it stays with its importer, and at its place in the order.
    const asked = group.ids.filter((id) => parseVirtualId(id)?.kind !== 'view');
    const [first, ...others] = new Set(
      asked.map((id) => ask(id, graph)).filter((chunk) => typeof chunk === 'string'),
    );
    group.chunk = first;
    for (const chunk of group.isIncluded ? others : []) merged.add(chunk);
  }
  addDependencies(groups, onlyExplicit);
  const changed = [...new Set([...merged, ...breakCircles(groups)])].sort();
  if (changed.length > 0) context.warn(chunksRearranged(changed));
  return new Map(
    groups.flatMap(({ ids, chunk }) => (chunk === undefined ? [] : ids.map((id) => [id, chunk]))),
  );
}

/** The lists of the object form, which can only be resolved once the output has started. */
const pendingLists = new WeakMap<object, () => Promise<void>>();

/** A listed module brings what it imports into its chunk, even if the program does not import it. */
async function loadWithImports(
  resolved: ResolvedId,
  seen: Set<string>,
  context: PluginContext,
): Promise<void> {
  if (resolved.external || seen.has(resolved.id)) return;
  seen.add(resolved.id);
  const { importedIdResolutions } = await context.load({ ...resolved, resolveDependencies: true });
  await Promise.all(importedIdResolutions.map((next) => loadWithImports(next, seen, context)));
}

function asFunction(
  option: ManualChunksOption,
  context: PluginContext,
): [GetManualChunk, (() => Promise<void>)?] {
  if (typeof option === 'function') return [option];
  const chunks = new Map<string, string>();
  const resolveLists = async (): Promise<void> => {
    const seen = new Set<string>();
    for (const [chunk, specifiers] of Object.entries(option)) {
      for (const specifier of specifiers) {
        const resolved = await context.resolve(specifier);
        if (!resolved || resolved.external) return context.error(unresolvedChunkMember(specifier, chunk));
        if (!chunks.has(resolved.id)) chunks.set(resolved.id, chunk);
        await loadWithImports(resolved, seen, context);
      }
    }
  };
  return [(id) => chunks.get(id), resolveLists];
}

export function withoutChunkCircles(output: OutputOptions, context: PluginContext): OutputOptions | null {
  const option = output.manualChunks;
  if (!option) return null;
  const [ask, resolveLists] = asFunction(option, context);
  const onlyExplicit =
    !resolveLists && (output.onlyExplicitManualChunks ?? parseInt(context.meta.rollupVersion) >= 5);
  let chunks: Map<string, string> | undefined;
  const manualChunks: GetManualChunk = (id, graph) =>
    (chunks ??= assign(ask, graph, onlyExplicit, context)).get(id);
  if (resolveLists) pendingLists.set(manualChunks, resolveLists);
  return { ...output, manualChunks };
}

export const resolveChunkLists = (manualChunks: object): Promise<void> | undefined =>
  pendingLists.get(manualChunks)?.();
