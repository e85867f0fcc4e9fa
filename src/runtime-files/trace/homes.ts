/** Whose a file is. Every path in this folder is absolute and has slashes. */
import { realpathSync } from 'node:fs';
import { posix } from 'node:path';
import { NodeResolver, type RequestKind } from '../../resolve/node';
import { installedFolder, readManifest } from '../../resolve/packages';
import { statOf } from '../../utils/fs';
import { packageRoot, withSlashes } from '../../utils/paths';

type Names = Record<string, unknown> | undefined;

export interface Manifest {
  name?: unknown;
  type?: unknown;
  imports?: unknown;
  os?: unknown;
  cpu?: unknown;
  dependencies?: Names;
  devDependencies?: Names;
  optionalDependencies?: Names;
  peerDependencies?: Names;
  peerDependenciesMeta?: Names;
}

/** An installed package, or a folder of the user's own: the project, or a package that is linked into it. */
export interface Home {
  kind: 'package' | 'project';
  name: string;
  folder: string;
  manifest: Manifest;
}

export const isWithin = (folder: string, path: string): boolean =>
  path === folder || path.startsWith(folder.endsWith('/') ? folder : `${folder}/`);

export const realPath = (path: string): string | undefined =>
  statOf(path) && withSlashes(realpathSync.native(path));

export const manifestIn = (folder: string): Manifest | undefined =>
  readManifest(folder) as Manifest | undefined;

export const namesIn = (...lists: Names[]): string[] => [
  ...new Set(lists.flatMap((list) => Object.keys(list ?? {}))),
];

export function* ancestors(folder: string): Generator<string> {
  for (let current = folder; current !== '.'; current = posix.dirname(current)) {
    yield current;
    if (current === '/') return;
  }
}

export class Homes {
  private readonly byFolder = new Map<string, Home>();
  private readonly node = new NodeResolver();

  /** `roots` are the folders that a project without a `package.json` may lie in, the likeliest first. */
  constructor(private readonly roots: string[]) {}

  private at(folder: string, kind: Home['kind']): Home {
    let home = this.byFolder.get(folder);
    if (home) return home;
    const manifest = manifestIn(folder) ?? {};
    const own = typeof manifest.name === 'string' ? manifest.name : '.';
    const name = kind === 'package' ? folder.slice(folder.lastIndexOf('/node_modules/') + 14) : own;
    this.byFolder.set(folder, (home = { kind, name, folder, manifest }));
    return home;
  }

  /** `path` has no symlink in it. */
  of(path: string): Home {
    const root = packageRoot(path);
    // The project itself may lie in some `node_modules`.
    const isInstalled =
      root && !isWithin(root, this.roots[0]) && !/\/(?:@[^/]*|\.pnpm|\.store|\.bin|\.cache)$/.test(root);
    if (isInstalled && statOf(root)?.isDirectory()) return this.at(root, 'package');
    const start = statOf(path)?.isDirectory() ? path : posix.dirname(path);
    const fallback = this.roots.find((folder) => isWithin(folder, path));
    for (const folder of ancestors(start)) {
      // A manifest that only sets the type of a folder is no project.
      const keys = Object.keys(manifestIn(folder) ?? {});
      if (keys.some((key) => key !== 'type' && key !== 'folder') || folder === this.roots[0])
        return this.at(folder, 'project');
    }
    return this.at(fallback ?? start, 'project');
  }

  /** The package that Node finds under a name. */
  installed(name: string, from: string): Home | undefined {
    if (!/^(?:@[^/]+\/)?[^/@]+$/.test(name) || /^\.\.?$/.test(name)) return undefined;
    const folder = installedFolder(name, from);
    const real = folder && realPath(folder);
    return real ? this.at(real, this.of(real).kind) : undefined;
  }

  resolve(specifier: string, kind: RequestKind, importer: string): string[] {
    return this.node.filesOf(specifier, kind, posix.dirname(importer)).map(withSlashes);
  }
}
