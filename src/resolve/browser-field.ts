/**
 * The object form of the `browser` field. oxc-resolver's reading is stricter than packages count on: it
 * compares spellings and not files, and any `package.json` in a subfolder hides the map from it.
 */
import { resolve } from 'node:path';
import { memoize } from '../utils/collections';
import { isFile } from '../utils/fs';
import { isRelative } from '../utils/paths';
import { resolvePath } from './node';
import type { Manifest, Packages } from './packages';

const EXTENSIONS = ['.js', '.json', '.mjs', '.cjs'];

export interface BrowserMapping {
  /** To be resolved from `folder`. `false` stands for an empty object. */
  specifier: string | false;
  folder: string;
  /** Tells one entry from another, without a path of this machine. */
  name: string;
}

export class BrowserMaps {
  constructor(
    private readonly packages: Packages,
    private readonly preserveSymlinks: boolean,
  ) {}

  private readonly entriesOf = memoize(({ browser, folder, name }: Manifest) => {
    const entries = new Map<string, BrowserMapping>();
    // Packages also write the path of a file without `./`.
    const namesFile = (text: string): boolean =>
      isRelative(text) || (text.includes('.') && isFile(resolve(folder, text)));
    for (const [key, value] of Object.entries(typeof browser === 'object' ? (browser ?? {}) : {})) {
      if (value !== false && typeof value !== 'string') continue;
      const specifier = value && namesFile(value) ? resolve(folder, value) : value;
      const replacement = { specifier, folder, name: `${name ?? ''}/${key}` };
      if (!isRelative(key)) entries.set(key, replacement);
      if (!namesFile(key)) continue;
      const file = resolvePath(key, folder, EXTENSIONS, this.preserveSymlinks) ?? resolve(folder, key);
      entries.set(file, replacement);
    }
    return entries;
  });

  /** What the package that `folder` is in puts in place of a package's name, or of an absolute path. */
  replacementOf(nameOrFile: string, folder: string): BrowserMapping | undefined {
    const manifest = this.packages.above(folder).find((it) => it.browser ?? it.name);
    return manifest && this.entriesOf(manifest).get(nameOrFile);
  }
}
