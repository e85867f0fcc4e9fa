/** Which files a team would not want in a deployment unless it has asked for them. */
import { posix } from 'node:path';
import { memoize } from '../../utils/collections';
import { isFile, readText, realPath, statOf } from '../../utils/fs';
import { loadIgnore } from '../../utils/libraries';
import { ancestors, isWithin } from '../../utils/paths';
import type { PackageRoot } from './package-roots';

const SETTINGS = /^\.env(?:rc|\..*)?$|\.env$|^\.(?:npmrc|netrc|pgpass|htpasswd)$/i;
const KEYS =
  /\.(?:pem|key|p8|p12|pfx|ppk|jks|keystore|tfstate|tfvars)(?:\.(?:bak|old))?$|^id_(?:[rd]sa|ecdsa|ed25519)$/i;
const CREDENTIALS =
  /(?:^|[-_.])(?:secrets?|credentials?|service[-_]?account|adminsdk)(?:[-_.]?[\w.-]*\.(?:json|ya?ml|toml|ini|txt))?$/i;
const DATABASES = /\.(?:sqlite3?|db3?|rdb|aof)(?:-(?:wal|shm|journal))?$/i;

export const isLog = (file: string): boolean => /\.(?:log(?:\.[\d-]+)?(?:\.gz)?|pid)$/i.test(file);

/** Secrets and local state, by name. What a published package holds is public, but for a stray `.env`. */
export function isPrivate(file: string, { kind, manifest, folder }: PackageRoot): boolean {
  const isLocal = kind === 'project' || Boolean(manifest.private) || folder.includes('@file+');
  return [file, realPath(file) ?? file].some((path) => {
    const name = posix.basename(path);
    if (!isLocal) return name[0] === '.' && SETTINGS.test(name);
    const isInSecrets = /^\.?secrets$/.test(posix.basename(posix.dirname(path)));
    if (isInSecrets && !/\.[cm]?[jt]s$/.test(name)) return true;
    return isLog(name) || [SETTINGS, KEYS, CREDENTIALS, DATABASES].some((pattern) => pattern.test(name));
  });
}

export class GitIgnore {
  private readonly rulesIn = memoize((folder: string) => {
    const files = [`${folder}/.git/info/exclude`, `${folder}/.gitignore`].filter(isFile);
    return files.length > 0 ? loadIgnore()().add(files.map(readText).join('\n')) : undefined;
  });

  /** The topmost folder, or else the file itself, that git ignores within the project. */
  ignoredPartOf(file: string, root: PackageRoot): string | undefined {
    const above = ancestors(posix.dirname(file));
    const top = above.find((folder) => statOf(`${folder}/.git`)) ?? root.folder;
    const isIgnored = (path: string): boolean => {
      const slash = path === file ? '' : '/';
      const folders = ancestors(posix.dirname(path)).filter((folder) => isWithin(top, folder));
      const results = folders.map((it) => this.rulesIn(it)?.test(posix.relative(it, path) + slash));
      return results.find((result) => result?.ignored || result?.unignored)?.ignored === true;
    };
    // A project that is ignored as a whole is not part of that repository.
    if (top !== root.folder && isIgnored(root.folder)) return undefined;
    return ancestors(file).findLast((path) => path.length > root.folder.length && isIgnored(path));
  }
}
