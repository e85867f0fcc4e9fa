/** Where Node's own loader and the bundle may each have a module: copied scripts, and hooks such as those of tracers. */
import { posix } from 'node:path';
import { hookMissesBundle, secondInstance, type Diagnostic } from '../../diagnostics';
import { quote } from '../../emit/code/text';
import type { SharedModule } from '../trace/bundle-index';
import { positionOf, type FileDependency } from '../trace/dependencies';
import type { Tracer } from '../trace/tracer';

/** Makes the copy at `name` give the bundle's instance, in a thread that has one. The lines keep their numbers. */
export function preferringBundle(code: string, name: string, { plan, input }: SharedModule): string {
  const folder = `require('node:path').resolve(__dirname, ${quote(posix.relative(`/${name}/..`, '/'))})`;
  const load = `globalThis[Symbol.for('uncommon.modules')]?.[${folder} + ${quote(plan.runtimeId)}]`;
  const head = `${input.facts.hasUseStrict ? `'use strict'; ` : ''}{ const load = ${load}; if (load) return void (module.exports = load()); } `;
  return code.replace(/^(?:#!.*\r?\n)?/, (shebang) => shebang + head);
}

/** `scripts` are copies that the bundle's own thread loads. What they load in turn, the bundle may have too. */
export function secondInstanceWarnings(scripts: FileDependency[], tracer: Tracer): Diagnostic[] {
  const { bundle, roots, rules } = tracer;
  const isUsedByProject = (file: string): boolean =>
    bundle.adjacentTo(file, 'importers').some((id) => roots.of(bundle.fileOf(id) ?? '/').kind === 'project');
  const isUnshared = ({ file, site }: FileDependency): boolean =>
    site?.use === 'pass' && bundle.isBundled(file) && !bundle.sharing(file);
  const [files, packages] = [new Set(scripts.filter(isUnshared).map(({ file }) => file)), new Set<string>()];
  const seen = new Set(scripts.map(({ file }) => file));
  const queue = [...scripts];
  for (const script of queue) {
    for (const next of tracer.copiedFile(script).dependencies) {
      const { file, root, runs } = next;
      if (!runs || seen.has(file) || file.endsWith('.json') || !rules.allows(next)) continue;
      seen.add(file);
      const isTwice = bundle.isBundled(file) && (bundle.isEntry(file) || isUsedByProject(file));
      if (root.kind === 'package' && isTwice) packages.add(root.name);
      if (root.kind === 'package' || bundle.sharing(file)) continue;
      if (isTwice) files.add(file);
      queue.push(next);
    }
  }
  return files.size + packages.size > 0 ? [secondInstance([...files].sort(), [...packages].sort())] : [];
}

/** A hook is meant for the bundled packages whose names are strings in the code that uses it. */
export function loaderHookWarnings(ids: string[], tracer: Tracer): Diagnostic[] {
  const { bundle, roots } = tracer;
  const scripts = ids.flatMap((id) => tracer.module(id)?.script ?? []);
  const hooks = scripts.filter(({ scan }) => scan.loaderHookAt !== undefined);
  if (hooks.length === 0) return [];
  const neighbours = (file: string, direction: 'importers' | 'importedIds'): string[] =>
    bundle.adjacentTo(file, direction).flatMap((id) => bundle.fileOf(id) ?? []);
  const users = new Set(hooks.map(({ file }) => file));
  for (const file of users) for (const importer of neighbours(file, 'importers')) users.add(importer);
  // A tracer's own dependencies, such as `debug`, are not what it watches.
  const inPackages = [...users].filter((file) => roots.of(file).kind === 'package');
  const nearby = inPackages.flatMap((file) => [file, ...neighbours(file, 'importedIds')]);
  const own = new Set(nearby.map((file) => roots.of(file).name));
  const strings = new Set([...users].flatMap((it) => [...(tracer.bundledScript(it)?.scan.strings ?? [])]));
  const bundled = [...new Set(bundle.files.map(posix.dirname))].map((folder) => roots.of(folder));
  const names = bundled.flatMap(({ kind, name }) => (kind === 'package' ? name : []));
  const watched = [...new Set(names)].filter((name) => strings.has(name) && !own.has(name)).sort();
  if (watched.length === 0) return [];
  return [hookMissesBundle(positionOf(hooks[0], hooks[0].scan.loaderHookAt!), watched)];
}
