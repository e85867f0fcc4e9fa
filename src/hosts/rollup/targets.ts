/** Turns the specifiers of a module into the targets that its plan needs. */
import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, resolve } from 'node:path';
import type { ModuleInfo, PartialResolvedId } from 'rollup';
import { isRelative } from '../../analyze/requires/specifiers';
import { isInNodeModules } from '../../settings';
import type { Target } from '../../plan/types';
import { specifierFrom } from '../files/paths';
import type { Build, Instance, ModuleState } from './build';
import { mayLoop } from './imports';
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
  if (!isLost) build.externals.set(id, { ...resolved, id, external });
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

/** The names that an ES module exports. `*` stands for those that it passes on. */
const exportsOf = (info: ModuleInfo): string[] | undefined =>
  info.syntheticNamedExports ? undefined : (info.exports ?? undefined);

async function moduleTarget(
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
    mayLoop: !info || (await mayLoop(id, importer, build)),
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

/** In watch mode, a file that is missing now may appear later. */
export function watchMissing({ specifier, importer, build }: Request): void {
  if (!build.context.meta.watchMode || !isRelative(specifier) || isInNodeModules(importer)) return;
  for (const suffix of ['', '.js', '.json'])
    build.context.addWatchFile(resolve(dirname(importer), specifier) + suffix);
}
