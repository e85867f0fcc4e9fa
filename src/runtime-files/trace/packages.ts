/** The packages that are loaded by name, and so have to be there for Node's own `require`. */
import { readdirSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { posix } from 'node:path';
import { packageName } from '../../resolve/packages';
import { isFile, statOf } from '../../utils/fs';
import { ANY } from '../scan';
import { ancestors, isWithin, namesIn, type Home } from './homes';
import { isAddon, isPerPlatform, isScript, isSharedLibrary } from './kinds';
import { filesUnder, fits, isWanted, mayMean } from './listing';
import type { Lookup, Need } from './needs';
import type { Survey } from './survey';

export class PackageFiles {
  constructor(private readonly survey: Survey) {}

  /** All of a package that a program can need. */
  whole(home: Home, lookup: Lookup, by: string, pattern: string = ANY): Need[] {
    const { rules, follows } = this.survey;
    return [...filesUnder(home.folder, 'mixed', follows(home))]
      .filter(
        (file) =>
          (/\.\w+$/.test(pattern) || isWanted(file, 'mixed')) && mayMean(`${home.folder}/${pattern}`, file),
      )
      .filter(
        (file) =>
          isPerPlatform(home.manifest) || rules.platforms.takesFile(file, file.slice(home.folder.length)),
      )
      .map((file) => ({ file, home, runs: isScript(file), lookup, by }));
  }

  /** The files that a specifier with a package's name leads to. */
  load(specifier: string, kinds: ('require' | 'import')[], importer: string, from: Home | undefined): Need[] {
    const { homes } = this.survey;
    const name = packageName(specifier);
    const home = isBuiltin(specifier) ? undefined : homes.installed(name, posix.dirname(importer));
    if (!home) return [];
    const lookup = { name, from, importer };
    if (isPerPlatform(home.manifest) && !home.manifest.dependencies)
      return this.whole(home, lookup, importer);
    if (specifier.includes(ANY))
      return this.whole(
        home,
        lookup,
        importer,
        'exports' in home.manifest ? ANY : specifier.slice(name.length + 1),
      );
    const files = kinds.flatMap((kind) => homes.resolve(specifier, kind, importer));
    // Node finds the module of a folder by the manifest in it.
    const manifest = posix.join(home.folder, specifier.slice(name.length), 'package.json');
    const isByManifest = files.length > 0 && specifier !== name && isFile(manifest);
    return [...files, ...(isByManifest ? [manifest] : [])]
      .filter((file) => isWithin(home.folder, file))
      .map((file) => ({ file, home, runs: files.includes(file), lookup, by: importer }));
  }

  /** The installed packages whose names fit, as in `'linter-plugin-' + name`. */
  namesLike(pattern: string, from: string): string[] {
    const list = (folder: string): string[] => (statOf(folder)?.isDirectory() ? readdirSync(folder) : []);
    const names = [...ancestors(from)].flatMap((folder) => {
      const modules = posix.join(folder, 'node_modules');
      if (pattern[0] !== '@') return list(modules).filter((name) => !/^[.@]/.test(name));
      const scopes = list(modules).filter((scope) => fits(scope, pattern.split('/')[0]));
      return scopes.flatMap((scope) => list(`${modules}/${scope}`).map((name) => `${scope}/${name}`));
    });
    return [...new Set(names)].filter((name) => fits(name, pattern)).sort();
  }

  /** Of packages that each serve one platform, those for the wanted ones. */
  forPlatform(names: string[], from: string): string[] {
    const { homes, rules } = this.survey;
    const installed = names.filter((name) => homes.installed(name, from));
    const fitting = installed.filter((name) =>
      rules.platforms.takesPackage(homes.installed(name, from)!.manifest),
    );
    // Whoever has installed only another platform's package builds for that platform.
    return fitting.length > 0 || rules.options.platforms ? fitting : installed;
  }

  /** The optional dependencies that hold the binaries of a package. */
  perPlatform(home: Home, by: string): Need[] {
    const found = (name: string): Home => this.survey.homes.installed(name, home.folder)!;
    const names = namesIn(home.manifest.optionalDependencies).filter(
      (name) => found(name) && isPerPlatform(found(name).manifest),
    );
    return this.forPlatform(names, home.folder).flatMap((name) =>
      this.whole(found(name), { name, from: home, importer: by }, by),
    );
  }

  /** What a package may mean when it loads a module whose name is not in sight: one that it leaves to the user to install. */
  optional(home: Home, importer: string): Need[] {
    const { optionalDependencies, peerDependencies, peerDependenciesMeta } = home.manifest;
    const names = namesIn(optionalDependencies, peerDependencies, peerDependenciesMeta).filter((name) => {
      const other = this.survey.homes.installed(name, home.folder);
      return other && !isPerPlatform(other.manifest);
    });
    const isPlainDependency = (name: string): boolean =>
      this.survey.homes
        .resolve(name, 'require', importer)
        .some((file) => this.survey.isImportedBy(file, home));
    return [
      ...this.perPlatform(home, importer),
      ...names
        .filter((name) => !isPlainDependency(name))
        .flatMap((name) => this.load(name, ['require', 'import'], importer, home)),
    ];
  }

  /** The addons in a package, for code that searches for them in ways that are not in sight. */
  addonsOf(home: Home, by: string): Need[] {
    const { rules, follows } = this.survey;
    return [...filesUnder(home.folder, 'mixed', follows(home))]
      .filter((file) => isAddon(file) && rules.platforms.takesFile(file, file.slice(home.folder.length)))
      .map((file) => ({ file, home, runs: false, by }));
  }

  /** What the system loads along with an addon. */
  aroundAddon({ file, home }: Need): Need[] {
    const { rules, follows } = this.survey;
    const isPackage = home.kind === 'package';
    const near = isPackage
      ? filesUnder(home.folder, 'mixed', follows(home))
      : filesUnder(posix.dirname(file), 'data', () => false);
    const isNeeded = (other: string): boolean =>
      isPerPlatform(home.manifest)
        ? isWanted(other, 'mixed') && !isScript(other)
        : isSharedLibrary(other) && rules.platforms.takesFile(other, other.slice(home.folder.length));
    const files = [...near].filter((other) => isFile(other) && isNeeded(other));
    return [
      ...files.map((other) => ({ file: other, home, runs: false, by: file })),
      ...(isPackage ? this.perPlatform(home, file) : []),
    ];
  }
}
