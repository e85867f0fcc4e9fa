/** The files that a path with unknown parts may mean. */
import { readdirSync } from 'node:fs';
import { posix } from 'node:path';
import { fits as fitsParts } from '../../resolve/computed-requires';
import { statOf } from '../../utils/fs';
import { ANY } from '../scan';
import { isDevelopmentFile, isDevelopmentFolder, isTypesOrMap } from './kinds';

/** `data` is a folder that the code names for its contents. Any other also holds what is only for developers. */
export type FolderKind = 'data' | 'mixed' | 'all';

/** The folder that is known of a path. */
export const baseOf = (path: string): string =>
  (path.includes(ANY) ? path.slice(0, path.lastIndexOf('/', path.indexOf(ANY))) : path.replace(/\/$/, '')) ||
  '/';

/** The files under a folder, in a fixed order. A symlink to a folder is entered if `follows` says so. */
export function* filesUnder(
  folder: string,
  kind: FolderKind,
  follows: (link: string) => boolean,
  depth = 0,
): Generator<string> {
  const entries = statOf(folder)?.isDirectory() ? readdirSync(folder, { withFileTypes: true }) : [];
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const path = posix.join(folder, entry.name);
    const target = entry.isSymbolicLink() ? statOf(path) : entry;
    if (target?.isFile()) yield path;
    const isSkipped =
      /^(?:node_modules|\.git)$/.test(entry.name) ||
      (kind === 'mixed' && depth < 3 && isDevelopmentFolder(entry.name));
    if (target?.isDirectory() && !isSkipped && (target === entry || follows(path)))
      yield* filesUnder(path, kind, follows, depth + 1);
  }
}

export function isWanted(file: string, kind: FolderKind): boolean {
  const name = posix.basename(file);
  return kind === 'all' || !(kind === 'data' ? isTypesOrMap(name) : isDevelopmentFile(name));
}

export const fits = (text: string, pattern: string): boolean =>
  pattern.includes(ANY) ? fitsParts(text, pattern.split(ANY)) : text === pattern;

/** A pattern may also mean a folder that the file is in, or leave out the extension of a module. */
export const mayMean = (pattern: string, file: string): boolean =>
  fits(file, pattern) ||
  fits(file, `${pattern.replace(/\/$/, '')}/${ANY}`) ||
  fits(file.replace(/\.(?:[cm]?js|json|node)$/, ''), pattern);

/** A glob is a path too, as in `glob(__dirname + '/rules/*.js')`. */
export const withoutGlob = (path: string): string =>
  /[*{]/.test(path) && !statOf(baseOf(path))
    ? path.replace(/\*\*\/|\*+|\{[^}]*\}/g, ANY).replace(/\0+/g, ANY)
    : path;
