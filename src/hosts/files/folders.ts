/** Answers questions about paths from one listing of each folder, where there is only one answer. */
import { existsSync, readdirSync } from 'node:fs';
import { dirname, sep } from 'node:path';

type Entry = 'file' | 'folder' | 'other';

interface Listing {
  entries: Map<string, Entry>;
  /** How many entries are a name plus one extension. */
  variants: Map<string, number>;
}

/** Looking into more subfolders than this would cost more than it saves. */
const MAX_SUBFOLDERS = 64;

const join = (folder: string, name: string): string => (folder.endsWith(sep) ? folder : folder + sep) + name;

export class Folders {
  private readonly listings = new Map<string, Listing>();
  private readonly homes = new Map<string, string | undefined>();

  list(folder: string): Listing {
    let listing = this.listings.get(folder);
    if (listing) return listing;
    this.listings.set(folder, (listing = { entries: new Map(), variants: new Map() }));
    try {
      for (const entry of readdirSync(folder, { withFileTypes: true })) {
        const stem = entry.name.slice(0, entry.name.lastIndexOf('.'));
        listing.entries.set(entry.name, entry.isFile() ? 'file' : entry.isDirectory() ? 'folder' : 'other');
        if (entry.name.includes('.')) listing.variants.set(stem, (listing.variants.get(stem) ?? 0) + 1);
      }
    } catch {
      // The module comes from somewhere else than the disk.
    }
    return listing;
  }

  /** The file that a path means, whatever the order of extensions. Gives nothing through a symlink. */
  fileAt(path: string, from: string): string | undefined {
    const segments = path.split('/');
    const name = segments.pop()!;
    const folder = this.folderAt(segments, from);
    return folder === undefined || /^\.*$|\?/.test(name) ? undefined : this.fileIn(folder, name);
  }

  /**
   * The folder of a package in the nearest `node_modules`. A resolver can be told to look in folders
   * of any other name too, so there must be no namesake in any of those on the way.
   */
  soleHome(name: string, from: string): string | undefined {
    const key = `${from}\0${name}`;
    if (!this.homes.has(key)) this.homes.set(key, this.findHome(name, from));
    return this.homes.get(key);
  }

  private findHome(name: string, from: string): string | undefined {
    const subfolders = [...this.list(from).entries].filter(([, entry]) => entry !== 'file');
    if (subfolders.length > MAX_SUBFOLDERS) return undefined;
    const holders = subfolders.filter(([folder]) => existsSync(join(join(from, folder), name)));
    if (holders.length === 0) return dirname(from) === from ? undefined : this.soleHome(name, dirname(from));
    return holders.length === 1 ? this.folderAt(['node_modules', ...name.split('/')], from) : undefined;
  }

  private folderAt(segments: string[], from: string): string | undefined {
    let folder = from;
    for (const segment of segments) {
      if (segment === '.') continue;
      if (segment !== '..' && this.list(folder).entries.get(segment) !== 'folder') return undefined;
      folder = segment === '..' ? dirname(folder) : join(folder, segment);
    }
    return folder;
  }

  private fileIn(folder: string, name: string): string | undefined {
    const { entries, variants } = this.list(folder);
    if (entries.get(name) === 'file') return join(folder, name);
    if (entries.get(name) === 'other' || (variants.get(name) ?? 0) > 1) return undefined;
    if (variants.has(name))
      return entries.get(`${name}.js`) === 'file' ? join(folder, `${name}.js`) : undefined;
    const below = join(folder, name);
    const isPlainFolder =
      name !== 'index' && entries.has(name) && !this.list(below).entries.has('package.json');
    return isPlainFolder ? this.fileIn(below, 'index') : undefined;
  }
}
