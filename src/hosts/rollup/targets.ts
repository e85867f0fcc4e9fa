/** Turns the specifiers of a module into the targets that its plan needs. */
import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, resolve } from 'node:path';
import type { ModuleInfo, PartialResolvedId } from 'rollup';
import { isRelative } from '../../analyze/specifiers';
import { shortPath } from '../../diagnostics';
import { isInNodeModules } from '../../options';
import type { Target } from '../../plan/types';
import { specifierFrom } from '../files/paths';
import type { Build, Instance, ModuleState } from './build';
import { copyId, externalSource, unresolvedSource, virtualId } from './ids';

export interface Request {
  specifier: string;
  importer: string;
  build: Build;
  instance: Instance;
}

function externalTarget(resolved: PartialResolvedId | null, { specifier, build, instance }: Request): Target {
  const id = resolved?.id ?? specifier;
  const builtin = isBuiltin(id) || id.startsWith('node:');
  const isLost = !resolved && isRelative(specifier);
  const source = isLost ? unresolvedSource(specifier) : externalSource(id);
  const fromOutput = resolved?.external === true && isAbsolute(id);
  // Rollup would decide again, from a specifier that no longer says that the path was relative.
  const external = fromOutput ? 'relative' : resolved?.external || true;
  if (!isLost) build.externals.set(id, { ...resolved, id, external, isMissing: !resolved });
  const result = instance.settings.isEsmExternal(id) && instance.settings.requireReturnsDefault(id);
  return {
    kind: 'external',
    id,
    source,
    proxy: virtualId({ kind: 'proxy', of: source, result }),
    request: fromOutput ? specifierFrom(build.root, id) : id,
    fromOutput,
    builtin,
    missing: !resolved,
  };
}

const packageRoot = (id: string): string | undefined =>
  /^.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(id)?.[0];

/** Whether an ES module may import its way back to the CommonJS that requires it. */
function mayLoop({ id, code }: ModuleInfo, importer: string): boolean {
  if (isInNodeModules(id) && packageRoot(id) !== packageRoot(importer)) return false;
  return /\bimport\s*['"]|\bfrom\s*['"]/.test(code ?? '');
}

/** The names that an ES module exports. `*` stands for those that it passes on. */
const exportsOf = (info: ModuleInfo): string[] | undefined =>
  info.syntheticNamedExports ? undefined : (info.exports ?? undefined);

export async function moduleTarget(
  state: ModuleState,
  { importer, build, instance }: Omit<Request, 'specifier'>,
): Promise<Target> {
  const { id } = state;
  const key = build.keyOf(id, instance);
  const kind = state.kind ?? (await state.classified);
  if (kind === 'commonjs') return { kind, source: id, key, copy: copyId(id) };
  // A mixed module waits for the plans of its own requires, and one of them may be the importer's.
  const info = state.isMixed ? undefined : await state.loaded;
  if (!info && !state.isMixed) return { kind: 'opaque', source: id, mayLoop: false };
  const isConverted = Boolean(info?.meta.commonjs?.isCommonJS);
  return {
    kind: 'module',
    source: id,
    proxy: virtualId({
      kind: 'proxy',
      of: id,
      result: isConverted || instance.settings.requireReturnsDefault(id),
    }),
    key,
    exports: info && !isConverted ? exportsOf(info) : undefined,
    mayLoop: !info || mayLoop(info, importer),
    helpers: state.verifiedHelpers,
  };
}

export function targetOf(resolved: PartialResolvedId | null, request: Request): Target | Promise<Target> {
  const { build, instance } = request;
  if (!resolved || resolved.external) return externalTarget(resolved, request);
  if (resolved.id.endsWith('.node') && instance.settings.platform === 'node') {
    return {
      kind: 'opaque',
      source: virtualId({ kind: 'addon', of: resolved.id }),
      key: build.keyOf(resolved.id, instance),
      mayLoop: false,
    };
  }
  build.state(resolved.id).isRequired = true;
  return moduleTarget(build.request(resolved), request);
}

export function describeFailure({ id, error }: ModuleState): string {
  return error instanceof Error ? error.message.split(/\.\s|\n/)[0] : `${shortPath(id)} cannot be loaded`;
}

/** Why an ES module that merely matched a pattern would break the build or the bundle. */
export async function flawOfModule(id: string, build: Build): Promise<string | undefined> {
  const seen = new Set([id]);
  for (const current of seen) {
    if (build.find(current)?.node) continue;
    try {
      const info = await build.context.load({ id: current, resolveDependencies: true });
      for (const resolved of [...info.importedIdResolutions, ...info.dynamicallyImportedIdResolutions]) {
        if (!resolved.external && !resolved.id.startsWith('\0')) seen.add(build.request(resolved).id);
      }
    } catch (error) {
      return describeFailure(Object.assign(build.state(current), { error }));
    }
  }
  return undefined;
}

/** In watch mode, a file that is missing now may appear later. */
export function watchMissing({ specifier, importer, build }: Request): void {
  if (!build.context.meta.watchMode || !isRelative(specifier) || isInNodeModules(importer)) return;
  for (const suffix of ['', '.js', '.json'])
    build.context.addWatchFile(resolve(dirname(importer), specifier) + suffix);
}
