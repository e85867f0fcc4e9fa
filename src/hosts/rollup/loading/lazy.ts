/** The way of an ES module that is only reached through CommonJS: outline, decide, emit. */
import { isBuiltin } from 'node:module';
import { dirname } from 'node:path';
import type { Program } from 'estree';
import type { PartialResolvedId, TransformResult } from 'rollup';
import { analyzeEsModule } from '../../../analyze/es-module';
import type { EsModuleFacts, ModuleRequest, EsModuleSummary } from '../../../analyze/es-module/facts';
import { isHelperPackage } from '../../../analyze/helpers/packages';
import { isJsonFile } from '../../../analyze/source';
import { emitLazyModule, type LazyLink, type LazyPlan } from '../../../emit/lazy-module';
import { installedFolder, packageName } from '../../../resolve/packages';
import { isRelative } from '../../../utils/paths';
import { virtualId } from '../../../virtual-ids';
import type { Build } from '../build';
import type { Task } from '../deadlock/wait-graph';
import { defaultRuleFor, mayBeCommonJS } from '../resolving/imports';
import type { Dependency, EsModule } from './es-modules';
import { storedOf, type Stored } from './stored';

type Earlier = NonNullable<Stored['esModule']>;

function analyzeIn({ context, options }: Build, code: string): EsModuleFacts | undefined {
  let program: Program;
  try {
    program = context.parse(code, { jsx: Boolean(options.jsx) }) as Program;
  } catch {
    // Rollup reports it.
    return undefined;
  }
  return analyzeEsModule(code, program);
}

/** Compilers' helpers are known to have no effect. */
function mayBeLazy(id: string, build: Build): boolean {
  return (
    id[0] !== '\0' &&
    !isJsonFile(id) &&
    !isHelperPackage(id) &&
    !build.infoOf(id).syntheticNamedExports &&
    build.instances.some(({ settings }) => settings.isIncluded(id))
  );
}

async function dependencyOf(
  { specifier, attributes }: ModuleRequest,
  importer: string,
  earlier: PartialResolvedId | undefined,
  build: Build,
): Promise<Dependency> {
  const { modules, esModules, resolver, context, instances } = build;
  const waiter: Task = ['laziness', importer];
  const resolved =
    earlier && !earlier.meta?.uncommonDual
      ? earlier
      : await resolver.import(
          context,
          specifier,
          importer,
          { attributes, isEntry: false },
          instances,
          waiter,
        );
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
  if (mayBeCommonJS(id, build) && (await modules.stageOf(module, waiter, 'optional')).kind === 'commonjs')
    return { kind: 'commonjs', id, resolved };
  return { kind: (await esModules.isAnnounced(resolved, waiter)) ? 'module' : 'eager', id, resolved };
}

function announce(id: string, summary: EsModuleSummary | undefined, build: Build, earlier?: Earlier): void {
  if (!summary) return build.esModules.passOver(id);
  const answers = new Map(earlier?.resolutions);
  const requests = [...new Map(summary.requests.map((request) => [request.specifier, request])).values()];
  const find = async (request: ModuleRequest): Promise<[string, Dependency]> => [
    request.specifier,
    await dependencyOf(request, id, answers.get(request.specifier), build),
  ];
  // Rollup asks again for the imports of a module that stays as it is, and reports what fails.
  build.esModules.announce(id, summary, () =>
    Promise.all(requests.map(find)).then(
      (found) => new Map(found),
      () => undefined,
    ),
  );
}

function planOf({ id, dependencies, cycle, chain }: EsModule, build: Build): LazyPlan {
  const linkTo = (dependency: Dependency): LazyLink | undefined => {
    if (dependency.kind === 'commonjs') {
      const rule = defaultRuleFor(dependency.id, id, build);
      const [plain, names, namespace] = (['default', 'whole', 'all'] as const).map((taken) =>
        virtualId({ kind: 'lazyview', of: dependency.id, rule, taken }),
      );
      return { kind: 'commonjs', views: { default: plain, names, namespace } };
    }
    const below = dependency.kind === 'module' ? build.esModules.find(dependency.id) : undefined;
    if (!below?.isLazy) return undefined;
    const lexicalNames = cycle?.has(below.id) && below.id !== id ? below.summary.lexicalNames : [];
    return {
      kind: 'module',
      source: below.id,
      namespace: virtualId({ kind: 'namespace', of: below.id }),
      lexicalNames,
    };
  };
  return {
    links: [...dependencies].flatMap(([specifier, dependency]): LazyPlan['links'] => {
      const link = linkTo(dependency);
      return link ? [[specifier, link]] : [];
    }),
    cyclic: cycle !== undefined,
    droppable: build.infoOf(id).moduleSideEffects === false,
    endsChain: chain === 0,
    context: build.options.moduleContext(id),
  };
}

/** Whether the module is only reached through CommonJS, and may be rewritten. Passes over any other. */
async function isCandidate(id: string, waiter: Task, build: Build): Promise<boolean> {
  if (mayBeLazy(id, build) && !(await build.eagerModules.includes(id, waiter))) return true;
  build.esModules.passOver(id);
  return false;
}

/** Keeps the decision for the next build. Gives a plan if the module is lazy. */
async function decide(id: string, build: Build): Promise<LazyPlan | undefined> {
  const module = await build.esModules.decided(id, ['code', id]);
  if (!module) return undefined;
  const plan = module.isLazy ? planOf(module, build) : undefined;
  const resolutions = [...module.dependencies].flatMap(([specifier, dependency]): Earlier['resolutions'] =>
    'resolved' in dependency ? [[specifier, dependency.resolved]] : [],
  );
  storedOf(id, build).esModule = { summary: module.summary, resolutions, plan };
  return plan;
}

/** An ES module whose requires are bundled waits for plans, and those may wait for this decision. */
export async function announceMixed(id: string, code: string, isLate: boolean, build: Build): Promise<void> {
  // No hook is left that could rewrite what the last one gives.
  if (isLate || !build.hasLateHook) build.esModules.passOver(id);
  else if (await isCandidate(id, ['code', id], build)) announce(id, analyzeIn(build, code)?.summary, build);
}

async function transformCandidate(id: string, code: string, build: Build): Promise<TransformResult> {
  if (!(await isCandidate(id, ['code', id], build))) return null;
  const facts = analyzeIn(build, code);
  announce(id, facts?.summary, build);
  const plan = await decide(id, build);
  if (!plan || !facts) return null;
  return emitLazyModule(id, code, facts, plan, build.linker, build.instances[0].settings.sourceMap);
}

/** After every other plugin, for whatever is not CommonJS. */
export function transformEsModule(id: string, code: string, build: Build): Promise<TransformResult> | null {
  // A member of the ES side that was found late may have been decided already.
  if (!build.eagerModules.isKnownToInclude(id) || build.esModules.find(id))
    return transformCandidate(id, code, build);
  build.esModules.passOver(id);
  return null;
}

/** Whether a module from the cache would now be rewritten otherwise. */
export async function hasNewLaziness(
  id: string,
  earlier: Stored['esModule'],
  build: Build,
): Promise<boolean> {
  if (!(await isCandidate(id, ['code', id], build))) return earlier?.plan !== undefined;
  if (!earlier) return true;
  announce(id, earlier.summary, build, earlier);
  return JSON.stringify(await decide(id, build)) !== JSON.stringify(earlier.plan);
}
