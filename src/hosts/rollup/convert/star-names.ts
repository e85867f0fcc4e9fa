/**
 * What `export * from './lib.cjs'` passes on. Node passes on the names that its lexer finds. The analysis finds more,
 * such as the methods in `module.exports = { run() {} }`. Rollup looks those up at run time, but only behind the first
 * `export *`, and not for an entry's exports. So there they are listed too, unless another module has the name.
 */
import type { Program } from 'estree';
import { staticImportsOf, type ModuleImport } from '../../../analyze/es-module/imports';
import type { ModuleInterface } from '../../../plan/types';
import { attempt } from '../../../utils/attempt';
import { loadLexer } from '../../../utils/libraries';
import { sourceOf } from '../../../virtual-ids';
import type { Build } from '../build';
import type { Task } from '../graph/wait-graph';
import { exportedNames, interfaceOf } from './import-graph';

/** The names that Node finds in a planned CommonJS module, and in those that it re-exports. */
function lexedNames(id: string, build: Build): string[] {
  const names: string[] = [];
  const seen = new Set([id]);
  for (const current of seen) {
    const { conversion, planInput } = build.modules.get(current);
    // Where the lexer fails, Node finds no names either.
    const { exports = [], reexports = [] } = attempt(() => loadLexer().parse(conversion!.input.code)) ?? {};
    for (const name of exports) names.push(name);
    for (const target of reexports.map((specifier) => planInput?.targets.get(specifier))) {
      if (target?.kind === 'commonjs') seen.add(target.source);
      if (target?.kind === 'module') names.push(...(exportedNames(target.source, build) ?? []));
    }
  }
  return names.filter((name) => name !== '__esModule' && name !== '*');
}

/** The `export *` statements of an ES module that Rollup has. */
function starsOf(id: string, build: Build): Pick<ModuleImport, 'specifier' | 'takes'>[] {
  const requests = build.modules.get(id).esModule.value?.summary.requests;
  const imports = requests ?? staticImportsOf(build.infoOf(id).ast as Program);
  return imports.filter(({ specifier, takes }) => takes === 'all' && sourceOf(specifier) === undefined);
}

/** Gives nothing if one leads to an external, which may have any name. */
async function namesBehindStars(importer: string, build: Build): Promise<Set<string> | undefined> {
  const { modules } = build;
  const waiter: Task = ['stars', importer];
  const names = new Set<string>();
  const seen = new Set([importer]);
  for (const id of seen) {
    for (const { specifier } of starsOf(id, build)) {
      const resolved = await build.resolveImport(specifier, id, waiter);
      if (!resolved || resolved.external) return undefined;
      const target = modules.request(resolved).id;
      const isCommonJS = await interfaceOf(target, waiter, build);
      const info = isCommonJS ? undefined : await modules.load(target, waiter, 'needed');
      if (info) seen.add(info.id);
      for (const name of isCommonJS ? lexedNames(target, build) : (info?.exports ?? [])) names.add(name);
    }
  }
  return names;
}

export async function namesForStar(
  id: string,
  { members }: ModuleInterface,
  importer: string,
  waiter: Task,
  build: Build,
): Promise<string[]> {
  const module = build.modules.get(importer);
  const lexed = lexedNames(id, build);
  module.starCount ??= (await build.modules.load(importer, waiter, 'needed'))
    ? starsOf(importer, build).length
    : 0;
  if (module.starCount <= 1 && !build.entries.ids.has(importer)) return lexed;
  module.starNames ??= namesBehindStars(importer, build);
  const taken = await build.waitGraph.until(waiter, ['stars', importer], module.starNames, 'needed');
  return [...lexed, ...[...members.keys()].filter((name) => taken?.has(name) === false)];
}
