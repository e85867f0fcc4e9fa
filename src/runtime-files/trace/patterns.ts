/** Lists the files that a path with unknown parts, such as `__dirname + '/locale/' + name`, may mean. */
import { readdirSync } from 'node:fs';
import { posix } from 'node:path';
import { fits } from '../../resolve/computed-requires';
import { isFolder, realPath, statOf } from '../../utils/fs';
import { ancestors, isWithin } from '../../utils/paths';
import { search } from '../../utils/walk-folder';
import { ANY } from '../scan/sites';
import { isDevelopmentFile, isDevelopmentFolder, isTypesOrMap } from './file-kinds';
import type { PackageRoot } from './package-roots';

/**
 * What to leave out of a folder. `data`, such as `locale/`, loses only types and source maps.
 * `mixed`, such as a package's root, also loses tests, docs and build files. `all` loses nothing.
 */
type FolderKind = 'data' | 'mixed' | 'all';

/** The deepest folder of a pattern that has no unknown part. */
export const baseOf = (path: string): string =>
  (path.includes(ANY) ? path.slice(0, path.lastIndexOf('/', path.indexOf(ANY))) : path.replace(/\/$/, '')) ||
  '/';

/** The names in a folder, or none if it is not there. */
export const listFolder = (folder: string): string[] => (isFolder(folder) ? readdirSync(folder) : []);

/** Whether a symlink to a folder stays in its package, and forms no cycle. */
function isSafeLink(link: string, root: PackageRoot): boolean {
  const target = realPath(link)!;
  return isWithin(root.folder, target) && !ancestors(posix.dirname(link)).map(realPath).includes(target);
}

/** The files under a folder, depth first. Symlinked folders are entered only within `root`. */
export function filesUnder(folder: string, kind: FolderKind, root?: PackageRoot): string[] {
  const files: string[] = [];
  search(folder, {
    revisits: true,
    enters(path, name, isLink) {
      if (name === 'node_modules' || name === '.git') return false;
      if (kind === 'mixed' && path.split('/').length <= 3 && isDevelopmentFolder(name)) return false;
      return !isLink || (root !== undefined && isSafeLink(posix.join(folder, path), root));
    },
    onFile: (path) => void files.push(posix.join(folder, path)),
  });
  const sortKey = (file: string): string => file.replaceAll('/', '\0');
  return files.sort((a, b) => (sortKey(a) < sortKey(b) ? -1 : 1));
}

export function isWanted(file: string, kind: FolderKind): boolean {
  const name = posix.basename(file);
  return kind === 'all' || !(kind === 'data' ? isTypesOrMap(name) : isDevelopmentFile(name));
}

export const fitsPattern = (text: string, pattern: string): boolean =>
  pattern.includes(ANY) ? fits(text, pattern.split(ANY)) : text === pattern;

/** A pattern may also mean a folder that the file is in, or leave out the extension of a module. */
export const mayMean = (pattern: string, file: string): boolean =>
  fitsPattern(file, pattern) ||
  fitsPattern(file, `${pattern.replace(/\/$/, '')}/${ANY}`) ||
  fitsPattern(file.replace(/\.(?:[cm]?js|json|node)$/, ''), pattern);

/** A glob is a path too, as in `glob(__dirname + '/rules/*.js')`. */
export const withoutGlob = (path: string): string =>
  /[*{]/.test(path) && !statOf(baseOf(path))
    ? path.replace(/\*\*\/|\*+|\{[^}]*\}/g, ANY).replace(/\0+/g, ANY)
    : path;
