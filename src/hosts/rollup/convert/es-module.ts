/** Converts an ES module that is only reached through CommonJS: analyze it, decide whether it is lazy, and emit. */
import { isBuiltin } from 'node:module';
import { dirname } from 'node:path';
import type { PartialResolvedId, TransformResult } from 'rollup';
import { analyzeEsModule } from '../../../analyze/es-module';
import type { EsModuleFacts, EsModuleSummary, ModuleRequest } from '../../../analyze/es-module/facts';
import { importFormOf } from '../../../analyze/es-module/imports';
import { isHelperPackage } from '../../../analyze/helpers/packages';
import { isJsonFile } from '../../../analyze/source';
import { emitLazyModule, type LazyPlan } from '../../../emit/lazy-module';
import type { ImportTarget, Laziness } from '../../../plan/laziness';
import { installedFolder, packageName } from '../../../resolve/packages';
import { attempt } from '../../../utils/attempt';
import { isRelative } from '../../../utils/paths';
import { virtualId } from '../../../virtual-ids';
import type { Build } from '../build';
import type { RequiredEsModule } from '../graph/modules';
import type { Task } from '../graph/wait-graph';
import { defaultRuleFor, mayBeCommonJS } from '../imports';
import { storedOf, type Stored } from './stored';

type Earlier = NonNullable<Stored['esModule']>;

function analyzeIn(build: Build, code: string): EsModuleFacts | undefined {
  // Rollup reports code that it cannot parse.
  const program = attempt(() => build.parse(code));
  return program && analyzeEsModule(code, program);
}

async function importTargetOf(
  { specifier, attributes }: ModuleRequest,
  importer: string,
  earlier: PartialResolvedId | undefined,
  build: Build,
): Promise<ImportTarget & { resolved?: PartialResolvedId }> {
  const { modules, eagerModules, lazyModules } = build;
  const waiter: Task = ['laziness', importer];
  const isKept = earlier && !earlier.meta?.uncommonDual;
  const resolved = isKept ? earlier : await build.resolveImport(specifier, importer, waiter, attributes);
  if (!resolved) {
    const mayBeThere =
      isBuiltin(specifier) ||
      /^[a-z]+:/i.test(specifier) ||
      installedFolder(packageName(specifier), dirname(importer));
    return { kind: 'unresolved', isAbsent: isRelative(specifier) || !mayBeThere };
  }
  if (resolved.external) return { kind: 'external', id: resolved.id, resolved };
  const module = modules.request(resolved);
  const { id } = module;
  if (id[0] === '\0' || isJsonFile(id)) return { kind: 'eager', id, resolved };
  if (mayBeCommonJS(id, build) && (await eagerModules.formatOf(module, waiter, 'optional')) === 'commonjs')
    return { kind: 'commonjs', id, resolved };
  return { kind: (await lazyModules.isAnnounced(module, waiter)) ? 'module' : 'eager', id, resolved };
}

function announce(id: string, summary: EsModuleSummary | undefined, build: Build, earlier?: Earlier): void {
  if (!summary) return build.lazyModules.passOver(id);
  const answers = new Map(earlier?.resolutions);
  const requests = new Map(summary.requests.map((request) => [request.specifier, request]));
  const find = async ([specifier, request]: [string, ModuleRequest]) =>
    [specifier, await importTargetOf(request, id, answers.get(specifier), build)] as const;
  // Rollup asks again for the imports of a module that stays as it is, and reports what fails.
  build.lazyModules.announce(id, summary, () =>
    Promise.all([...requests].map(find)).then(
      (found) => new Map(found),
      () => undefined,
    ),
  );
}

