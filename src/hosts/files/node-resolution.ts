/** Node's rules for `require`, from the "All together" section of its manual on modules. */
import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { isRelative } from '../../analyze/requires/specifiers';
import { isFile, packageName, readManifest, type Manifests } from './packages';
import { withSlashes } from './paths';

/** What a path without an extension is tried with: the option, and then Node's own list. */
export const requireExtensions = (extensions: readonly string[]): string[] => [
  ...new Set([...extensions, '.js', '.json', '.node']),
];

function asFile(path: string, extensions: readonly string[]): string | undefined {
  return ['', ...extensions].map((extension) => path + extension).find(isFile);
}

export function asFolder(folder: string, extensions: readonly string[]): string | undefined {
  const index = (path: string): string | undefined =>
    extensions.map((extension) => join(path, `index${extension}`)).find(isFile);
  const main = readManifest(folder)?.main;
  const start = typeof main === 'string' && main ? resolve(folder, main) : undefined;
  return (start && (asFile(start, extensions) ?? index(start))) ?? index(folder);
}

/** Finds the file of a relative or absolute specifier. */
export function resolvePath(
  specifier: string,
  folder: string,
  extensions: readonly string[],
  preserveSymlinks = false,
): string | undefined {
  const path = resolve(folder, specifier);
  const namesFolder = /(?:^|\/)\.{0,2}$/.test(specifier);
  const file = (namesFolder ? undefined : asFile(path, extensions)) ?? asFolder(path, extensions);
  return file && !preserveSymlinks ? realpathSync(file) : file;
}

/** Finds the file of a package specifier. */
function resolvePackage(specifier: string, importer: string): string | undefined {
  try {
    const file = createRequire(importer).resolve(specifier);
    return isAbsolute(file) ? file : undefined;
  } catch {
    return undefined;
  }
}

interface Rules {
  extensions: readonly string[];
  preserveSymlinks: boolean;
  manifests: Manifests;
}

/** The file that Node would load, where the resolver has chosen another one for the same specifier. */
export function nodeChoice(
  specifier: string,
  importer: string,
  chosen: string | undefined,
  { extensions, preserveSymlinks, manifests }: Rules,
): string | undefined {
  const folder = dirname(importer);
  if (isRelative(specifier) || isAbsolute(specifier)) {
    const path = resolve(folder, specifier);
    if (chosen === path || (chosen === `${path}.js` && !specifier.endsWith('/') && extensions[0] === '.js'))
      return undefined;
    const isNear = chosen === undefined || withSlashes(chosen).startsWith(withSlashes(path));
    return isNear
      ? resolvePath(specifier, folder, requireExtensions(extensions), preserveSymlinks)
      : undefined;
  }
  const file = chosen && resolvePackage(specifier, importer);
  const home = `/node_modules/${packageName(specifier)}/`;
  const rootOf = (path: string): unknown => {
    const at = withSlashes(path).lastIndexOf(home);
    return at >= 0 ? withSlashes(path).slice(0, at) : manifests.nearest(dirname(path));
  };
  return file && rootOf(file) === rootOf(chosen) ? file : undefined;
}
