/** Follows the imports of an ES module that is required, to see what they lead to. */
import type { PartialResolvedId } from 'rollup';
import { importsOf } from '../../../analyze/es-module/imports';
import { firstSentenceOf } from '../../../diagnostics';
import type { ModuleInterface } from '../../../plan/types';
import { getOrCreate } from '../../../utils/collections';
import { packageRoot } from '../../../utils/paths';
import { parseGeneratedId } from '../../../virtual-ids';
import type { Build } from '../build';
import { Deadlock, type Task } from '../graph/wait-graph';

/** The interface of a CommonJS module, or nothing if it turns out not to be one, or fails. */
export async function interfaceOf(
  id: string,
  waiter: Task,
  build: Build,
): Promise<ModuleInterface | undefined> {
  const module = build.modules.request({ id });
  if ((await build.eagerModules.formatOf(module, waiter, 'needed')) !== 'commonjs') return undefined;
  const planned = module.conversion!.result.catch(() => undefined);
  return (await build.waitGraph.until(waiter, ['plan', id], planned, 'needed'))?.decision.api;
}

/** What the imports of a mixed module lead to. Rollup will only ask when the module is converted. */
export async function importsOfMixed(id: string, code: string, build: Build): Promise<PartialResolvedId[]> {
  const answers = importsOf(build.parse(code), code).map(({ specifier }) =>
    build.resolveImport(specifier, id, ['imports', id]).catch(() => null),
  );
  return (await Promise.all(answers)).flatMap((resolved) => resolved ?? []);
}

/**
 * Goes through the ES modules that `seen` leads to, and adds each to it. Yields where it cannot go on: with an `error`
 * at a module that fails, and without at a converted one, which may be waiting for the very module that asks.
 */
async function* endsOfImports(
  seen: Map<string, PartialResolvedId>,
  { enters, isDynamic }: { enters?(id: string): boolean; isDynamic?: boolean },
  waiter: Task,
  { context, modules, eagerModules, waitGraph }: Build,
): AsyncGenerator<{ error?: unknown }> {
  for (const [id, resolved] of seen) {
    const virtual = parseGeneratedId(id);
    if (enters?.(virtual?.of ?? id) === false) continue;
    if (virtual?.kind === 'namespace' || virtual?.kind === 'init') {
      getOrCreate(seen, virtual.of, () => ({ id: virtual.of }));
      continue;
    }
    const module = !virtual && modules.request(resolved);
    if (!module || (await eagerModules.formatOf(module, waiter, 'optional')) !== 'module') {
      yield { error: module && !module.conversion && module.error };
      continue;
    }
    try {
      const loading = context.load({ ...resolved, resolveDependencies: true });
      const info = await waitGraph.until(waiter, ['imports', module.id], loading, 'optional');
      const dynamic = isDynamic ? info.dynamicallyImportedIdResolutions : [];
      for (const next of [...info.importedIdResolutions, ...dynamic])
        if (!next.external) getOrCreate(seen, next.id, () => next);
    } catch (error) {
      if (error instanceof Deadlock) throw error;
      yield { error };
    }
  }
}

/**
 * Whether an ES module may import its way back to the CommonJS that requires it: whether it gets
 * to any converted module of the same package. Packages are taken not to import each other in a cycle.
 */
export async function mayLoop(id: string, requirer: string, waiter: Task, build: Build): Promise<boolean> {
  const root = packageRoot(requirer);
  const enters = (file: string): boolean =>
    [root, ''].includes(packageRoot(file)) && !build.modules.get(file).loopFreeIn?.has(root);
  const seen = new Map([[id, { id }]]);
  if (!(await endsOfImports(seen, { enters }, waiter, build).next()).done) return true;
  for (const file of seen.keys()) (build.modules.get(file).loopFreeIn ??= new Set()).add(root);
  return false;
}

/** Why an ES module that merely matched a pattern would break the build. */
export async function loadErrorOfEsModule(
  id: string,
  waiter: Task,
  build: Build,
): Promise<string | undefined> {
  for await (const { error } of endsOfImports(new Map([[id, { id }]]), { isDynamic: true }, waiter, build))
    if (error) return firstSentenceOf(error);
  return undefined;
}

/** The names that an ES module exports. `*` stands for those of an `export *` that are not known. */
export function exportedNames(id: string, build: Build): string[] | undefined {
  const start = build.modules.get(id).esModule.value;
  // Rollup's list for a lazy module would have the names that it gains.
  if (!start) return build.context.getModuleInfo(id)?.exports ?? undefined;
  const names = new Set(start.summary.names);
  const seen = new Set([start]);
  for (const { summary, imports } of seen) {
    for (const name of summary.names) if (name !== 'default') names.add(name);
    for (const { specifier } of summary.requests.filter(({ takes }) => takes === 'all')) {
      const target = imports?.get(specifier);
      if (target?.kind === 'module') seen.add(build.modules.get(target.id).esModule.value!);
      else names.add('*');
    }
  }
  return [...names];
}

/** Whether loading a CommonJS module may run a lazy ES module that imports it, which Node refuses. */
export async function importsItself(id: string, waiter: Task, build: Build): Promise<boolean> {
  const seen = new Set([id]);
  for (const current of seen) {
    const module = build.modules.get(current);
    const planned = module.conversion?.result.catch(() => {});
    if (planned) await build.waitGraph.until(waiter, ['plan', current], planned, 'needed');
    for (const { specifier, atLoad } of module.planInput?.facts.requires ?? []) {
      const target = module.planInput!.targets.get(specifier);
      if (atLoad && (target?.kind === 'commonjs' || target?.kind === 'module')) seen.add(target.source);
    }
    for (const target of module.esModule.value?.imports?.values() ?? []) {
      if (target.kind === 'commonjs' && target.id === id) return true;
      if (target.kind === 'commonjs' || target.kind === 'module') seen.add(target.id);
    }
  }
  return false;
}
