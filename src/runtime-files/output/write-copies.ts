/** Carries out a `CopyPlan`, and adds the manifests and folders that Node needs to load the copies. */
import { posix } from 'node:path';
import { foreignFile } from '../../diagnostics';
import { Packages, readManifest } from '../../resolve/packages';
import { isFile, realPath } from '../../utils/fs';
import { ancestors, isRelative, isWithin } from '../../utils/paths';
import type { FileDependency } from '../trace/dependencies';
import type { PackageRoot } from '../trace/package-roots';
import type { AssetWriter } from './asset-writer';
import { dependsOnType } from './chunk-siblings';
import type { CopyPlan } from './copy-plan';
import { MODULE_MANIFEST, type OutputFolder } from './output-folder';
import type { Placements } from './placements';

/** Has Node take the copy of `file`, a `.js` file, for an ES module. The user's manifest may do so already. */
function declareModule(file: string, writer: AssetWriter, folder: OutputFolder | undefined): void {
  const isDeclared =
    folder &&
    (folder.isProject || !folder.isFree('package.json')) &&
    !folder.holds('package.json', MODULE_MANIFEST) &&
    new Packages().isModuleByNode(folder.pathOf('package.json'));
  if (!isDeclared) writer.write('package.json', MODULE_MANIFEST, file);
}

/** Copies files of a package, with each `package.json` above its scripts. `isByName` says that Node resolves it by name. */
function copyPackage(
  place: string,
  root: PackageRoot,
  files: FileDependency[],
  isByName: boolean,
  writer: AssetWriter,
): void {
  const nameOf = (file: string): string => posix.join(place, posix.relative(root.folder, file));
  for (const dependency of files) writer.copy(nameOf(dependency.file), dependency);
  const folders = files
    .flatMap(({ file, runs }) => (runs ? ancestors(posix.dirname(file)) : []))
    .filter((folder) => isWithin(root.folder, folder));
  for (const folder of new Set([root.folder, ...folders])) {
    const file = `${folder}/package.json`;
    const exists = isFile(file) && isWithin(root.folder, realPath(file)!);
    if (exists && (root.kind === 'package' || isByName)) {
      writer.copy(nameOf(file), { file, root, runs: false, by: 'Node' });
    } else if (exists || folder === root.folder) {
      // The project's manifest is private, but for the fields that Node reads.
      const manifest = exists ? readManifest(folder) : undefined;
      const fields = { type: manifest?.type, imports: manifest?.imports };
      writer.write(nameOf(file), `${JSON.stringify(fields)}\n`, file);
    }
  }
}

export function writeCopies(
  { traced, moduleFolders, loose, needsNodeModules }: CopyPlan,
  { layout, removedFiles }: Placements,
  writer: AssetWriter,
  folder: OutputFolder | undefined,
): void {
  if (needsNodeModules) writer.keepFolder('node_modules');
  for (const [name, source] of removedFiles) writer.write(name, source);
  for (const [name, dependency] of loose) writer.copy(name, dependency);
  const packages = new Packages();
  for (const [name, dependency] of loose) {
    const isBesideChunk = !name.startsWith('assets/') && writer.copied.has(name);
    if (isBesideChunk && dependsOnType(dependency) && packages.isModuleByNode(dependency.file))
      declareModule(dependency.file, writer, folder);
  }

  // A package without a package manager may be an old copy, which is as stale as any package that it loads.
  const compare = (place: string, root: PackageRoot, seen: Set<string>): 'same' | 'other' | undefined => {
    const files = traced.of(root).map(({ file }) => file);
    const state = folder?.compareInstalled(place, root.folder, files);
    if (state !== 'same' || folder!.isManaged || seen.has(place)) return state;
    seen.add(place);
    const isStale = ([name, needed]: [string, PackageRoot]): boolean =>
      (compare(posix.join(place, 'node_modules', name), needed, seen) ??
        compare(posix.join('node_modules', name), needed, seen)) === 'other';
    return [...(traced.lookups.get(root) ?? [])].some(isStale) ? 'other' : 'same';
  };
  const places = layout.arrange([...moduleFolders.keys()], traced.lookups, {
    at: (place, root) => compare(place, root, new Set()),
    onConflict: (place, root) =>
      writer.conflicts.push(foreignFile(root.folder, folder!.installedAt(place) ?? folder!.pathOf(place))),
  });
  for (const [place, root] of places) {
    const isOwn = moduleFolders.has(root) && place === layout.placeOf(root);
    const [files, lookups] = [traced.of(root), traced.lookups.get(root)];
    if (files.length === 0 && !lookups) continue;
    copyPackage(place, root, files, !isOwn, writer);
    if (!isOwn || (files.length === 0 && ![...lookups!.keys()].some(isRelative))) continue;
    for (const moduleFolder of moduleFolders.get(root)!)
      writer.keepFolder(posix.join(place, posix.relative(root.folder, moduleFolder)));
  }
}
