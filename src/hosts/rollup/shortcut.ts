/**
 * Resolving is the largest cost in a package of many small files. Rollup's own resolver even lists
 * the folder for each request. Where there is no other but @rollup/plugin-node-resolve, most answers
 * to paths cannot depend on any option, and come from one listing of each folder. Anything
 * that could go either way is left to the resolver.
 */
import { isBuiltin } from 'node:module';
import { basename, dirname, isAbsolute, sep } from 'node:path';
import type { PartialResolvedId } from 'rollup';
import { isRelative } from '../../analyze/requires/specifiers';
import { loadPluginUtils } from '../../libraries';
import { isInNodeModules } from '../../settings';
import { Folders } from '../files/folders';
import { packageName, type Manifest, type Manifests } from '../files/packages';
import { packageRoot } from '../files/paths';

type Answer = Promise<PartialResolvedId | null>;

export class Shortcut {
  private readonly folders = new Folders();
  private readonly filters = new Map<Manifest, (id: string) => boolean>();

  /** By package and kind of specifier, whether the resolver has agreed with a prediction. */
  private readonly agreements = new Map<string, Promise<boolean>>();

  constructor(
    private readonly manifests: Manifests,
    /** Rollup's own resolver knows nothing of packages, nor of their `sideEffects` field. */
    private readonly hasResolver: boolean,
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
    const predicted = isAbsolute(importer) && this.predict(specifier, dirname(importer));
    if (!predicted) return ask();
    const home = packageRoot(predicted.id) || this.manifests.nearest(dirname(predicted.id))?.folder;
    const key = `${isRelative(specifier)} ${home}`;
    const agreement = this.agreements.get(key);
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
      key,
      answer.then(agrees, () => false),
    );
    return answer;
  }

  /** The `browser` field can put another file in the place of any. */
  private isPlain(folder: string): boolean {
    return typeof this.manifests.nearest(folder)?.browser !== 'object';
  }

  /** The file behind `name/path`, in a package that does not map its paths. */
  private packageFile(specifier: string, from: string): string | undefined {
    const name = packageName(specifier);
    if (!this.hasResolver || name === specifier || isBuiltin(specifier) || isInNodeModules(from + sep))
      return undefined;
    const home = this.manifests.nearest(from)?.name === name ? undefined : this.folders.soleHome(name, from);
    const manifest = home && this.manifests.nearest(home);
    return manifest && manifest.folder === home && manifest.exports === undefined
      ? this.folders.fileAt(specifier.slice(name.length + 1), home)
      : undefined;
  }

  /** The only answer that there can be. */
  private predict(specifier: string, from: string): PartialResolvedId | undefined {
    const id = isRelative(specifier)
      ? this.folders.fileAt(specifier, from)
      : /^[\w@][^:]*$/.test(specifier) && this.packageFile(specifier, from);
    if (!id || !this.isPlain(from) || !this.isPlain(dirname(id))) return undefined;
    if (!this.hasResolver) return { id };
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
      !this.folders.list(folder).entries.has('node_modules')
    ) {
      folder = dirname(folder);
    }
    return folder;
  }
}
