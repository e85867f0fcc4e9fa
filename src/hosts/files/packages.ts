import { readFileSync, statSync, type Stats } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { withoutQuery } from './paths';

export interface Manifest {
  /** Where the file is. */
  folder: string;
  name?: unknown;
  type?: unknown;
  main?: unknown;
  module?: unknown;
  browser?: unknown;
  exports?: unknown;
  sideEffects?: unknown;
}

export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

export const isFile = (path: string): boolean => statOf(path)?.isFile() === true;

export const withoutBom = (text: string): string => text.replace(/^\uFEFF/, '');

export const readText = (path: string): string => withoutBom(readFileSync(path, 'utf8'));

export function readManifest(folder: string): Manifest | undefined {
  const path = join(folder, 'package.json');
  try {
    return isFile(path) ? { ...JSON.parse(readText(path)), folder } : undefined;
  } catch {
    return undefined;
  }
}

/** Reads each `package.json` once. It lives as long as one build, so it cannot go stale. */
export class Manifests {
  private readonly byFolder = new Map<string, Manifest | undefined>();

  /** The manifest that governs the files of a folder. */
  nearest(folder: string): Manifest | undefined {
    if (!this.byFolder.has(folder)) {
      const isLast = dirname(folder) === folder || basename(folder) === 'node_modules';
      this.byFolder.set(folder, readManifest(folder) ?? (isLast ? undefined : this.nearest(dirname(folder))));
    }
    return this.byFolder.get(folder);
  }

  /** Whether Node takes the file for an ES module by its name and place. */
  isModuleByNode(id: string): boolean {
    const path = withoutQuery(id);
    if (/\.[cm][jt]s$/.test(path)) return /\.m[jt]s$/.test(path);
    return !id.startsWith('\0') && this.nearest(dirname(path))?.type === 'module';
  }
}

export const packageName = (specifier: string): string => /^(?:@[^/]+\/)?[^/]*/.exec(specifier)![0];

function installedManifest(name: string, from: string): Manifest | undefined {
  for (let folder = from; ; folder = dirname(folder)) {
    const manifest = readManifest(join(folder, 'node_modules', name));
    if (manifest || dirname(folder) === folder) return manifest;
  }
}

/** Whether an installed package gives Node nothing but CommonJS. Node ignores the `module` field. */
export function offersOnlyCommonJS(specifier: string, from: string): boolean {
  const manifest = installedManifest(packageName(specifier), from);
  if (!manifest || specifier.endsWith('.mjs')) return false;
  const entries = JSON.stringify(manifest.exports ?? manifest.main ?? 'index.js');
  if (/"(?:import|module-sync)":|\.mjs"/.test(entries)) return false;
  return manifest.type !== 'module' || (entries.includes('.cjs"') && !entries.includes('.js"'));
}
