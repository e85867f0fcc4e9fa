/**
 * The code of the modules that the plugin makes up. It is written in the `transform` hook: `load`
 * holds one of Rollup's `maxParallelFileOps` slots, and must not wait for other modules.
 */
import type { ModuleInfo, PluginContext, TransformResult } from 'rollup';
import { isJsonFile } from '../../../analyze/source';
import { EXPORTS } from '../../../emit/code/names';
import { PURE, quote } from '../../../emit/code/text';
import {
  emitLink,
  emitCyclicImportFacade,
  emitProxy,
  emitRequirable,
  emitTargetTable,
  emitImportFacade,
  type FacadeOptions,
} from '../../../emit/facades';
import { defaultRule } from '../../../plan';
import { linkExternal, proxyLink } from '../../../plan/externals';
import { accessOf } from '../../../plan/links';
import type { RequireLink, ModuleInterface } from '../../../plan/types';
import { copiedFileName } from '../../../runtime-files/single-file';
import { isFile, readText } from '../../../utils/fs';
import { isBundled, virtualId, type VirtualModule } from '../../../virtual-ids';
import type { Build } from '../build';
import type { Task } from '../deadlock/wait-graph';
import type { Instance } from '../instance';
import { exportedNames, importsItself, lazyFacade } from './lazy-facades';
import { storedOf } from './stored';
import { targetOf } from './targets';

type Of<Kind> = Extract<VirtualModule, { kind: Kind }>;

export interface Generated {
  code: string;
  syntheticNamedExports?: string;
}

const stepOf = (virtual: VirtualModule): Task => ['code', virtualId(virtual)];

const loaded = (id: string, waiter: Task, build: Build): Promise<ModuleInfo | undefined> =>
  build.modules.load({ id }, waiter, 'needed');

/** The surface of a CommonJS module, or nothing if it turns out not to be one, or fails. */
async function interfaceOf(
  id: string,
  waiter: Task,
  { modules, waitGraph }: Build,
): Promise<ModuleInterface | undefined> {
  const stage = await modules.stageOf(modules.request({ id }), waiter, 'needed');
  if (stage.kind !== 'commonjs') return undefined;
  const api = stage.outcome.then(
    ({ decision }) => decision.api,
    () => undefined,
  );
  return waitGraph.until(waiter, ['plan', id], api, 'needed');
}

async function passThrough(id: string, waiter: Task, build: Build): Promise<Generated> {
  const from = quote(build.linker.specifierOf(id));
  const info = await loaded(id, waiter, build);
  return {
    code: `export * from ${from};\n${info?.hasDefaultExport ? `export { default } from ${from};\n` : ''}`,
  };
}

async function view(virtual: Of<'view' | 'lazyview'>, waiter: Task, build: Build): Promise<Generated> {
  const { kind, of, rule, taken } = virtual;
  const api = await interfaceOf(of, waiter, build);
  if (!api) return passThrough(of, waiter, build);
  const members = build.context.getModuleInfo(virtualId(virtual))?.meta.uncommonView?.members;
  const isLazy = kind === 'lazyview';
  if (isLazy && api.mayLoop && (await importsItself(of, waiter, build)))
    return { code: emitCyclicImportFacade(api, rule, build.linker), syntheticNamedExports: EXPORTS.value };
  const common = { default: rule, members, deferred: isLazy };
  const takesNamespace = taken === 'namespace' || taken === 'all';
  // Rollup would build the namespace before a lazy view has run.
  if (taken === 'default' || (isLazy && takesNamespace)) {
    const names = takesNamespace ? [EXPORTS.namespace] : [];
    return {
      code: emitImportFacade(api, { ...common, lists: () => false, purpose: 'listed', names }, build.linker),
    };
  }
  // A name that is not listed is read from the exports object each time, with it as the receiver.
  const lists: FacadeOptions['lists'] = (_name, { mutable, live, thisUsage, bound }) =>
    !(api.compiled && mutable && !live) &&
    !(
      takesNamespace &&
      !api.compiled &&
      (thisUsage === 'uses' || (thisUsage === 'unknown' && !bound && !mutable))
    ) &&
    api.via !== 'entry';
  return {
    code: emitImportFacade(
      api,
      { ...common, lists, purpose: 'import', whole: taken === 'whole' || taken === 'all' },
      build.linker,
    ),
    syntheticNamedExports: EXPORTS.value,
  };
}

