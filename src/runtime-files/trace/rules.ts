/** What the user has allowed and forbidden, and what is private whatever the code points at. */
import { posix } from 'node:path';
import type { RuntimeFilesOptions } from '../../../types';
import { loadPicomatch } from '../../utils/libraries';
import { withSlashes } from '../../utils/paths';
import { isWithin, realPath, type Home, type Homes } from './homes';
import { Platforms } from './kinds';

type Matcher = (file: string, home: Home) => boolean;

const hasDotName = (path: string): boolean => /(?:^|\/)\./.test(path);

/** An entry is a package, a glob in a package, or a glob from the working folder. A folder stands for its files. */
export function matcherOf(entry: string, cwd: string, dot: boolean): Matcher {
  const glob = withSlashes(entry).replace(/^\.\/|\/$/g, '');
  const matches = loadPicomatch()([glob, `${glob}/**`], { dot });
  const isPath = /^\.\.?\//.test(withSlashes(entry));
  return (file, { name, folder }) =>
    matches(file) ||
    matches(posix.relative(cwd, file)) ||
    (!isPath && name !== '.' && matches(posix.join(name, posix.relative(folder, file))));
}

export class Rules {
  readonly platforms: Platforms;
  private readonly included: Matcher[];
  private readonly excluded: Matcher[];

  constructor(
    readonly options: RuntimeFilesOptions,
    readonly cwd: string,
    private readonly homes: Homes,
  ) {
    this.platforms = new Platforms(options.platforms);
    this.included = (options.include ?? []).map((entry) => {
      // The name of a package does not open the project's folder of that name.
      const named = homes.installed(entry, cwd);
      return named
        ? (_file, home) => home.folder === named.folder || home.name === entry
        : matcherOf(entry, cwd, false);
    });
    this.excluded = (options.exclude ?? []).map((entry) => matcherOf(entry, cwd, true));
  }

  includes = (file: string, home: Home): boolean => this.included.some((matches) => matches(file, home));

  excludes = (file: string, home: Home): boolean =>
    this.options.exclude?.includes(home.name) || this.excluded.some((matches) => matches(file, home));

  /** How a path is written in `include` and `exclude`. */
  spelling = (path: string): string => posix.relative(this.cwd, path) || '.';

  /** Whether a file may go into the output without being named. What counts is where symlinks lead. */
  isPublic(file: string, home: Home): boolean {
    const real = realPath(file);
    if (!real) return false;
    if (home.kind === 'package') return this.homes.of(real).kind === 'package';
    if (this.options.from !== 'all') return false;
    const isOpen = (path: string): boolean =>
      isWithin(home.folder, path) && !hasDotName(posix.relative(home.folder, path));
    return isOpen(file) && isOpen(real);
  }
}
