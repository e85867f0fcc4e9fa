/** Expands the option `dynamicRequireTargets`. */
import { realpathSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Settings } from '../settings';
import { statOf } from '../utils/fs';
import { loadPicomatch } from '../utils/libraries';
import { runtimeIdOf, withSlashes } from '../utils/paths';
import { search } from '../utils/walk-folder';
import { asFolder, requireExtensions } from './node';

export interface DynamicTarget {
  /** The path under which it is looked up at run time. That of a folder ends in a slash. */
  specifier: string;
  runtimeId: string;
  file: string;
}

function expand(pattern: string): string[] {
  if (statOf(resolve(pattern))) return [resolve(pattern)];
  const picomatch = loadPicomatch();
  const { base, glob } = picomatch.scan(withSlashes(pattern));
  if (!glob) return [];
  const matches = picomatch(glob.replace(/\/$/, ''));
  const depth = glob.includes('**') ? Infinity : glob.split('/').length;
  const folder = resolve(base);
  const paths: string[] = [];
  const collect = (path: string): void => void (matches(path) && paths.push(join(folder, path)));
  search(folder, {
    enters(path, name) {
      collect(path);
      return name !== '.git' && path.split('/').length < depth;
    },
    onFile: collect,
  });
  return paths;
}

export function findDynamicTargets(settings: Settings, preserveSymlinks: boolean): DynamicTarget[] {
  const paths = new Set<string>();
  for (const pattern of settings.dynamicRequireTargets) {
    if (pattern.startsWith('!')) for (const path of expand(pattern.slice(1))) paths.delete(path);
    else for (const path of expand(pattern)) paths.add(path);
  }
  const targets = new Map<string, string>();
  const idOf = (path: string): string => runtimeIdOf(path, settings.dynamicRequireRoot);
  for (const path of [...paths].sort()) {
    const isFolder = statOf(path)?.isDirectory();
    const file = isFolder ? asFolder(path, requireExtensions(settings.extensions)) : path;
    if (!file) continue;
    const real = preserveSymlinks ? file : realpathSync(file);
    if (isFolder) targets.set(`${idOf(path)}/`, real);
    targets.set(idOf(file), real);
  }
  return [...targets].map(([specifier, file]) => ({ specifier, runtimeId: idOf(file), file }));
}
