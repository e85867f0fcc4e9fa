/**
 * The code of the virtual modules. It is written in the `transform` hook: `load`
 * holds one of Rollup's `maxParallelFileOps` slots, and must not wait for other modules.
 */
import type { PluginContext, SourceDescription } from 'rollup';
import { analyzeEsModule } from '../../../analyze/es-module';
import { isJsonFile } from '../../../analyze/source';
import { valueOf } from '../../../emit/code/expressions';
import { EXPORTS, reexport, reexportAll } from '../../../emit/code/names';
import { isExportable, PURE, quote } from '../../../emit/code/text';
import {
  emitCyclicImportFacade,
  emitImportFacade,
  emitProxy,
  emitRequirable,
  emitTargetTable,
  type FacadeOptions,
} from '../../../emit/facades';
import { emitInitFacade } from '../../../emit/lazy-module';
import { targetOf } from '../../../link/requires';
import { defaultRule } from '../../../plan';
import { linkExternal, proxyLink } from '../../../plan/externals';
import { accessOf } from '../../../plan/links';
import type { RequireLink, RequireRequest } from '../../../plan/types';
import { copiedFileName } from '../../../runtime-files/single-file';
import { isFile, readText } from '../../../utils/fs';
import {
  externalSource,
  isBundled,
  virtualId,
  type GeneratedModule,
  type VirtualOf,
} from '../../../virtual-ids';
import type { Build } from '../build';
import type { Instance } from '../graph/modules';
import type { Task } from '../graph/wait-graph';
import { defaultRuleFor } from '../imports';
import { exportedNames, importsItself, interfaceOf } from './import-graph';
import { RollupRequireHost } from './requires';
import { namesForStar } from './star-names';
import { storedOf } from './stored';

interface Generated {
  code: string;
  syntheticNamedExports?: string;
}

/** The facade of a module that has turned out to be an ES module. */
async function passThrough(id: string, waiter: Task, build: Build): Promise<Generated> {
  const info = await build.modules.load(id, waiter, 'needed');
  return { code: reexportAll(id, build.linker, Boolean(info?.hasDefaultExport)) };
}

async function importFacade(
  virtual: VirtualOf<'import' | 'lazyImport'>,
  waiter: Task,
  build: Build,
): Promise<Generated> {
  const { kind, of, rule, form, reads, calls = [], names = [], star } = virtual;
  const api = await interfaceOf(of, waiter, build);
  if (!api) return passThrough(of, waiter, build);
  const isLazy = kind === 'lazyImport';
  if (isLazy && api.mayLoop && (await importsItself(of, waiter, build)))
    return { code: emitCyclicImportFacade(api, rule, build.linker), syntheticNamedExports: EXPORTS.value };
  // What `export *` passes on is the same whatever else its file takes.
  const takesNamespace = !star && (form === 'namespace' || form === 'all');
  const whole = form === 'whole' || form === 'all';
  // A name that is not listed is read from the exports object each time, with that as `this` in a call.
  const lists: FacadeOptions['lists'] = (name, { mutable, live, thisUsage, bound, binding }) => {
    if (form === 'default' || api.via === 'entry') return false;
    if (!star && names.includes(name)) return true;
    const mayNeedThis = thisUsage !== 'ignores' && (calls.includes(name) || calls.includes('*'));
    // A namespace object reads all that is listed, and a getter may load something.
    if (takesNamespace && !isLazy && (mayNeedThis || (!bound && binding !== 'value'))) return false;
    return isLazy || !(api.compiled && mutable && !live);
  };
  if (star) {
    // The variables are those of facades that other importers get too, so two paths to one name do not conflict.
    const plain = { kind, of, rule, form: whole ? 'whole' : 'names' } as const;
    const passOn = (exported: string[], forced: string[]): string =>
      reexport(exported, virtualId({ ...plain, names: forced }), build.linker);
    const passed = api.via === 'entry' ? [] : await namesForStar(of, api, star, waiter, build);
    const isShared = (name: string): boolean => api.members.has(name) && lists(name, api.members.get(name)!);
    const others = [...new Set(passed)].filter(
      (name) => !isShared(name) && name !== 'default' && isExportable(name),
    );
    const shared = new Set(
      ['default', EXPORTS.value, ...names, ...passed].filter(
        (name) => isExportable(name) && !others.includes(name),
      ),
    );
    const code = passOn([...shared], []) + (others.length > 0 ? passOn(others, others) : '');
    return { code, syntheticNamedExports: EXPORTS.value };
  }
  // Rollup would build the namespace before a lazy facade has run.
  const further = isLazy && takesNamespace ? [...names, EXPORTS.namespace] : names;
  const purpose = form === 'default' ? 'listed' : 'import';
  const options = { default: rule, reads, calls, whole, lists, names: further, deferred: isLazy };
  // Importers share this facade, so with code splitting the module runs in their common chunk, at its place.
  const first = virtualId({ kind, of, rule: 'exports', form: 'default' });
  const start =
    api.wrapped && !isLazy && first !== waiter[1]
      ? `import ${quote(build.linker.specifierOf(first))};\n`
      : '';
  return {
    code: start + emitImportFacade(api, { ...options, purpose }, build.linker),
    ...(purpose === 'import' && { syntheticNamedExports: EXPORTS.value }),
  };
}

