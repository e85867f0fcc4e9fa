/** The made-up modules around lazy ES modules. */
import { emitLazyNamespace, emitInitFacade } from '../../../emit/lazy-module';
import type { Build } from '../build';
import { externalSource, virtualId } from '../../../virtual-ids';
import { defaultRuleFor } from '../resolving/imports';
import type { Task } from '../deadlock/wait-graph';
import type { Dependency, EsModule } from './es-modules';

const starsOf = ({ summary, dependencies }: EsModule): [string, Dependency | undefined][] =>
  summary.requests
    .filter(({ takes }) => takes === 'all')
    .map(({ specifier }) => [specifier, dependencies.get(specifier)]);

/** The names that a module exports, also through `export *`. `*` stands for those that are not known. */
export function exportedNames(module: EsModule, { esModules }: Build): string[] {
  const names = new Set(module.summary.names);
  const seen = new Set([module]);
  for (const current of seen) {
    for (const name of current.summary.names) if (name !== 'default') names.add(name);
    for (const [, dependency] of starsOf(current)) {
      if (dependency?.kind === 'module') seen.add(esModules.find(dependency.id)!);
      else names.add('*');
    }
  }
  return [...names];
}

/** A facade from the cache may be asked for although its module is not lazy any more. Nothing imports it then. */
export async function lazyFacade(
  kind: 'namespace' | 'starter',
  id: string,
  waiter: Task,
  build: Build,
): Promise<string> {
  const module = await build.esModules.decisionOn({ id }, waiter);
  if (!module?.isLazy) return '';
  const { names } = module.summary;
  const namespaceOf = (of: string): string => virtualId({ kind: 'namespace', of });
  if (kind === 'starter') return emitInitFacade(id, namespaceOf(id), names.includes('default'), build.linker);
  const stars = starsOf(module).map(([specifier, dependency]) => {
    if (!dependency || dependency.kind === 'unresolved') return externalSource(specifier);
    if (dependency.kind === 'external') return build.externalSourceOf(dependency.resolved);
    if (build.modules.find(dependency.id)?.stage.kind === 'commonjs')
      return virtualId({
        kind: 'view',
        of: dependency.id,
        rule: defaultRuleFor(dependency.id, id, build),
        taken: 'names',
      });
    return build.esModules.find(dependency.id)?.isLazy ? namespaceOf(dependency.id) : dependency.id;
  });
  return emitLazyNamespace(id, names, stars, build.linker);
}

/** Whether loading a CommonJS module may run a lazy ES module that imports it, which Node refuses. */
export async function importsItself(id: string, waiter: Task, build: Build): Promise<boolean> {
  const seen = new Set([id]);
  for (const current of seen) {
    const conversion = build.modules.conversionOf(current);
    if (conversion)
      await build.waitGraph.until(
        waiter,
        ['plan', current],
        conversion.outcome.catch(() => {}),
        'needed',
      );
    const unit = build.planner.find(current)?.unit;
    for (const { specifier, atLoad } of unit?.facts.requires ?? []) {
      const target = unit!.targets.get(specifier);
      if (atLoad && (target?.kind === 'commonjs' || target?.kind === 'module')) seen.add(target.source);
    }
    for (const dependency of build.esModules.find(current)?.dependencies.values() ?? []) {
      if (dependency.kind === 'commonjs' && dependency.id === id) return true;
      if (dependency.kind === 'commonjs' || dependency.kind === 'module') seen.add(dependency.id);
    }
  }
  return false;
}
