import { createHash } from 'node:crypto';
import { basename, dirname, join } from 'node:path';
import { isFile, readText, statOf } from '../utils/fs';
import { withoutQuery } from '../utils/paths';

/** A `package.json`. Anything may stand in a field. */
export interface Manifest {
  /** Where the file is. */
  folder: string;
  name?: unknown;
  type?: unknown;
  main?: unknown;
  module?: unknown;
  browser?: unknown;
  exports?: unknown;
  imports?: unknown;
  sideEffects?: unknown;
  os?: unknown;
  cpu?: unknown;
  dependencies?: unknown;
  devDependencies?: unknown;
  optionalDependencies?: unknown;
  peerDependencies?: unknown;
  peerDependenciesMeta?: unknown;
}

export function readManifest(folder: string): Manifest | undefined {
  const path = join(folder, 'package.json');
  try {
    return isFile(path) ? { ...JSON.parse(readText(path)), folder } : undefined;
  } catch {
    return undefined;
  }
}

/** Reads each `package.json` once. It lives as long as one build, so it cannot go stale. */
export class Packages {
  private readonly byFolder = new Map<string, Manifest | undefined>();
  private readonly digests = new Map<string, string>();

  /** The manifest that governs the files of a folder. */
  nearest(folder: string): Manifest | undefined {
    if (!this.byFolder.has(folder)) {
      const isLast = dirname(folder) === folder || basename(folder) === 'node_modules';
      this.byFolder.set(folder, readManifest(folder) ?? (isLast ? undefined : this.nearest(dirname(folder))));
    }
    return this.byFolder.get(folder);
  }

  /** The manifests from that one up to the one of the installed package, or of the file system's root. */
  above(folder: string): Manifest[] {
    const manifest = this.nearest(folder);
    if (!manifest) return [];
    const parent = dirname(manifest.folder);
    return parent === manifest.folder ? [manifest] : [manifest, ...this.above(parent)];
  }

  /** A text that changes if those manifests name other files. */
  entryPointsAbove(folder: string): string {
    if (!this.digests.has(folder)) {
      const fields = this.above(folder).map((it) => [it.main, it.module, it.browser, it.exports, it.imports]);
      this.digests.set(folder, createHash('sha1').update(JSON.stringify(fields)).digest('base64'));
    }
    return this.digests.get(folder)!;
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
    const home = join(folder, 'node_modules', name);
    if (statOf(home)?.isDirectory()) return home;
    if (dirname(folder) === folder) return undefined;
  }
}

/** Whether an installed package gives Node nothing but CommonJS. Node ignores the `module` field. */
export function offersOnlyCommonJS(specifier: string, from: string): boolean {
  const home = installedFolder(packageName(specifier), from);
  const manifest = home && readManifest(home);
  if (!manifest || specifier.endsWith('.mjs')) return false;
  const entries = JSON.stringify(manifest.exports ?? manifest.main ?? 'index.js');
  if (/"(?:import|module-sync)":|\.mjs"/.test(entries)) return false;
  return manifest.type !== 'module' || (entries.includes('.cjs"') && !entries.includes('.js"'));
}