/** A facade from the cache may be asked for although its module is not lazy any more. Nothing imports it then. */
async function lazyFacade(
  { kind, of }: VirtualOf<'namespace' | 'init'>,
  waiter: Task,
  build: Build,
): Promise<string> {
  const { modules, linker } = build;
  if (!(await build.lazyModules.lazinessOf({ id: of }, waiter))?.isLazy) return '';
  const { summary, imports } = modules.get(of).esModule.value!;
  const namespaceOf = (id: string): string => virtualId({ kind: 'namespace', of: id });
  const hasDefault = summary.names.includes('default');
  if (kind === 'init') return emitInitFacade(of, reexportAll(namespaceOf(of), linker, hasDefault), linker);
  const stars = summary.requests.filter(({ takes }) => takes === 'all');
  const sources = stars.map(({ specifier }) => {
    const target = imports?.get(specifier);
    if (!target || target.kind === 'unresolved') return externalSource(specifier);
    if (target.kind === 'external') return build.externalSourceOf(target.resolved!);
    const { id, format, laziness } = modules.get(target.id);
    if (format.value !== 'commonjs') return laziness.value?.isLazy ? namespaceOf(id) : id;
    const rule = defaultRuleFor(id, of, build);
    return virtualId({ kind: 'import', of: id, rule, form: 'names', star: of });
  });
  return reexport(summary.names, of, linker) + sources.map((star) => reexportAll(star, linker)).join('');
}

async function entryFacade({ of }: VirtualOf<'entry'>, waiter: Task, build: Build): Promise<Generated> {
  const api = await interfaceOf(of, waiter, build);
  if (!api) return passThrough(of, waiter, build);
  // An entry runs even if its package says that it has no side effects.
  for (const id of [of, api.source]) {
    const info = await build.modules.load(id, waiter, 'needed');
    if (info) info.moduleSideEffects ||= true;
  }
  const { instance, input } = build.modules.get(of).conversion!;
  const { settings } = instance;
  const rule = api.isScript ? undefined : defaultRule(settings.defaultIsModuleExports(of));
  const isAmended = input.facts.addedStatements.length > 0;
  const added = isAmended ? analyzeEsModule(input.code, build.parse(input.code)).summary.names : [];
  const lists = (name: string): boolean => settings.namedEntryExports && !added.includes(name);
  const code = emitImportFacade(api, { default: rule, lists, purpose: 'entry' }, build.linker);
  return { code: code + added.map((name) => reexport([name], of, build.linker)).join('') };
}