function planOf(module: RequiredEsModule, { cycle, chain }: Laziness, build: Build): LazyPlan {
  const { id, imports, summary: own } = module;
  const links: LazyPlan['links'] = [];
  for (const [specifier, target] of imports ?? []) {
    if (target.kind === 'commonjs') {
      const rule = defaultRuleFor(target.id, id, build);
      const taken = own.requests.filter((request) => request.specifier === specifier);
      // Rollup reads what is exported again before the facade has run, unless the facade lists it.
      const { members } = build.modules.get(target.id).conversion!.input.facts.exports;
      const passedOn = new Set(taken.flatMap((request) => (request.isPassedOn ? request.names : [])));
      for (const { name, mutable } of members) if (!mutable) passedOn.delete(name);
      const names = [...passedOn].sort();
      const form = importFormOf(taken.filter(({ takes }) => takes !== 'all'));
      const source = virtualId({ kind: 'lazyImport', of: target.id, rule, form, names });
      links.push([specifier, { kind: 'commonjs', source }]);
    } else if (target.kind === 'module' && build.modules.get(target.id).laziness.value?.isLazy) {
      const { id: source, summary } = build.modules.get(target.id).esModule.value!;
      const lexicalNames = cycle?.has(source) && source !== id ? summary.lexicalNames : [];
      const namespace = virtualId({ kind: 'namespace', of: source });
      links.push([specifier, { kind: 'module', source, namespace, lexicalNames }]);
    }
  }
  return {
    links,
    cyclic: cycle !== undefined,
    droppable:
      build.infoOf(id).moduleSideEffects === false && build.instanceFor(id)!.settings.shakesExports(id),
    endsChain: chain === 0,
    context: build.options.moduleContext(id),
  };
}

/** Whether the module is only reached through CommonJS, and may be rewritten. Passes over any other. */
async function isCandidate(id: string, build: Build): Promise<boolean> {
  // Compilers' helpers are known to have no effect.
  const isExempt =
    id[0] === '\0' || isJsonFile(id) || isHelperPackage(id) || build.infoOf(id).syntheticNamedExports;
  const mayBeLazy = !isExempt && build.instanceFor(id)?.settings.mayBeLazy(id);
  if (mayBeLazy && !(await build.eagerModules.includes(id, ['code', id]))) return true;
  build.lazyModules.passOver(id);
  return false;
}

/** Keeps the decision for the next build. Gives a plan if the module is lazy. */
async function decideOn(id: string, build: Build): Promise<LazyPlan | undefined> {
  const module = build.modules.get(id);
  const laziness = await build.lazyModules.decided(module, ['code', id]);
  if (!laziness) return undefined;
  const esModule = module.esModule.value!;
  const plan = laziness.isLazy ? planOf(esModule, laziness, build) : undefined;
  const resolutions = [...(esModule.imports ?? [])].flatMap(
    ([specifier, { resolved }]): Earlier['resolutions'] => (resolved ? [[specifier, resolved]] : []),
  );
  storedOf(id, build).esModule = { summary: esModule.summary, resolutions, plan };
  return plan;
}

/** An ES module whose requires are bundled waits for plans, and those may wait for this decision. */
export async function announceMixed(id: string, code: string, isLate: boolean, build: Build): Promise<void> {
  // No hook is left that could rewrite what the last one gives.
  if (isLate || !build.hasPostPlugin) build.lazyModules.passOver(id);
  else if (await isCandidate(id, build)) announce(id, analyzeIn(build, code)?.summary, build);
}

/** After every other plugin, for whatever is not CommonJS. */
export async function transformEsModule(id: string, code: string, build: Build): Promise<TransformResult> {
  if (!(await isCandidate(id, build))) return null;
  const facts = analyzeIn(build, code);
  announce(id, facts?.summary, build);
  const plan = await decideOn(id, build);
  if (!plan || !facts) return null;
  return emitLazyModule(id, code, facts, plan, build.linker, build.instances[0].settings.sourceMap);
}

/** Whether a module from the cache would now be rewritten otherwise. */
export async function hasNewLaziness(
  id: string,
  earlier: Earlier | undefined,
  build: Build,
): Promise<boolean> {
  if (!(await isCandidate(id, build))) return earlier?.plan !== undefined;
  if (!earlier) return true;
  announce(id, earlier.summary, build, earlier);
  return JSON.stringify(await decideOn(id, build)) !== JSON.stringify(earlier.plan);
}
