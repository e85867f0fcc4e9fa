/** Follows the imports of an ES module that is required, to see what they lead to. */
import type { Program } from 'estree';
import type { PartialResolvedId, ResolvedId } from 'rollup';
import { shortPath } from '../../../diagnostics';
import { packageRoot } from '../../../utils/paths';
import type { Build } from '../build';
import { parseVirtualId, type VirtualModule } from '../../../virtual-ids';
import { importForms } from '../resolving/import-forms';
import { Deadlock, type Task } from '../deadlock/wait-graph';

export function describeFailure({ id, error }: { id: string; error?: unknown }): string {
  return error instanceof Error ? error.message.split(/\.\s|\n/)[0] : `${shortPath(id)} cannot be loaded`;
}

/** What the imports of a mixed module lead to. Rollup will only ask when the module is converted. */
export async function importsOfMixed(id: string, code: string, build: Build): Promise<PartialResolvedId[]> {
  const { context } = build;
  const options = { attributes: {}, isEntry: false };
  const program = context.parse(code, { allowReturnOutsideFunction: true, jsx: Boolean(build.options.jsx) });
  const answers = [...importForms(program as Program, code).keys()].map((specifier) =>
    build.resolver
      .import(context, specifier, id, options, build.instances, ['imports', id])
      .catch(() => null),
  );
  return (await Promise.all(answers)).flatMap((resolved) => resolved ?? []);
}

async function importsOf(
  resolved: PartialResolvedId,
  waiter: Task,
  build: Build,
  dynamic: boolean,
): Promise<ResolvedId[]> {
  const { id } = build.modules.request(resolved);
  const loading = build.context.load({ ...resolved, resolveDependencies: true });
  const info = await build.waitGraph.until(waiter, ['imports', id], loading, 'optional');
  return [...info.importedIdResolutions, ...(dynamic ? info.dynamicallyImportedIdResolutions : [])].filter(
    ({ external }) => !external,
  );
}

const standsForEsModule = ({ kind }: VirtualModule): boolean => kind === 'namespace' || kind === 'starter';

/** By build, the ES modules that are known not to import their way to CommonJS of a package. */
const loopFreeIn = new WeakMap<Build, Set<string>>();

/**
 * Whether an ES module may import its way back to the CommonJS that requires it: whether it gets
 * to any converted module of the same package. Packages are taken not to import each other in a circle.
 */
export async function mayLoop(id: string, importer: string, waiter: Task, build: Build): Promise<boolean> {
  const loopFree = loopFreeIn.get(build) ?? loopFreeIn.set(build, new Set()).get(build)!;
  const root = packageRoot(importer);
  const seen = new Map<string, PartialResolvedId>([[id, { id }]]);
  for (const [current, resolved] of seen) {
    const virtual = parseVirtualId(current);
    const target = virtual?.of ?? current;
    if (loopFree.has(`${root}\0${current}`) || (packageRoot(target) !== root && packageRoot(target) !== ''))
      continue;
    if (virtual && !standsForEsModule(virtual)) return true;
    if (virtual) {
      if (!seen.has(target)) seen.set(target, { id: target });
      continue;
    }
    const { kind } = await build.modules.stageOf(build.modules.request(resolved), waiter, 'optional');
    if (kind !== 'module') return true;
    const imports = await importsOf(resolved, waiter, build, false).catch((error: unknown) => {
      if (error instanceof Deadlock) throw error;
      return [];
    });
    for (const next of imports) if (!seen.has(next.id)) seen.set(next.id, next);
  }
  for (const current of seen.keys()) loopFree.add(`${root}\0${current}`);
  return false;
}

/** Why an ES module that merely matched a pattern would break the build. */
export async function loadErrorOfEsModule(
  id: string,
  waiter: Task,
  build: Build,
): Promise<string | undefined> {
  const seen = new Map<string, PartialResolvedId>([[id, { id }]]);
  for (const [current, resolved] of seen) {
    const virtual = parseVirtualId(current);
    if (virtual && standsForEsModule(virtual) && !seen.has(virtual.of))
      seen.set(virtual.of, { id: virtual.of });
    if (current.startsWith('\0')) continue;
    // A converted module may be waiting for the very module that asks.
    if ('outcome' in (await build.modules.stageOf(build.modules.request(resolved), waiter, 'optional')))
      continue;
    try {
      for (const next of await importsOf(resolved, waiter, build, true))
        if (!seen.has(next.id)) seen.set(next.id, next);
    } catch (error) {
      if (error instanceof Deadlock) throw error;
      return describeFailure({ id: current, error });
    }
  }
  return undefined;
}
