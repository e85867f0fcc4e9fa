/** Answers the requests of one build. It keeps what it has read, so the next build needs a new one. */
import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import type { ResolverFactory } from 'oxc-resolver';
import type { PartialResolvedId } from 'rollup';
import type { ResolveOptions } from '../../types';
import { readJson } from '../analyze/source';
import type { Settings } from '../settings';
import { isFile, readText } from '../utils/fs';
import { loadOxcResolver } from '../utils/libraries';
import { isInNodeModules, isRelative, withoutQuery } from '../utils/paths';
import { BrowserMaps, type BrowserMapping } from './browser-field';
import { targetsIn } from './computed-requires';
import type { RequestKind } from './node';
import { installedFolder, Packages, packageName } from './packages';
import { mainFieldsOf, rulesFor, type ImporterKind } from './presets';
import { SideEffects } from './side-effects';

export const RESOLVER_NAME = 'uncommon:resolve';

/** Begins the id of what a `browser` field sets to `false`. */
export const EMPTY = '\0uncommon-empty:';

function originOf(file: string): ImporterKind {
  return isInNodeModules(file) ? 'package' : /\.[cm]?tsx?$/.test(file) ? 'typescript' : 'project';
}

/** An import is a URL, so `%20` in it is a space. */
function decoded(specifier: string): string {
  try {
    return decodeURIComponent(specifier);
  } catch {
    return specifier;
  }
}

export class ModuleResolver {
  private readonly packages = new Packages();
  private readonly sideEffects = new SideEffects(this.packages);
  private readonly resolvers = new Map<string, ResolverFactory>();
  private readonly answers = new Map<string, PartialResolvedId | null>();
  private readonly browserMaps?: BrowserMaps;

  /** `watch` is told of each `package.json` that an answer may depend on. */
  constructor(
    private readonly options: ResolveOptions,
    private readonly settings: Settings,
    private readonly preserveSymlinks: boolean,
    private readonly watch?: (file: string) => void,
  ) {
    if (mainFieldsOf(options, settings.platform).includes('browser'))
      this.browserMaps = new BrowserMaps(this.packages, preserveSymlinks);
  }

  private resolverFor(kind: RequestKind, origin: ImporterKind): ResolverFactory {
    let resolver = this.resolvers.get(kind + origin);
    if (resolver) return resolver;
    const rules = {
      ...rulesFor(kind, origin, this.options, this.settings),
      symlinks: !this.preserveSymlinks,
    };
    // Clones share what they have read from the disk.
    const [first] = this.resolvers.values();
    resolver = first?.cloneWithOptions(rules) ?? new (loadOxcResolver().ResolverFactory)(rules);
    this.resolvers.set(kind + origin, resolver);
    return resolver;
  }

  /** What the package of a file says of it, where it says anything. */
  hasSideEffects(id: string): boolean | null {
    const file = withoutQuery(id);
    return this.sideEffects.sideEffectsFieldOf(dirname(file)) ? !this.sideEffects.isFree(file) : null;
  }

  private watchAbove(folder: string): void {
    for (const manifest of this.watch ? this.packages.above(folder) : [])
      this.watch!(join(manifest.folder, 'package.json'));
  }

  /** Throws if a package is not found because its manifest is not JSON. */
  private checkManifest(specifier: string, folder: string): void {
    const home = /^[@\w]/.test(specifier) && installedFolder(packageName(specifier), folder);
    const manifest = home && join(home, 'package.json');
    if (!manifest || !isFile(manifest)) return;
    this.watch?.(manifest);
    readJson(manifest, readText(manifest));
  }

  /** The built-in that `imports` leads to. The library also takes `punycode/index.js` for one, so the map must name it. */
  private builtinBehind(specifier: string, folder: string, kind: RequestKind): string | undefined {
    const targets = targetsIn(this.packages.nearest(folder)?.imports).filter(isBuiltin);
    if (targets.length === 0 || this.settings.platform === 'browser') return undefined;
    const rules = { ...rulesFor(kind, 'project', this.options, this.settings), builtinModules: true };
    const { builtin } = this.resolverFor(kind, 'project').cloneWithOptions(rules).sync(folder, specifier);
    return targets.find((target) => [target, `node:${target}`].includes(builtin?.resolved ?? ''));
  }

