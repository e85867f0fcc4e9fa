/**
 * Resolving is the largest cost in a package of many small files. Rollup's own resolver even lists
 * the folder for each request. Where there is no other but @rollup/plugin-node-resolve, most answers
 * to relative paths cannot depend on any option, and come from one listing of each folder. Anything
 * that could go either way is left to the resolver.
 */
import { readdirSync } from 'node:fs';
import { basename, dirname, isAbsolute, sep } from 'node:path';
import type { PartialResolvedId } from 'rollup';
import { isRelative } from '../../analyze/specifiers';
import { loadPluginUtils } from '../../libraries';
import { isInNodeModules } from '../../options';
import type { Manifest, Manifests } from '../files/packages';

type Answer = Promise<PartialResolvedId | null>;
type Entry = 'file' | 'folder' | 'other';

interface Listing {
  entries: Map<string, Entry>;
  /** How many entries are a name plus one extension. */
  variants: Map<string, number>;
}

const join = (folder: string, name: string): string => (folder.endsWith(sep) ? folder : folder + sep) + name;

export class Shortcut {
  private readonly listings = new Map<string, Listing>();
  private readonly filters = new Map<Manifest, (id: string) => boolean>();

  /** By package, whether the resolver has agreed with a prediction. */
  private readonly agreements = new Map<Manifest | undefined, Promise<boolean>>();

  constructor(
    private readonly manifests: Manifests,
    /** Rollup's own resolver does not look at the `sideEffects` field. */
    private readonly readsSideEffects: boolean,
  ) {}

  /**
   * Gives `accept` a predicted answer, once the resolver has agreed with a prediction for the same
   * package. `ask` puts the question to the resolver.
   */
  resolve(
    specifier: string,
    importer: string,
    ask: () => Answer,
    accept: (predicted: PartialResolvedId) => Answer,
  ): Answer {
    const predicted =
      isRelative(specifier) && isAbsolute(importer) && this.predict(specifier, dirname(importer));
    if (!predicted) return ask();
    const manifest = this.manifests.nearest(dirname(predicted.id));
    const agreement = this.agreements.get(manifest);
    if (agreement) {
      return agreement.then(async (agrees) => {
        const accepted = agrees ? await accept(predicted) : null;
        // The resolver has its own way to spell an external.
        return accepted && !accepted.external ? accepted : ask();
      });
    }
    const answer = ask();
    const agrees = (resolved: PartialResolvedId | null): boolean =>
      resolved?.id === predicted.id &&
      resolved.moduleSideEffects === (predicted.moduleSideEffects ?? resolved.moduleSideEffects);
    this.agreements.set(
      manifest,
      answer.then(agrees, () => false),
    );
    return answer;
  }

  private list(folder: string): Listing {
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

  /** The `browser` field can put another file in the place of any. */
  private isPlain(folder: string): boolean {
    return typeof this.manifests.nearest(folder)?.browser !== 'object';
  }

  /** The only answer that there can be to a relative specifier. */
  private predict(specifier: string, from: string): PartialResolvedId | undefined {
    const segments = specifier.split('/');
    const name = segments.pop()!;
    let folder = from;
    for (const segment of segments) {
      if (segment === '.') continue;
      if (segment !== '..' && this.list(folder).entries.get(segment) !== 'folder') return undefined;
      folder = segment === '..' ? dirname(folder) : join(folder, segment);
    }
    const id = /^\.*$|\?/.test(name) ? undefined : this.fileIn(folder, name);
    if (!id || !this.isPlain(from) || !this.isPlain(dirname(id))) return undefined;
    if (!this.readsSideEffects) return { id };
    const manifest = this.manifests.nearest(dirname(id));
    // The resolver can be told to ignore the project's own list, and one answer need not show that.
    if (Array.isArray(manifest?.sideEffects) && !isInNodeModules(id)) return undefined;
    return { id, moduleSideEffects: this.hasSideEffects(id, manifest) };
  }

  /** Reads the `sideEffects` field, in which a pattern without a slash matches at any depth. */
  private hasSideEffects(id: string, manifest: Manifest | undefined): boolean | null {
    const field = manifest?.sideEffects;
    if (!manifest || !Array.isArray(field)) return typeof field === 'boolean' ? field : null;
    if (!this.filters.has(manifest)) {
      const patterns = field.map((pattern: string) => (pattern.includes('/') ? pattern : `**/${pattern}`));
      this.filters.set(
        manifest,
        loadPluginUtils().createFilter(patterns, null, { resolve: manifest.folder }),
      );
    }
    return this.filters.get(manifest)!(id);
  }

  /** The folder from which a package name means the same as from `from`. */
  lookupFolder(from: string): string {
    if (!this.isPlain(from)) return from;
    let folder = from;
    while (
      basename(folder) !== 'node_modules' &&
      dirname(folder) !== folder &&
      !this.list(folder).entries.has('node_modules')
    ) {
      folder = dirname(folder);
    }
    return folder;
  }
}
