/** Which files may be copied: by `include` and `exclude`, and by what is private whatever the code points at. */
import { posix } from 'node:path';
import type { RuntimeFilesOptions } from '../../../types';
import { realPath } from '../../utils/fs';
import { loadPicomatch } from '../../utils/libraries';
import { isWithin, withSlashes } from '../../utils/paths';
import { INCLUDED, type FileDependency } from './dependencies';
import type { PackageRoot, PackageRoots } from './package-roots';
import { PlatformFilter } from './platforms';
import { isPrivate } from './private-files';

type Matcher = (file: string, root: PackageRoot) => boolean;

const hasDotName = (path: string): boolean => /(?:^|\/)\./.test(path);

/** An entry is a package, a glob in a package, or a glob from the working folder. A folder stands for its files. */
export function matcherOf(entry: string, cwd: string, dot: boolean): Matcher {
  const glob = withSlashes(entry).replace(/^\.\/|\/$/g, '');
  const matches = loadPicomatch()([glob, `${glob}/**`], { dot, nocase: process.platform === 'win32' });
  const isPath = /^\.\.?\//.test(withSlashes(entry));
  return (file, { name, folder }) =>
    matches(file) ||
    matches(posix.relative(cwd, file)) ||
    (!isPath && name !== '.' && matches(posix.join(name, posix.relative(folder, file))));
}

export class CopyRules {
  /** The project's own files are copied too. */
  readonly copiesProject: boolean;
  readonly platforms: PlatformFilter;
  private readonly included: Matcher[];
  private readonly excluded: Matcher[];

  constructor(
    readonly options: RuntimeFilesOptions,
    readonly cwd: string,
    private readonly roots: PackageRoots,
  ) {
    this.copiesProject = options.from === 'all';
    this.platforms = new PlatformFilter(options.platforms);
    this.included = (options.include ?? []).map((entry) => {
      // If a package `config` is installed, `'config'` does not include the project's folder `config/`.
      const named = roots.installed(entry, cwd);
      return named
        ? (_file, root) => root.folder === named.folder || root.name === entry
        : matcherOf(entry, cwd, false);
    });
    this.excluded = (options.exclude ?? []).map((entry) => matcherOf(entry, cwd, true));
  }

  includes = (file: string, root: PackageRoot): boolean =>
    this.included.some((matches) => matches(file, root));

  excludes = (file: string, root: PackageRoot): boolean =>
    this.options.exclude?.includes(root.name) || this.excluded.some((matches) => matches(file, root));

  allows = ({ file, root, by }: FileDependency): boolean =>
    !this.excludes(file, root) && (by === INCLUDED || this.isPublic(file, root) || this.includes(file, root));

  /** Whether an entry of `include` means this very file, by its name or its extension, and not just its folder. */
  namesFile = (file: string, root: PackageRoot): boolean =>
    this.included.some((matches, index) => {
      const last = posix.basename(withSlashes(this.options.include![index]));
      return matches(file, root) && /[^*.]/.test(last) && loadPicomatch().isMatch(posix.basename(file), last);
    });

  /** Whether a file is left out of a folder that is copied. */
  holdsBack = (file: string, root: PackageRoot): boolean =>
    isPrivate(file, root) && !this.namesFile(file, root);

  /** How a path is written in `include` and `exclude`. */
  spelling = (path: string): string => posix.relative(this.cwd, path) || '.';

  /** Whether a file may be copied without being named in `include`. What counts is where symlinks lead. */
  isPublic(file: string, root: PackageRoot): boolean {
    const real = realPath(file);
    if (!real) return false;
    if (root.kind === 'package') return this.roots.of(real).kind === 'package';
    if (!this.copiesProject) return false;
    const isOpen = (path: string): boolean =>
      isWithin(root.folder, path) && !hasDotName(posix.relative(root.folder, path));
    return isOpen(file) && isOpen(real);
  }
}
