/** The files of packages that are loaded by name at run time, and so must be there for Node's own `require`. */
import { isBuiltin } from 'node:module';
import { posix } from 'node:path';
import type { RequestKind } from '../../resolve/node';
import { packageName } from '../../resolve/packages';
import { isFile } from '../../utils/fs';
import { ancestors, isWithin } from '../../utils/paths';
import { ANY } from '../scan/sites';
import type { FileDependency, PackageLookup } from './dependencies';
import { isAddon, isScriptFile, isSharedLibrary } from './file-kinds';
import { namesIn, type PackageRoot, type PackageRoots } from './package-roots';
import { filesUnder, fitsPattern, isWanted, listFolder, mayMean } from './patterns';
import { isPerPlatform, PlatformFilter } from './platforms';
import type { CopyRules } from './rules';

export class PackageFiles {
  constructor(
    private readonly roots: PackageRoots,
    private readonly rules: CopyRules,
  ) {}

  /** The files of a package that fit `pattern`, without its tests, docs and binaries for other platforms. */
  whole(root: PackageRoot, lookup: PackageLookup, by: string, pattern: string = ANY): FileDependency[] {
    const namesExtension = /\.\w+$/.test(pattern);
    return filesUnder(root.folder, 'mixed', root)
      .filter((file) => namesExtension || isWanted(file, 'mixed'))
      .filter((file) => mayMean(`${root.folder}/${pattern}`, file))
      .filter((file) => isPerPlatform(root) || this.rules.platforms.takesFile(file, root))
      .filter((file) => !this.rules.holdsBack(file, root))
      .map((file) => ({ file, root, runs: isScriptFile(file), lookup, by }));
  }

  /** The files that a bare specifier, such as `pino/file`, leads to. */
  load(specifier: string, kinds: RequestKind[], importer: string, from?: PackageRoot): FileDependency[] {
    const name = packageName(specifier);
    const root = isBuiltin(specifier) ? undefined : this.roots.installed(name, posix.dirname(importer));
    if (!root) return [];
    const lookup = { name, from, importer };
    const subpath = specifier.slice(name.length + 1);
    if (isPerPlatform(root) && !root.manifest.dependencies) return this.whole(root, lookup, importer);
    if (specifier.includes(ANY))
      return this.whole(root, lookup, importer, 'exports' in root.manifest ? ANY : subpath);
    const files = kinds.flatMap((kind) => this.roots.resolve(specifier, kind, importer));
    // `require('a/folder')` reads `main` from `a/folder/package.json`.
    const manifest = posix.join(root.folder, subpath, 'package.json');
    const needsManifest = files.length > 0 && specifier !== name && isFile(manifest);
    return [...files, ...(needsManifest ? [manifest] : [])]
      .filter((file) => isWithin(root.folder, file))
      .map((file) => ({ file, root, runs: files.includes(file), lookup, by: importer }));
  }

  /** The installed packages whose names fit, as in `'linter-plugin-' + name`. */
  namesLike(pattern: string, from: string): string[] {
    const names = ancestors(from).flatMap((folder) => {
      const modules = posix.join(folder, 'node_modules');
      if (pattern[0] !== '@') return listFolder(modules).filter((name) => !/^[.@]/.test(name));
      const scopes = listFolder(modules).filter((scope) => fitsPattern(scope, pattern.split('/')[0]));
      return scopes.flatMap((scope) => listFolder(`${modules}/${scope}`).map((name) => `${scope}/${name}`));
    });
    return this.forPlatform([...new Set(names)].filter((name) => fitsPattern(name, pattern)).sort(), from);
  }

  /** Those of `names` that are installed, and are for a wanted platform. */
  private forPlatform(names: string[], from: string): string[] {
    const { roots, rules } = this;
    const installed = names.filter((name) => roots.installed(name, from));
    const fitting = installed.filter((name) => rules.platforms.takesPackage(roots.installed(name, from)!));
    // Whoever has installed only another platform's package builds for that platform.
    return fitting.length > 0 || rules.options.platforms ? fitting : installed;
  }

  /** The optional dependencies that hold a package's binaries, such as `@esbuild/linux-x64` for `esbuild`. */
  platformPackages(root: PackageRoot, by: string): FileDependency[] {
    const find = (name: string): PackageRoot | undefined => this.roots.installed(name, root.folder);
    const optional = namesIn(root.manifest.optionalDependencies);
    const names = optional.filter((name) => find(name) && isPerPlatform(find(name)!));
    const fitting = this.forPlatform(names, root.folder);
    return fitting.flatMap((name) => this.whole(find(name)!, { name, from: root, importer: by }, by));
  }

  /** Whether a package has binaries for some systems, but none installed for this one, such as `linux-arm64`. */
  lacksBinary(root: PackageRoot, platform: string, hasAddons: boolean): boolean {
    const filter = new PlatformFilter([platform]);
    const names = namesIn(root.manifest.optionalDependencies);
    const installed = names.flatMap((name) => this.roots.installed(name, root.folder) ?? []);
    const addons =
      hasAddons && !isPerPlatform(root) ? filesUnder(root.folder, 'mixed', root).filter(isAddon) : [];
    const isOffered = names.some((name) => platform.split('-').every((part) => name.includes(part)));
    const isThere =
      installed.some((other) => isPerPlatform(other) && filter.takesPackage(other)) ||
      addons.some((file) => filter.takesFile(file, root));
    return (isOffered || addons.length > 0) && !isThere;
  }

  /** Every addon in a package, for code that leaves the search to a helper such as `node-gyp-build`. */
  addonsOf(root: PackageRoot, by: string): FileDependency[] {
    return filesUnder(root.folder, 'mixed', root)
      .filter((file) => isAddon(file) && this.rules.platforms.takesFile(file, root))
      .map((file) => ({ file, root, runs: false, by }));
  }

  /** The shared libraries that the system may load along with an addon. */
  aroundAddon({ file: addon, root }: FileDependency): FileDependency[] {
    const isPackage = root.kind === 'package';
    const near = isPackage
      ? filesUnder(root.folder, 'mixed', root)
      : filesUnder(posix.dirname(addon), 'data');
    const isNeeded = (file: string): boolean =>
      isPerPlatform(root)
        ? isWanted(file, 'mixed') && !isScriptFile(file)
        : isSharedLibrary(file) && this.rules.platforms.takesFile(file, root);
    const libraries = near.filter(isNeeded).map((file) => ({ file, root, runs: false, by: addon }));
    return isPackage ? [...libraries, ...this.platformPackages(root, addon)] : libraries;
  }
}