async function proxy({ of, result }: VirtualOf<'proxy'>, waiter: Task, build: Build): Promise<string> {
  const { linker } = build;
  const info = isBundled(of) ? await build.modules.load(of, waiter, 'needed') : undefined;
  if (info && isJsonFile(of)) {
    // A JSON plugin writes a literal, in which `__proto__` sets the prototype.
    if (!info.code?.includes('__proto__') || !isFile(of)) return emitProxy(of, true, undefined, linker);
    return emitRequirable(of, linker, () => `${PURE}JSON.parse(${quote(readText(of))})`, true);
  }
  if (info?.meta.commonjs?.isCommonJS) {
    // Another CommonJS plugin has converted it.
    const name = [EXPORTS.require, EXPORTS.value].find((it) => info.exports?.includes(it)) ?? 'default';
    const call = name === EXPORTS.require ? '()' : '';
    return emitRequirable(of, linker, (names) => names.import(of, name) + call);
  }
  const laziness = info && (await build.lazyModules.lazinessOf({ id: of }, waiter));
  const exports = info && exportedNames(of, build);
  return laziness?.isLazy
    ? emitProxy(virtualId({ kind: 'namespace', of }), result, exports, linker, of)
    : emitProxy(of, result, exports, linker);
}

/** Resolves and links a require that no plan has looked at. */
async function link(
  call: RequireRequest,
  importer: string,
  waiter: Task,
  build: Build,
  instance: Instance,
): Promise<RequireLink> {
  const { settings } = instance;
  const host = new RollupRequireHost(importer, waiter, build, instance);
  const target = await targetOf(await host.resolve(call.specifier), call.specifier, settings, host);
  if (target.kind === 'external') return linkExternal(call, target, settings);
  if (!('source' in target)) return { kind: 'throw' };
  const api = target.kind === 'commonjs' && (await interfaceOf(target.source, waiter, build));
  if (api) return { kind: 'whole', access: accessOf(api) };
  return proxyLink(target.kind === 'module' ? target.proxy : target.source);
}

const COMPUTED = { inTry: false, conditional: true };

async function deferred(virtual: VirtualOf<'deferred'>, waiter: Task, build: Build): Promise<string> {
  const { of, specifier } = virtual;
  const { instance, input } = build.modules.get(of).conversion!;
  const call = input.facts.requires.find((it) => it.specifier === specifier) ?? { specifier, ...COMPUTED };
  const linked = await link(call, of, waiter, build, instance);
  return emitRequirable(specifier, build.linker, (names) => valueOf(linked, specifier, names));
}

async function targetTable({ of }: VirtualOf<'targets'>, waiter: Task, build: Build): Promise<string> {
  const instance = build.instances[Number(of)];
  const rows = instance.dynamicTargets.map(async (target) => ({
    ...target,
    link: await link({ specifier: target.file, ...COMPUTED }, target.file, waiter, build, instance),
  }));
  return emitTargetTable(await Promise.all(rows), build.linker);
}

function copied({ of, kind }: VirtualOf<'addon' | 'asset'>, context: PluginContext, build: Build): string {
  build.context.addWatchFile(of);
  const fileName = copiedFileName(of, context, build.options.plugins);
  return emitRequirable(of, build.linker, (names) => {
    const path = `${names.helper('outputPath')}(${fileName})`;
    return kind === 'addon' ? `${names.helper('nodeRequire')}(${path})` : path;
  });
}

export async function generate(
  virtual: GeneratedModule,
  context: PluginContext,
  build: Build,
): Promise<Generated> {
  const waiter: Task = ['code', virtualId(virtual)];
  switch (virtual.kind) {
    case 'import':
    case 'lazyImport':
      return importFacade(virtual, waiter, build);
    case 'entry':
      return entryFacade(virtual, waiter, build);
    case 'namespace':
    case 'init':
      return { code: await lazyFacade(virtual, waiter, build) };
    case 'proxy':
      return { code: await proxy(virtual, waiter, build) };
    case 'empty':
      return { code: emitRequirable(virtual.of, build.linker, () => '{}', true) };
    case 'deferred':
      return { code: await deferred(virtual, waiter, build) };
    case 'targets':
      return { code: await targetTable(virtual, waiter, build) };
    case 'addon':
    case 'asset':
      return { code: copied(virtual, context, build) };
  }
}

export async function transformGenerated(
  context: PluginContext,
  virtual: GeneratedModule,
  id: string,
  build: Build,
): Promise<SourceDescription> {
  const generated = await generate(virtual, context, build);
  storedOf(id, build).generated = generated.code;
  return { ...generated, map: { mappings: '' } };
}