  private search(
    specifier: string,
    folder: string,
    kind: RequestKind,
    origin: ImporterKind,
  ): PartialResolvedId | null {
    // In a browser a package may stand in for a built-in.
    if (this.settings.platform !== 'browser' && (isBuiltin(specifier) || specifier.startsWith('node:')))
      return { id: specifier, external: true, resolvedBy: RESOLVER_NAME };
    this.watchAbove(folder);
    const resolver = this.resolverFor(kind, origin);
    const builtin = specifier[0] === '#' && this.builtinBehind(specifier, folder, kind);
    if (builtin) return { id: builtin, external: true, resolvedBy: RESOLVER_NAME };
    const isEncoded =
      kind === 'import' && specifier.includes('%') && (isRelative(specifier) || isAbsolute(specifier));
    const { path } = resolver.sync(
      folder,
      isEncoded && isFile(resolve(folder, decoded(specifier))) ? decoded(specifier) : specifier,
    );
    if (path === undefined) {
      this.checkManifest(specifier, folder);
      return null;
    }
    // A package may publish its sources beside what they are compiled to, and the project's extensions would find those.
    const isSource = origin !== 'package' && isInNodeModules(path) && !path.endsWith('.js');
    const published = isSource && this.search(specifier, folder, kind, 'package');
    if (published) return published;
    this.watchAbove(dirname(path));
    const moduleSideEffects = this.hasSideEffects(path);
    // The next build compares this, since Rollup keeps the flag of a cached module.
    const meta = moduleSideEffects === null ? {} : { uncommonSideEffects: moduleSideEffects };
    return { id: path, moduleSideEffects, meta, resolvedBy: RESOLVER_NAME };
  }

  /** As `search`, by way of the `browser` maps: the importer's for a name, and then that of the file's package. */
  private searchMapped(
    specifier: string,
    folder: string,
    kind: RequestKind,
    origin: ImporterKind,
  ): PartialResolvedId | null {
    const maps = this.browserMaps;
    if (!maps) return this.search(specifier, folder, kind, origin);
    this.watchAbove(folder);
    const follow = ({ specifier: next, folder: from, name }: BrowserMapping): PartialResolvedId | null =>
      next === false
        ? { id: EMPTY + name, resolvedBy: RESOLVER_NAME }
        : this.search(next, from, kind, origin);
    const byName = isAbsolute(specifier) ? undefined : maps.replacementOf(specifier, folder);
    const found = byName ? follow(byName) : this.search(specifier, folder, kind, origin);
    // A file that is replaced need not be published.
    const missing = isRelative(specifier) ? ['', '.js'].map((end) => resolve(folder, specifier) + end) : [];
    const [byFile] = (found ? [found.id] : missing)
      .filter((file) => isAbsolute(file))
      .flatMap((file) => maps.replacementOf(file, dirname(file)) ?? []);
    return byFile ? follow(byFile) : found;
  }

  find(specifier: string, importer: string | undefined, kind: RequestKind): PartialResolvedId | null {
    if (specifier[0] === '\0' || specifier === '') return null;
    // An entry is a path from the working folder before it is a package.
    const asPath =
      importer === undefined && this.searchMapped(resolve(specifier), resolve(), kind, 'project');
    if (asPath) return asPath;
    const file = importer && withoutQuery(importer.replace(/^\0/, ''));
    const folder = file && isAbsolute(file) ? dirname(file) : resolve();
    const origin = originOf(file || '');
    const key = `${kind}${origin}${folder}\0${specifier}`;
    if (!this.answers.has(key)) this.answers.set(key, this.searchMapped(specifier, folder, kind, origin));
    return this.answers.get(key)!;
  }
}
