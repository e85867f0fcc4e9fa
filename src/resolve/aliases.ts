/** The folders behind the aliases that computed requires start with, for Rolldown and the dev servers. */
import { dirname, isAbsolute, join, resolve } from 'node:path';
import type { Facts } from '../analyze/facts';
import type { Settings } from '../settings';
import { statOf } from '../utils/fs';
import { isRelative, withoutQuery } from '../utils/paths';
import { aliasedPrefixes } from './computed-requires';

export interface Alias {
  find: string | RegExp;
  replacement: string;
}

export interface Aliases {
  entries: readonly Alias[];
  /** Vite takes `/src` for a folder below the root. */
  root: string;
  /** What the host's plugins make of a specifier that names no file. An alias plugin hands on its rewrite. */
  ask(specifier: string): Promise<string | undefined>;
}

/** A file name that stands for any. */
const ANY = 'any-file';

function rewritten(specifier: string, entries: readonly Alias[]): string | undefined {
  const alias = entries.find(({ find }) =>
    typeof find === 'string' ? specifier.startsWith(find.replace(/\/?$/, '/')) : specifier.search(find) >= 0,
  );
  return alias && specifier.replace(alias.find, alias.replacement);
}

export async function aliasedFolders(
  id: string,
  facts: Facts,
  settings: Settings,
  { entries, root, ask }: Aliases,
): Promise<Map<string, string>> {
  const folders = new Map<string, string>();
  for (const prefix of aliasedPrefixes(id, facts, settings)) {
    const path = rewritten(prefix + ANY, entries) ?? (await ask(prefix + ANY).catch(() => undefined));
    if (!path?.endsWith(ANY) || !(isAbsolute(path) || isRelative(path))) continue;
    const base = path.slice(0, -ANY.length);
    const folder = [resolve(dirname(withoutQuery(id)), base), join(root, base)].find(statOf);
    if (folder) folders.set(prefix, resolve(folder));
  }
  return folders;
}
