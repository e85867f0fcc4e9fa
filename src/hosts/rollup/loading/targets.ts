/** Turns the specifiers of a module into the targets that its plan needs. */
import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, resolve } from 'node:path';
import type { ModuleInfo, PartialResolvedId } from 'rollup';
import type { RequireTarget } from '../../../plan/types';
import { isEmptyStub, isMissingPeer } from '../../../resolve/stubs';
import { isInNodeModules, isRelative, specifierFrom } from '../../../utils/paths';
import { copyId, unresolvedSource, virtualId } from '../../../virtual-ids';
import type { Build } from '../build';
import type { Task } from '../deadlock/wait-graph';
import type { Instance } from '../instance';
import { mayLoop } from './import-graph';
import { exportedNames } from './lazy-facades';
import type { ModuleRecord } from './modules';

export interface Request {
  specifier: string;
  importer: string;
  waiter: Task;
  build: Build;
  instance: Instance;
}

function externalTarget(
  resolved: PartialResolvedId | null,
  { specifier, build, instance }: Request,
): RequireTarget {
  const id = resolved?.id ?? specifier;
  const builtin = isBuiltin(id) || id.startsWith('node:');
  const isLost = !resolved && isRelative(specifier);
  const source = isLost ? unresolvedSource(specifier) : build.externalSourceOf(resolved ?? { id });
  const fromOutput = resolved?.external === true && isAbsolute(id);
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
  module: ModuleRecord,
  { specifier, importer, waiter, build, instance }: Request,
): Promise<RequireTarget> {
  const { id } = module;
  const runtimeId = build.runtimeIdOf(id, instance);
  const stage = await build.modules.stageOf(module, waiter, 'optional');
  if (stage.kind === 'commonjs') return { kind: 'commonjs', source: id, runtimeId, copy: copyId(id) };
  // A mixed module waits for the plans of its own requires, and one of them may be the importer's.
  const info = stage.kind === 'mixed' ? undefined : await build.modules.load({ id }, waiter, 'optional');
  if (!info && stage.kind !== 'mixed') return { kind: 'opaque', source: id, mayLoop: false };
  const esModule = await build.esModules.decisionOn({ id }, waiter);
  // A plugin that writes a require of its own `\0` id means the default export, as with @rollup/plugin-commonjs.
  const givesDefault = Boolean(
    info?.meta.commonjs?.isCommonJS || (specifier[0] === '\0' && info?.hasDefaultExport),
  );
  return {
    kind: 'module',
    source: id,
    proxy: virtualId({
      kind: 'proxy',
      of: id,
      result: givesDefault || instance.settings.requireReturnsDefault(id),
    }),
    runtimeId,
    exports:
      info && !givesDefault ? (esModule ? exportedNames(esModule, build) : exportsOf(info)) : undefined,
    lazy: esModule?.isLazy ? { throws: esModule.throws } : undefined,
    mayLoop: !info || (await mayLoop(id, importer, waiter, build)),
    helpers: stage.kind === 'module' ? stage.verifiedHelpers : undefined,
  };
}

export function targetOf(
  resolved: PartialResolvedId | null,
  request: Request,
): RequireTarget | Promise<RequireTarget> {
  const { build, instance } = request;
  if (!resolved || resolved.external) return externalTarget(resolved, request);
  if (isEmptyStub(resolved.id))
    return { kind: 'opaque', source: virtualId({ kind: 'empty', of: 'empty' }), mayLoop: false };
  if (isMissingPeer(resolved.id)) {
    if (instance.settings.platform === 'node') return externalTarget(null, request);
    return { kind: 'opaque', source: virtualId({ kind: 'absent', of: request.specifier }), mayLoop: false };
  }
  if (resolved.id.endsWith('.node') && resolved.id[0] !== '\0' && instance.settings.platform === 'node') {
    return {
      kind: 'opaque',
      source: virtualId({ kind: 'addon', of: resolved.id }),
      runtimeId: build.runtimeIdOf(resolved.id, instance),
      mayLoop: false,
    };
  }
  return moduleTarget(build.modules.require(resolved), request);
}

/** In watch mode, a file that is missing now may appear later. */
export function watchMissing({ specifier, importer, build }: Request): void {
  if (!build.context.meta.watchMode || !isRelative(specifier) || isInNodeModules(importer)) return;
  for (const suffix of ['', '.js', '.json'])
    build.context.addWatchFile(resolve(dirname(importer), specifier) + suffix);
}
