/** The files that `runtimeFiles.include` names. */
import { posix } from 'node:path';
import { packageName } from '../../resolve/packages';
import { pushTo } from '../../utils/collections';
import { isFile, realPath } from '../../utils/fs';
import { loadPicomatch } from '../../utils/libraries';
import { packageRoot, withSlashes } from '../../utils/paths';
import { isVirtual } from './bundle-index';
import { INCLUDED, type FileDependency } from './dependencies';
import { isScriptFile } from './file-kinds';
import type { PackageRoot } from './package-roots';
import { filesUnder } from './patterns';
import { isLog } from './private-files';
import { matcherOf } from './rules';
import type { Tracer } from './tracer';

/** Under pnpm the project does not see the dependencies of its dependencies, so bundled packages are asked too. */
function packageNamed(name: string, { bundle, roots, rules }: Tracer): PackageRoot | undefined {
  const bundledPackages = bundle.graph.ids.map((id) => withSlashes(packageRoot(id)));
  for (const folder of new Set([bundle.entryFolder, rules.cwd, ...bundledPackages])) {
    const root = folder && !isVirtual(folder) && roots.installed(name, folder);
    if (root) return root;
  }
  return undefined;
}

function expand(entry: string, tracer: Tracer): FileDependency[] {
  const { roots, rules, packages } = tracer;
  const glob = withSlashes(entry).replace(/^(?:\.\/)?node_modules\//, '');
  const name = packageName(glob);
  const named = /^[@\w]/.test(glob) ? packageNamed(name, tracer) : undefined;
  if (named && glob === name) return packages.whole(named, { name }, INCLUDED);
  const { base } = loadPicomatch().scan(named ? glob.slice(name.length + 1) : glob, { unescape: true });
  const start = /^(?:\/|[a-z]:)/i.test(base) ? base : posix.join(named?.folder ?? rules.cwd, base);
  const folder = isFile(start) ? posix.dirname(start) : start;
  const realFolder = realPath(folder);
  if (!realFolder) return [];
  const root = named ?? roots.of(realFolder);
  const lookup = root.kind === 'package' || named ? { name: named ? name : root.name } : undefined;
  if (root.kind === 'project' && !isFile(start)) tracer.sweptFolders.add(realFolder);
  const matches = matcherOf(glob, rules.cwd, false);
  const candidates = isFile(start) ? [start] : filesUnder(start, 'all', root);
  const files = candidates.filter((file) => matches(file, named ? { ...root, name } : root));
  const isHeldBack = (file: string): boolean => rules.holdsBack(file, root);
  for (const file of files.filter(isHeldBack))
    if (!isLog(file) && !rules.excludes(file, root)) pushTo(tracer.heldBack, entry, file);
  return files
    .filter((file) => !isHeldBack(file))
    .map((file) => posix.join(realFolder, posix.relative(folder, file)))
    .map((file) => ({ file, root, runs: isScriptFile(file), lookup, by: INCLUDED }));
}

export function filesOfInclude(entry: string, tracer: Tracer): FileDependency[] {
  // Where a package `config` is installed, `config/**` means both its files and the project's folder.
  const isAmbiguous = entry !== packageName(entry) && packageNamed(packageName(entry), tracer);
  return [...expand(entry, tracer), ...(isAmbiguous ? expand(`./${entry}`, tracer) : [])];
}
