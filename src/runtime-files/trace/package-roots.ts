/** Which package a file belongs to. Every path in this folder is absolute and has slashes. */
import { posix } from 'node:path';
import { NodeResolver, type RequestKind } from '../../resolve/node';
import { installedFolder, readManifest, type Manifest } from '../../resolve/packages';
import { getOrCreate, memoize } from '../../utils/collections';
import { isFolder, realPath } from '../../utils/fs';
import { ancestors, isRelative, isWithin, packageRoot, withSlashes } from '../../utils/paths';

/** An installed package, or a folder of the user's own: the project, or a workspace package that is linked into it. */
export interface PackageRoot {
  kind: 'package' | 'project';
  name: string;
  folder: string;
  manifest: Manifest;
}

const NO_PACKAGE = /\/(?:@[^/]*|\.pnpm|\.store|\.bin|\.cache)$/;

/** The keys of fields such as `dependencies`. */
export const namesIn = (...fields: unknown[]): string[] => [
  ...new Set(fields.flatMap((field) => Object.keys(field ?? {}))),
];

/** `@a/b` for `/app/node_modules/@a/b`. */
export const installedName = (folder: string): string => folder.split('/node_modules/').at(-1)!;

export class PackageRoots {
  private readonly byFolder = new Map<string, PackageRoot>();
  private readonly manifestIn = memoize(readManifest);
  private readonly node = new NodeResolver();

  /** A project without a `package.json` is taken to be the working folder, or else the folder of the entries. */
  constructor(
    private readonly cwd: string,
    private readonly entryFolder: string,
  ) {}

  private at(folder: string, kind: PackageRoot['kind']): PackageRoot {
    return getOrCreate(this.byFolder, folder, () => {
      const manifest = this.manifestIn(folder) ?? { folder };
      const ownName = typeof manifest.name === 'string' ? manifest.name : '.';
      return { kind, name: kind === 'package' ? installedName(folder) : ownName, folder, manifest };
    });
  }

  /** `path` has no symlink in it. */
  of(path: string): PackageRoot {
    const installed = packageRoot(path);
    // The project itself may lie in some `node_modules`.
    const isPackage = installed && !isWithin(installed, this.cwd) && !NO_PACKAGE.test(installed);
    if (isPackage && isFolder(installed)) return this.at(installed, 'package');
    const start = isFolder(path) ? path : posix.dirname(path);
    // A manifest that is only `{ "type": "module" }` marks no project.
    const isProject = (folder: string): boolean =>
      folder === this.cwd ||
      namesIn(this.manifestIn(folder)).some((key) => key !== 'type' && key !== 'folder');
    const fallback = [this.cwd, this.entryFolder].find((folder) => isWithin(folder, path));
    return this.at(ancestors(start).find(isProject) ?? fallback ?? start, 'project');
  }

  /** The package that Node finds under `name` from the folder `from`. */
  installed(name: string, from: string): PackageRoot | undefined {
    if (!/^(?:@[^/]+\/)?[^/@]+$/.test(name) || isRelative(name)) return undefined;
    const folder = installedFolder(name, from);
    const real = folder && realPath(folder);
    return real ? this.at(real, this.of(real).kind) : undefined;
  }

  resolve(specifier: string, kind: RequestKind, importer: string): string[] {
    return this.node.filesOf(specifier, kind, posix.dirname(importer)).map(withSlashes);
  }
}
