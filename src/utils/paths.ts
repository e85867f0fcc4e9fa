import { dirname, isAbsolute, posix, relative, sep } from 'node:path';
import { attempt } from './attempt';

export const withSlashes = (path: string): string => (sep === '/' ? path : path.replaceAll(sep, '/'));

/** An id without its query. A `?` in the name of a folder is not one. */
export const withoutQuery = (id: string): string => id.replace(/\?[^\\/]*$|\?[\w-]+[=&].*$/, '');

export const isRelative = (specifier: string): boolean => /^\.\.?(?:\/|$)/.test(specifier);

/** Whether a specifier names a file or a folder, and not a package. */
export const isPath = (specifier: string): boolean => isRelative(specifier) || isAbsolute(specifier);

export const isInNodeModules = (id: string): boolean => /[\\/]node_modules[\\/]/.test(id);

/** The folder of the installed package that a file is in, or nothing for the project's own files. */
export const packageRoot = (id: string): string =>
  /^.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(id)?.[0] ?? '';

export const isOutside = (relativePath: string): boolean => /^(?:\.\.(?:[\\/]|$)|[a-z]:)/i.test(relativePath);

/** Whether `path` is `folder` or lies in it. Both have slashes. */
export const isWithin = (folder: string, path: string): boolean =>
  path === folder || path.startsWith(folder.endsWith('/') ? folder : `${folder}/`);

/** A path with slashes, and each folder above it. */
export function ancestors(path: string): string[] {
  if (path === '.') return [];
  return path === '/' ? [path] : [path, ...ancestors(posix.dirname(path))];
}

export function commonFolder(files: string[]): string {
  let folder = dirname(files[0]);
  while (files.some((file) => isOutside(relative(folder, file))) && dirname(folder) !== folder)
    folder = dirname(folder);
  return folder;
}

/** A path with slashes from a folder to a file, as a relative specifier. */
export function specifierFrom(folder: string, file: string): string {
  const path = withSlashes(relative(folder, file));
  return isOutside(path) ? path : `./${path}`;
}

/** The name of a module at run time. It says nothing of the folders that the project lies in. */
export function runtimeIdOf(id: string, root: string): string {
  const prefix = root + sep;
  const path = withSlashes(
    id.startsWith(prefix) ? id.slice(prefix.length) : relative(root, id.replace(/^\0+/, '')),
  );
  if (!isOutside(path)) return `/${path}`;
  // A package that lies far from the entries would otherwise show the way to it.
  return `/${path.replace(/^(?:\.\.\/)+(?!node_modules\/|\.\.\/).*?\/(?=node_modules\/)|^[a-z]:\//i, '')}`;
}

/** A path that is part of a URL, where `%20` is a space. */
export const decodeUrlPath = (path: string): string => attempt(() => decodeURIComponent(path)) ?? path;
