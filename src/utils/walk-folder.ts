import { readdirSync, realpathSync, type Dirent } from 'node:fs';
import { join } from 'node:path';
import { statOf } from './fs';

interface Search {
  /** Whether to look into a folder. Paths here are relative to the base, with slashes. */
  enters(path: string, name: string, isLink: boolean): boolean;
  /** Visit a folder under each path that leads to it. `enters` must then refuse symlinks that form a cycle. */
  revisits?: boolean;
  /** Returns `false` to end the search. */
  onFile(path: string): boolean | void;
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  } catch {
    return [];
  }
}

/** Visits the files under `base` in a fixed order. It follows symlinks, and by default enters no folder twice. */
export function search(base: string, { enters, onFile, revisits }: Search): void {
  if (!statOf(base)?.isDirectory()) return;
  const seen = new Set([realpathSync(base)]);
  const folders = [''];
  const linked: string[] = [];
  // A folder is known by its own path before any symlink to it is followed.
  for (let folder = folders.shift(); folder !== undefined; folder = folders.shift() ?? linked.shift()) {
    const real = realpathSync(join(base, folder));
    if (folder && !revisits && seen.has(real)) continue;
    seen.add(real);
    for (const entry of entriesOf(real)) {
      const path = folder + entry.name;
      const kind = entry.isSymbolicLink() ? statOf(join(base, path)) : entry;
      if (kind?.isFile() && onFile(path) === false) return;
      if (kind?.isDirectory() && enters(path, entry.name, kind !== entry))
        (kind === entry ? folders : linked).push(`${path}/`);
    }
  }
}