async function entry({ of }: Of<'entry'>, waiter: Task, build: Build): Promise<Generated> {
  const api = await interfaceOf(of, waiter, build);
  if (!api) return passThrough(of, waiter, build);
  // An entry runs even if its package says that it has no side effects.
  for (const id of [of, api.source]) {
    const info = await loaded(id, waiter, build);
    if (info) info.moduleSideEffects ||= true;
  }
  const { settings } = build.modules.conversionOf(of)!.instance;
  const rule = api.isScript ? undefined : defaultRule(settings.defaultIsModuleExports(of));
  return {
    code: emitImportFacade(
      api,
      { default: rule, lists: () => settings.namedEntryExports, purpose: 'entry' },
      build.linker,
    ),
  };
}

async function proxy({ of, result }: Of<'proxy'>, waiter: Task, build: Build): Promise<string> {
  const { linker } = build;
  const info = isBundled(of) ? await loaded(of, waiter, build) : undefined;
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
  const module = info && (await build.esModules.decisionOn({ id: of }, waiter));
  const exports = module ? exportedNames(module, build) : (info?.exports ?? undefined);
  return module?.isLazy
    ? emitProxy(virtualId({ kind: 'namespace', of }), result, exports, linker, of)
    : emitProxy(of, result, exports, linker);
}

/** Resolves and links a require that no plan has looked at. */
async function link(
  specifier: string,
  importer: string,
  waiter: Task,
  build: Build,
  instance: Instance,
  call = { inTry: false, conditional: true },
): Promise<RequireLink> {
  const { settings } = instance;
  const resolution = await build.resolver.require(specifier, importer, instance, waiter);
  const target = await targetOf(resolution?.resolved ?? null, {
    specifier,
    importer,
    waiter,
    build,
    instance,
  });
  switch (target.kind) {
    case 'commonjs': {
      const api = await interfaceOf(target.source, waiter, build);
      return api ? { kind: 'whole', access: accessOf(api) } : proxyLink(target.source);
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

async function deferred({ of, specifier }: Of<'deferred'>, waiter: Task, build: Build): Promise<string> {
  const { instance, input } = build.modules.conversionOf(of)!;
  const call = input.facts.requires.find((candidate) => candidate.specifier === specifier);
  return emitLink(
    specifier,
    await link(specifier, of, waiter, build, instance, call),
    specifier,
    build.linker,
  );
}

async function targets({ of }: Of<'targets'>, waiter: Task, build: Build): Promise<string> {
  const instance = build.instances[Number(of)];
  const rows = instance.dynamicTargets.map(async ({ key, file }) => ({
    specifier: key,
    link: await link(file, file, waiter, build, instance),
    runtimeId: build.runtimeIdOf(file, instance),
  }));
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

export async function generate(
  virtual: VirtualModule,
  context: PluginContext,
  build: Build,
): Promise<Generated> {
  const waiter = stepOf(virtual);
  switch (virtual.kind) {
    case 'namespace':
    case 'starter':
      return { code: await lazyFacade(virtual.kind, virtual.of, waiter, build) };
    case 'view':
    case 'lazyview':
      return view(virtual, waiter, build);
    case 'entry':
      return entry(virtual, waiter, build);
    case 'proxy':
      return { code: await proxy(virtual, waiter, build) };
    case 'absent':
      return { code: emitLink(virtual.of, { kind: 'throw' }, virtual.of, build.linker) };
    case 'empty':
      return { code: emitRequirable(virtual.of, build.linker, () => '{}', true) };
    case 'deferred':
      return { code: await deferred(virtual, waiter, build) };
    case 'targets':
      return { code: await targets(virtual, waiter, build) };
    case 'addon':
    case 'asset':
      return { code: copied(virtual, context, build) };
  }
}

export async function transformGenerated(
  context: PluginContext,
  virtual: VirtualModule,
  id: string,
  build: Build,
): Promise<TransformResult> {
  const generated = await generate(virtual, context, build);
  storedOf(id, build).generated = generated.code;
  return { ...generated, map: { mappings: '' } };
}
