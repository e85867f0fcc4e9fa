import { readdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { attempt } from './attempt';
import { isFolder, statOf } from './fs';

interface Search {
  /** Whether to look into a folder. Paths here are relative to the base, with slashes. */
  enters(path: string, name: string, isLink: boolean): boolean;
  /** Visit a folder under each path that leads to it, however many symlinks are on it. */
  revisits?: boolean;
  /** Returns `false` to end the search. */
  onFile(path: string): boolean | void;
}

/** Folders that all link to each other have countless paths. Past this many symlinks, only a new folder is entered. */
const MAX_LINKS = 2;

/** Visits the files under `base` in a fixed order. It follows symlinks, except back to a folder on the way. */
export function search(base: string, { enters, onFile, revisits }: Search): void {
  if (!isFolder(base)) return;
  const seen = new Set<string>();
  const visit = (folder: string, above: string[], links: number): boolean => {
    const real = realpathSync(join(base, folder));
    if (above.includes(real) || (links > MAX_LINKS && !revisits && seen.has(real))) return true;
    seen.add(real);
    const entries = attempt(() => readdirSync(real, { withFileTypes: true })) ?? [];
    entries.sort((a, b) => (a.name < b.name ? -1 : 1));
    return entries.every((entry) => {
      const path = folder + entry.name;
      const isLink = entry.isSymbolicLink();
      const kind = isLink ? statOf(join(base, path)) : entry;
      if (kind?.isFile()) return onFile(path) !== false;
      if (!kind?.isDirectory() || !enters(path, entry.name, isLink)) return true;
      return visit(`${path}/`, [...above, real], links + Number(isLink));
    });
  };
  visit('', [], 0);
}
