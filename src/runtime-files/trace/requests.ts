/** From a require or an import that the bundle does not serve to the files that it needs. */
import { posix } from 'node:path';
import type { RequestKind } from '../../resolve/node';
import { packageName } from '../../resolve/packages';
import { isFile } from '../../utils/fs';
import { isRelative } from '../../utils/paths';
import { ANY, type RequestSite } from '../scan/sites';
import type { FileDependency, ScriptTrace, TracedScript } from './dependencies';
import { isAddon } from './file-kinds';
import { namesIn, type PackageRoot } from './package-roots';
import { tracePath } from './paths';
import { isPerPlatform } from './platforms';
import type { Tracer } from './tracer';

/** The package from whose copy Node starts to search. For the project and for `import()`, it starts from the chunk. */
const startOf = ({ root, state }: TracedScript, kind: RequestKind): PackageRoot | undefined =>
  state === 'copied' || (root.kind === 'package' && kind === 'require') ? root : undefined;

/** What a package leaves to the user to install. */
const optionalNames = ({ manifest }: PackageRoot): string[] =>
  namesIn(manifest.optionalDependencies, manifest.peerDependencies, manifest.peerDependenciesMeta);

/** A package's `gulpfile.js` requires its devDependencies, which the project may happen to have installed. */
function isOnlyForDevelopment(name: string, root: PackageRoot): boolean {
  const { dependencies, devDependencies } = root.manifest;
  const declared = [...namesIn(dependencies), ...optionalNames(root)];
  return root.kind === 'package' && namesIn(devDependencies).includes(name) && !declared.includes(name);
}

/** `require('a')`, `require('a/' + file)`, `require('plugin-' + name)` or `require('#internal')`. */
function byName(site: RequestSite, script: TracedScript, { roots, packages }: Tracer): FileDependency[] {
  const { specifier, kind } = site;
  const { file, root } = script;
  const name = packageName(specifier);
  const load = (wanted: string): FileDependency[] =>
    packages.load(wanted, [kind], file, startOf(script, kind));
  if (name.includes(ANY))
    return packages
      .namesLike(name, root.folder)
      .flatMap((match) => load(match + specifier.slice(name.length)));
  if (specifier[0] !== '#' && (name !== root.manifest.name || specifier.includes(ANY)))
    return isOnlyForDevelopment(name, root) && !site.isGuarded ? [] : load(specifier);
  // The `imports` and `exports` of the package's own manifest say where these lead.
  return roots.resolve(specifier, kind, file).map((target) => {
    const other = roots.of(target);
    const isInternal = other === root && specifier[0] === '#';
    const lookup = isInternal ? undefined : { name: other.name, from: root, importer: file };
    return { file: target, root: other, runs: true, lookup, by: file };
  });
}

/** What `require(name)` may mean: a peer such as a database driver, or a dependency whose name is in the file. */
function candidatesFor(kind: RequestKind, script: TracedScript, tracer: Tracer): FileDependency[] {
  const { file, root, scan, state } = script;
  const { bundle, roots, packages } = tracer;
  const named = namesIn(root.manifest.dependencies)
    .filter((name) => state === 'copied' && scan.strings.has(name))
    .flatMap((name) => packages.load(name, [kind], file, root));
  if (root.kind !== 'package') return named;
  const isImported = (name: string): boolean =>
    roots.resolve(name, 'require', file).some((entry) => bundle.isImportedFrom(entry, root.folder));
  const optional = optionalNames(root).filter((name) => {
    const other = roots.installed(name, root.folder);
    return other && !isPerPlatform(other) && !isImported(name);
  });
  // `import(options.workerSrc)`, where the default is `'./worker.mjs'`.
  const spelled = [...(kind === 'import' ? scan.strings : [])]
    .filter((text) => isRelative(text) && /\.[cm]?js$/.test(text))
    .map((text) => posix.join(file, '..', text))
    .filter((path) => isFile(path) && roots.of(path) === root);
  return [
    ...spelled.map((path) => ({ file: path, root, runs: true, by: file })),
    ...packages.platformPackages(root, file),
    ...optional.flatMap((name) => packages.load(name, ['require', 'import'], file, root)),
    ...named,
  ];
}

function traceOpenRequest(site: RequestSite, trace: ScriptTrace, tracer: Tracer): void {
  const { script } = trace;
  const candidates = candidatesFor(site.kind, script, tracer);
  const from = startOf(script, site.kind);
  trace.openRequests.push(site);
  for (const it of candidates)
    trace.dependencies.push({ ...it, site, lookup: it.lookup && { ...it.lookup, from } });
  if (script.state === 'copied' || site.form === 'resolve') return;
  const twice = candidates.find(
    (it) => it.runs && it.lookup && tracer.bundle.isBundled(it.file) && !isPerPlatform(it.root),
  );
  if (twice)
    trace.untraced.push({ script, site, cause: { kind: 'second-instance', name: twice.lookup!.name } });
  // Code that first tries `require.resolve(name)` is ready for a module that is not there.
  const triesToResolve = ({ isGuarded, form, specifier }: RequestSite) =>
    isGuarded && form === 'resolve' && specifier === ANY;
  const isGuarded = site.isGuarded || script.scan.requests.some(triesToResolve);
  const isMissed = !isGuarded && !site.isGivenPath && (site.form === 'hidden' || script.state === 'bundled');
  // Only under `'all'` does the user expect the project's own modules to be copied.
  const isExpected = script.root.kind === 'package' || tracer.rules.copiesProject;
  if (candidates.length === 0 && isMissed && isExpected)
    trace.untraced.push({ script, site, cause: { kind: 'unknown-module' } });
}

export function traceRequest(site: RequestSite, trace: ScriptTrace, tracer: Tracer): void {
  const { specifier, kind, form } = site;
  const { file, state } = trace.script;
  const isLeftToNode = (): boolean =>
    !tracer.bundle.graph.bundlesAddons && tracer.roots.resolve(specifier, kind, file).some(isAddon);
  if (form === 'static' && state !== 'copied' && !isLeftToNode()) return;
  if (isRelative(specifier))
    return tracePath({ ...site, path: posix.join(file, '..', specifier), use: kind }, trace, tracer);
  if (specifier.replace(/^@/, '')[0] === ANY) return traceOpenRequest(site, trace, tracer);
  const dependencies = /^[@#\w]/.test(specifier) ? byName(site, trace.script, tracer) : [];
  const modules = dependencies.filter(({ runs }) => runs).map((it) => it.file);
  const { isBundled } = tracer.bundle;
  const isInBundle =
    state === 'linked' && form === 'computed' ? modules.some(isBundled) : modules.every(isBundled);
  const isServed = state !== 'copied' && kind === 'require' && modules.length > 0 && isInBundle;
  if (!isServed) for (const dependency of dependencies) trace.dependencies.push({ ...dependency, site });
}
