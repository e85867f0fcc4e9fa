/** The files that `runtimeFiles.include` names. */
import { posix } from 'node:path';
import { packageName } from '../../resolve/packages';
import { isFile } from '../../utils/fs';
import { loadPicomatch } from '../../utils/libraries';
import { packageRoot, withSlashes } from '../../utils/paths';
import { realPath, type Home } from './homes';
import { isScript } from './kinds';
import { filesUnder } from './listing';
import type { Need } from './needs';
import { matcherOf } from './rules';
import type { Survey } from './survey';

export interface Included {
  needs: Need[];
  /** The entries that name nothing. */
  unmatched: string[];
}

export const INCLUDED = 'runtimeFiles.include';

/** Under pnpm the project does not see the dependencies of its dependencies, so those are asked too. */
function packageNamed(name: string, survey: Survey): Home | undefined {
  const { homes, rules, root, graph } = survey;
  const folders = new Set([
    root,
    rules.cwd,
    ...graph.ids.toSorted().map((id) => withSlashes(packageRoot(id))),
  ]);
  for (const folder of folders) {
    const home = folder && folder[0] !== '\0' ? homes.installed(name, folder) : undefined;
    if (home) return home;
  }
  return undefined;
}

function expand(entry: string, survey: Survey): Need[] {
  const { homes, rules, packages } = survey;
  const glob = withSlashes(entry).replace(/^(?:\.\/)?node_modules\//, '');
  const name = packageName(glob);
  const named = /^[@\w]/.test(glob) ? packageNamed(name, survey) : undefined;
  if (named && glob === name) return packages.whole(named, { name }, INCLUDED);
  const { base } = loadPicomatch().scan(named ? glob.slice(name.length + 1) : glob, { unescape: true });
  const start =
    posix.isAbsolute(base) || /^[a-z]:/i.test(base) ? base : posix.join(named?.folder ?? rules.cwd, base);
  const matches = matcherOf(glob, rules.cwd, false);
  const folder = realPath(isFile(start) ? posix.dirname(start) : start);
  if (!folder) return [];
  const home = named ?? homes.of(folder);
  const files = isFile(start) ? [start] : [...filesUnder(start, 'all', survey.follows(home))];
  const lookup = home.kind === 'package' || named ? { name: named ? name : home.name } : undefined;
  return files
    .filter((file) => matches(file, named ? { ...home, name } : home))
    .map((file) => ({
      file: posix.join(folder, posix.relative(isFile(start) ? posix.dirname(start) : start, file)),
      home,
      runs: isScript(file),
      lookup,
      by: INCLUDED,
    }));
}

const isAlsoPath = (entry: string, survey: Survey): boolean =>
  entry !== packageName(entry) && packageNamed(packageName(entry), survey) !== undefined;

export function findIncluded(survey: Survey): Included {
  const entries = (survey.rules.options.include ?? []).map((entry) => ({
    entry,
    // `config/**` also means the project's folder where a package has that name.
    needs: [...expand(entry, survey), ...(isAlsoPath(entry, survey) ? expand(`./${entry}`, survey) : [])],
  }));
  return {
    needs: entries.flatMap(({ needs }) => needs),
    unmatched: entries.filter(({ needs }) => needs.length === 0).map(({ entry }) => entry),
  };
}
