/**
 * Of chunks that import each other, one runs before the variables of the other are set, and CommonJS
 * cannot be called then. So the user's `manualChunks` is followed as far as the chunks form no cycle.
 */
import type { GetManualChunk, ModuleInfo, OutputOptions, PluginContext, ResolvedId } from 'rollup';
import { chunksRearranged, unresolvedChunkMember } from '../../../diagnostics';
import { addDependencies, breakCycles, type ModuleGroup } from '../../../link/chunk-cycles';
import { getOrCreate } from '../../../utils/collections';
import { components } from '../../../utils/graph';
import { parseVirtualId } from '../../../virtual-ids';

type Graph = Parameters<GetManualChunk>[1];

/** In the order of execution. */
function groupsOf({ getModuleIds, getModuleInfo }: Graph): ModuleGroup[] {
  const infos = [...getModuleIds()].sort().map((id) => getModuleInfo(id)!);
  // Rollup has not followed the imports of a module that was only looked at.
  const bundled = (ids: readonly string[]): ModuleInfo[] =>
    ids.flatMap((id) => getModuleInfo(id) ?? []).filter(({ isExternal }) => !isExternal);
  const roots = [...infos.filter(({ isEntry }) => isEntry), ...infos.filter(({ isExternal }) => !isExternal)];
  const groups = new Map<ModuleInfo, ModuleGroup>();
  return components(roots, ({ importedIds }) => bundled(importedIds).reverse()).map((members) => {
    const isIncluded = members.some(
      (info) => info.isIncluded || info.isEntry || info.dynamicImporters.length > 0,
    );
    const group: ModuleGroup = { ids: members.map(({ id }) => id).sort(), imports: new Set(), isIncluded };
    const imported = members.flatMap(({ importedIds }) => bundled(importedIds));
    for (const below of imported.flatMap((info) => groups.get(info) ?? []))
      for (const next of below.isIncluded ? [below] : below.imports) group.imports.add(next);
    for (const member of members) groups.set(member, group);
    return group;
  });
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
    const asked = group.ids.filter((id) => !parseVirtualId(id, ['import', 'init']));
    const [first, ...others] = new Set(
      asked.map((id) => ask(id, graph)).filter((chunk) => typeof chunk === 'string'),
    );
    group.chunk = first;
    for (const chunk of group.isIncluded ? others : []) merged.add(chunk);
  }
  addDependencies(groups, onlyExplicit);
  const changed = [...new Set([...merged, ...breakCycles(groups)])].sort();
  if (changed.length > 0) context.warn(chunksRearranged(changed));
  // A module without code would still make its chunk import others.
  const assigned = groups.filter(({ chunk, isIncluded }) => chunk !== undefined && isIncluded);
  return new Map(assigned.flatMap(({ ids, chunk }) => ids.map((id) => [id, chunk!])));
}

/** The chunk of each module in the object form of `manualChunks`. */
async function resolveLists(
  lists: Record<string, string[]>,
  context: PluginContext,
): Promise<Map<string, string>> {
  const chunks = new Map<string, string>();
  const seen = new Set<string>();
  // A listed module brings what it imports into its chunk, even if the program does not import it.
  const loadWithImports = async (resolved: ResolvedId): Promise<void> => {
    if (resolved.external || seen.has(resolved.id)) return;
    seen.add(resolved.id);
    const { importedIdResolutions } = await context.load({ ...resolved, resolveDependencies: true });
    await Promise.all(importedIdResolutions.map(loadWithImports));
  };
  for (const [chunk, specifiers] of Object.entries(lists)) {
    for (const specifier of specifiers) {
      const resolved = await context.resolve(specifier);
      if (!resolved || resolved.external) return context.error(unresolvedChunkMember(specifier, chunk));
      getOrCreate(chunks, resolved.id, () => chunk);
      await loadWithImports(resolved);
    }
  }
  return chunks;
}

/** `outputOptions` cannot wait for a resolver, so `renderStart` has to call `prepareUncommon`. */
export type CheckedManualChunks = GetManualChunk & { prepareUncommon?(): Promise<void> };

export function withoutChunkCycles(output: OutputOptions, context: PluginContext): OutputOptions | null {
  const option = output.manualChunks;
  if (!option) return null;
  const isFunction = typeof option === 'function';
  const onlyExplicit =
    isFunction && (output.onlyExplicitManualChunks ?? parseInt(context.meta.rollupVersion) >= 5);
  let listed = new Map<string, string>();
  let chunks: Map<string, string> | undefined;
  const ask = isFunction ? option : (id: string) => listed.get(id);
  const manualChunks: CheckedManualChunks = (id, graph) =>
    (chunks ??= assign(ask, graph, onlyExplicit, context)).get(id);
  if (!isFunction)
    manualChunks.prepareUncommon = async () => void (listed = await resolveLists(option, context));
  return { ...output, manualChunks };
}
