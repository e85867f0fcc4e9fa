/**
 * The code of the modules that the plugin makes up. It is written in the `transform` hook: `load`
 * holds one of Rollup's `maxParallelFileOps` slots, and must not wait for other modules.
 */
import type { PluginContext } from 'rollup';
import {
  emitLink,
  emitProxy,
  emitRequirable,
  emitTargetTable,
  emitView,
  type View,
} from '../../emit/facades';
import { EXPORTS } from '../../emit/code/names';
import { PURE, quote } from '../../emit/code/text';
import { defaultRule } from '../../plan';
import { linkExternal, proxyLink } from '../../plan/externals';
import { accessOf } from '../../plan/links';
import type { Link, Surface, Target } from '../../plan/types';
import { isFile, readText } from '../files/packages';
import { copiedFileName } from '../runtime-files/single-file';
import { isJsonFile } from '../source';
import type { Build, Instance } from './build';
import { isBundled, type Virtual } from './ids';
import { resolveRequire } from './resolve-require';
import { targetOf } from './targets';

type Of<Kind> = Extract<Virtual, { kind: Kind }>;

export interface Generated {
  code: string;
  syntheticNamedExports?: string;
}

/** The surface of a CommonJS module, or nothing if it turns out not to be one, or fails. */
async function surfaceOf(id: string, build: Build): Promise<Surface | undefined> {
  const state = build.find(id)?.isMain ? build.state(id) : build.request({ id });
  if ((await state.classified) !== 'commonjs') return undefined;
  return state.planned!.then(
    ({ decision }) => decision.surface,
    () => undefined,
  );
}

async function passThrough(id: string, build: Build): Promise<Generated> {
  const from = quote(build.linker.specifierOf(id));
  const info = await build.request({ id }).loaded;
  return {
    code: `export * from ${from};\n${info?.hasDefaultExport ? `export { default } from ${from};\n` : ''}`,
  };
}

async function view({ of, rule, taken }: Of<'view'>, build: Build): Promise<Generated> {
  const surface = await surfaceOf(of, build);
  if (!surface) return passThrough(of, build);
  if (taken === 'default')
    return {
      code: emitView(surface, { default: rule, lists: () => false, purpose: 'listed' }, build.linker),
    };
  // A name that is not listed is read from the exports object each time, with it as the receiver.
  const lists: View['lists'] = (_name, { mutable, live, receiver, bound }) =>
    !(surface.compiled && mutable && !live) &&
    !(
      taken === 'namespace' &&
      !surface.compiled &&
      (receiver === 'uses' || (receiver === 'unknown' && !bound && !mutable))
    ) &&
    surface.via !== 'entry';
  return {
    code: emitView(surface, { default: rule, lists, purpose: 'import' }, build.linker),
    syntheticNamedExports: EXPORTS.value,
  };
}

async function entry({ of }: Of<'entry'>, build: Build): Promise<Generated> {
  const surface = await surfaceOf(of, build);
  await build.request({ id: of }).loaded;
  if (!surface) return passThrough(of, build);
  // An entry runs even if its package says that it has no side effects.
  for (const id of [of, surface.source]) {
    const info = await build.request({ id }).loaded;
    if (info) info.moduleSideEffects ||= true;
  }
  const { settings } = build.state(of).owner!;
  const rule = surface.isScript ? undefined : defaultRule(settings.defaultIsModuleExports(of));
  return {
    code: emitView(
      surface,
      { default: rule, lists: () => settings.namedEntryExports, purpose: 'entry' },
      build.linker,
    ),
  };
}

async function proxy({ of, result }: Of<'proxy'>, build: Build): Promise<string> {
  const { linker } = build;
  const info = isBundled(of) ? await build.request({ id: of }).loaded : undefined;
  if (info && isJsonFile(of)) {
    // A JSON plugin writes a literal, in which `__proto__` sets the prototype.
    if (!info.code?.includes('__proto__') || !isFile(of)) return emitProxy(of, true, undefined, linker);
    return emitRequirable(of, linker, () => `${PURE}JSON.parse(${quote(readText(of))})`, true);
  }
  if (info?.meta.commonjs?.isCommonJS) {
    // Another CommonJS plugin has converted it.
    const isWrapped = info.exports?.includes(EXPORTS.require);
    const name = isWrapped
      ? EXPORTS.require
      : info.exports?.includes(EXPORTS.value)
        ? EXPORTS.value
        : 'default';
    return emitRequirable(of, linker, (names) => `${names.import(of, name)}${isWrapped ? '()' : ''}`);
  }
  return emitProxy(of, result, info?.exports ?? undefined, linker);
}

async function linkTo(
  target: Target,
  specifier: string,
  build: Build,
  { settings }: Instance,
  call = { inTry: false, conditional: true },
): Promise<Link> {
  switch (target.kind) {
    case 'commonjs': {
      const surface = await surfaceOf(target.source, build);
      return surface ? { kind: 'whole', access: accessOf(surface) } : proxyLink(target.source);
    }
    case 'external':
      return linkExternal({ specifier, ...call }, target, settings);
    case 'module':
      return proxyLink(target.proxy);
    case 'opaque':
      return proxyLink(target.source);
    default:
      return { kind: 'keep' };
  }
}

async function deferred({ of, specifier }: Of<'deferred'>, build: Build): Promise<string> {
  const { owner, node } = build.state(of);
  const request = { specifier, importer: of, build, instance: owner! };
  const target = await targetOf(await resolveRequire(specifier, of, build, owner!), request);
  const call = node?.unit?.facts.requires.find((candidate) => candidate.specifier === specifier);
  return emitLink(specifier, await linkTo(target, specifier, build, owner!, call), specifier, build.linker);
}

async function targets({ of }: Of<'targets'>, build: Build): Promise<string> {
  const instance = build.instances[Number(of)];
  const rows = instance.dynamicTargets.map(async ({ key, file }) => {
    const resolved = (await resolveRequire(file, file, build, instance)) ?? { id: file };
    const target = await targetOf(resolved, { specifier: file, importer: file, build, instance });
    return {
      specifier: key,
      link: await linkTo(target, key, build, instance),
      key: build.keyOf(file, instance),
    };
  });
  return emitTargetTable(await Promise.all(rows), build.linker);
}

function copied({ of, kind }: Of<'addon' | 'asset'>, context: PluginContext, build: Build): string {
  build.context.addWatchFile(of);
  const fileName = copiedFileName(of, context, build.options.plugins);
  return emitRequirable(of, build.linker, (names) => {
    const path = `${names.helper('outputPath')}(${fileName})`;
    return kind === 'addon' ? `${names.helper('nodeRequire')}(${path})` : path;
  });
}

export async function generate(virtual: Virtual, context: PluginContext, build: Build): Promise<Generated> {
  switch (virtual.kind) {
    case 'view':
      return view(virtual, build);
    case 'entry':
      return entry(virtual, build);
    case 'proxy':
      return { code: await proxy(virtual, build) };
    case 'deferred':
      return { code: await deferred(virtual, build) };
    case 'targets':
      return { code: await targets(virtual, build) };
    case 'addon':
    case 'asset':
      return { code: copied(virtual, context, build) };
  }
}
