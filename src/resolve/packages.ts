/** What `package.json` files say: where packages are, their module type, and their `sideEffects`. */
import { createHash } from 'node:crypto';
import { basename, dirname, join, relative } from 'node:path';
import { attempt } from '../utils/attempt';
import { memoize } from '../utils/collections';
import { isFile, isFolder, readText } from '../utils/fs';
import { loadPicomatch } from '../utils/libraries';
import { packageRoot, withoutQuery, withSlashes } from '../utils/paths';

/** A `package.json`. Anything may stand in a field. */
export interface Manifest {
  version?: unknown;
  private?: unknown;
  /** Where the file is. */
  folder: string;
  [field: string]: unknown;
}

export function readManifest(folder: string): Manifest | undefined {
  const path = join(folder, 'package.json');
  return isFile(path) ? attempt(() => ({ ...JSON.parse(readText(path)), folder })) : undefined;
}

/** A package's promise that its files may be left out if they are not used, except for those that it lists. */
interface SideEffectsField {
  folder: string;
  isExcepted?: (file: string) => boolean;
}

function readSideEffects({ folder, sideEffects }: Manifest): SideEffectsField | undefined {
  if (!Array.isArray(sideEffects)) return sideEffects === false ? { folder } : undefined;
  if (sideEffects.length === 0) return { folder };
  if (!sideEffects.every((pattern) => typeof pattern === 'string' && pattern)) return undefined;
  const patterns = sideEffects.map((pattern: string) => (pattern.includes('/') ? pattern : `**/${pattern}`));
  const matches = loadPicomatch()(patterns, { dot: true });
  return { folder, isExcepted: (file) => matches(withSlashes(relative(folder, file))) };
}

/** Reads each `package.json` once. It lives as long as one build, so it cannot go stale. */
export class Packages {
  /** The manifest that governs the files of a folder. */
  readonly nearest = memoize((folder: string): Manifest | undefined => {
    const isLast = dirname(folder) === folder || basename(folder) === 'node_modules';
    return readManifest(folder) ?? (isLast ? undefined : this.nearest(dirname(folder)));
  });

  /** A hash that changes if the manifests above a folder name other entry points or side effects. */
  readonly entryPointsAbove = memoize((folder: string): string => {
    const names = ['main', 'module', 'browser', 'exports', 'imports', 'sideEffects'];
    const fields = this.above(folder).map((manifest) => names.map((name) => manifest[name]));
    return createHash('sha1').update(JSON.stringify(fields)).digest('base64');
  });

  /** A manifest without a name, such as one that only sets `type`, belongs to the package above it. */
  readonly ownerOf = (folder: string): Manifest | undefined =>
    this.above(folder).find((it) => it.name || it.sideEffects !== undefined);

  readonly sideEffectsFieldOf = memoize((folder: string): SideEffectsField | undefined => {
    const manifest = this.ownerOf(folder);
    return manifest && readSideEffects(manifest);
  });

  /** The manifests from the nearest one up to that of the installed package, or of the file system's root. */
  above(folder: string): Manifest[] {
    const manifest = this.nearest(folder);
    if (!manifest) return [];
    const parent = dirname(manifest.folder);
    return parent === manifest.folder ? [manifest] : [manifest, ...this.above(parent)];
  }

  /** The folder of the package that a file belongs to, installed or not. */
  folderOf(file: string): string | undefined {
    return packageRoot(file) || this.above(dirname(file)).find(({ name }) => name)?.folder;
  }

  isSideEffectFree(file: string): boolean {
    const field = this.sideEffectsFieldOf(dirname(file));
    return field !== undefined && !field.isExcepted?.(file);
  }

  /** Whether Node takes the file for an ES module by its name and place. */
  isModuleByNode(id: string): boolean {
    const path = withoutQuery(id);
    if (/\.[cm][jt]s$/.test(path)) return /\.m[jt]s$/.test(path);
    return !id.startsWith('\0') && this.nearest(dirname(path))?.type === 'module';
  }
}

export const packageName = (specifier: string): string => /^(?:@[^/]+\/)?[^/]*/.exec(specifier)![0];

/** Where Node finds a package from a folder. Symlinks are not followed. */
export function installedFolder(name: string, from: string): string | undefined {
  for (let folder = from; ; folder = dirname(folder)) {
    const installed = join(folder, 'node_modules', name);
    if (isFolder(installed)) return installed;
    if (dirname(folder) === folder) return undefined;
  }
}

/** Whether an installed package gives Node nothing but CommonJS. Node ignores the `module` field. */
export function offersOnlyCommonJS(specifier: string, from: string): boolean {
  const installed = installedFolder(packageName(specifier), from);
  const manifest = installed && readManifest(installed);
  if (!manifest || specifier.endsWith('.mjs')) return false;
  const entries = JSON.stringify(manifest.exports ?? manifest.main ?? 'index.js');
  if (/"(?:import|module-sync)":|\.mjs"/.test(entries)) return false;
  return manifest.type !== 'module' || (entries.includes('.cjs"') && !entries.includes('.js"'));
}
