/** Follows the imports of an ES module that is required, to see what they lead to. */
import type { ResolvedId } from 'rollup';
import { shortPath } from '../../diagnostics';
import { packageRoot } from '../files/paths';
import type { Build, ModuleState } from './build';

export function describeFailure({ id, error }: Pick<ModuleState, 'id' | 'error'>): string {
  return error instanceof Error ? error.message.split(/\.\s|\n/)[0] : `${shortPath(id)} cannot be loaded`;
}

async function importsOf(resolved: { id: string }, build: Build, dynamic: boolean): Promise<ResolvedId[]> {
  build.request(resolved);
  const info = await build.context.load({ ...resolved, resolveDependencies: true });
  const all = [...info.importedIdResolutions, ...(dynamic ? info.dynamicallyImportedIdResolutions : [])];
  return all.filter(({ external }) => !external);
}

/**
 * Whether an ES module may import its way back to the CommonJS that requires it: whether it gets
 * to any converted module of the same package. Packages are taken not to import each other in a circle.
 */
export async function mayLoop(id: string, importer: string, build: Build): Promise<boolean> {
  const root = packageRoot(importer);
  const seen = new Map<string, { id: string }>([[id, { id }]]);
  for (const [current, resolved] of seen) {
    const target: string = (resolved as ResolvedId).meta?.uncommonTarget?.id ?? current;
    if (
      build.loopFree.has(`${root}\0${target}`) ||
      (packageRoot(target) !== root && packageRoot(target) !== '')
    )
      continue;
    if (target !== current) return true;
    const state = build.request(resolved);
    if ((await state.classified) !== 'module' || state.isMixed) return true;
    const imports = await importsOf(resolved, build, false).catch(() => []);
    for (const next of imports) if (!seen.has(next.id)) seen.set(next.id, next);
  }
  for (const current of seen.keys()) build.loopFree.add(`${root}\0${current}`);
  return false;
}

/** Why an ES module that merely matched a pattern would break the build. */
export async function flawOfModule(id: string, build: Build): Promise<string | undefined> {
  const seen = new Map<string, { id: string }>([[id, { id }]]);
  for (const [current, resolved] of seen) {
    if (current.startsWith('\0')) continue;
    const state = build.request(resolved);
    await state.classified;
    // A converted module may be waiting for the very module that asks.
    if (state.node) continue;
    try {
      for (const next of await importsOf(resolved, build, true))
        if (!seen.has(next.id)) seen.set(next.id, next);
    } catch (error) {
      return describeFailure({ id: current, error });
    }
  }
  return undefined;
}
