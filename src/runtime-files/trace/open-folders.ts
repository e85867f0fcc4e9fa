/** Guesses what code wants from a folder when the rest of the path is unknown, as in `load(__dirname)`. */
import { posix } from 'node:path';
import { isFile, statOf } from '../../utils/fs';
import { isWithin } from '../../utils/paths';
import type { PathSite, ScriptScan } from '../scan/sites';
import type { TracedScript } from './dependencies';
import { isAddon } from './file-kinds';
import type { Tracer } from './tracer';

/** The scans of the code that may complete a path: the script and, if the path escapes, its importers in its package. */
export function scansUsing(site: PathSite, script: TracedScript, tracer: Tracer): ScriptScan[] {
  const { bundle, roots, scanFile } = tracer;
  const importers = site.use === 'pass' ? bundle.adjacentTo(script.file, 'importers') : [];
  const files = importers
    .flatMap((id) => bundle.fileOf(id) ?? [])
    .filter((file) => isFile(file) && roots.of(file) === script.root);
  return [script.scan, ...files.flatMap((file) => scanFile(file) ?? [])];
}

/**
 * Drops, from a folder that holds a package's code, the scripts that are bundled already. Where the script
 * is after a binary it also drops the other builds: sql.js names one wasm file, and has 30 MB more beside it.
 */
export function withoutSpareScripts(files: string[], { scan, root }: TracedScript, tracer: Tracer): string[] {
  const { bundle, packages } = tracer;
  const isNamed = (file: string): boolean => scan.strings.has(posix.basename(file));
  const seeksBinary =
    packages.platformPackages(root, root.folder).length > 0 ||
    files.some((file) => isAddon(file) || (file.endsWith('.wasm') && isNamed(file)));
  const isSpare = seeksBinary ? (file: string) => /\.(?:[cm]?js|wasm|zip|tgz)$/.test(file) : bundle.isBundled;
  return files.filter((file) => isNamed(file) || !isSpare(file));
}

/** Whether a script, or a module that it imports, mentions `package.json`, as `readPackageUp(__dirname)` does. */
function seeksManifest({ file, scan }: TracedScript, { bundle }: Tracer): boolean {
  const imported = bundle.adjacentTo(file, 'importedIds').map((id) => bundle.graph.infoOf(id)?.code ?? '');
  return [scan.code, ...imported].some((code) => /['"`]\/?package\.json['"`]/.test(code));
}

/** What code may reach above `folder`: `data` for `exports.lib = __dirname` with `join(lib, '../data')` elsewhere. */
export function pathsAbove(folder: string, site: PathSite, script: TracedScript, tracer: Tracer): string[] {
  const { root, scan } = script;
  const spelledBy = (user: ScriptScan): string[] => {
    // Another file makes the path in steps, as in `const root = join(lib, '..')` and `join(root, 'data')`.
    const names = user === scan ? [] : [...user.strings].filter((text) => /^\/?\w/.test(text));
    return user.parentPaths.flatMap((up) => (/[^./]/.test(up) ? up : names.map((name) => `${up}/${name}`)));
  };
  const spelled = scansUsing(site, script, tracer).flatMap(spelledBy);
  const paths = spelled.map((path) => posix.join(folder, path));
  if (site.use === 'pass' && seeksManifest(script, tracer)) paths.push(`${root.folder}/package.json`);
  const isTraced = (path: string): boolean => scan.paths.some((other) => isWithin(path, other.path));
  return [...new Set(paths)].filter((path) => isWithin(root.folder, path) && statOf(path) && !isTraced(path));
}
