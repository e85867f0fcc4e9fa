/** The resolver behind the option `resolve`. It keeps what it has read, so each build needs a new one. */
import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import type { ResolverFactory } from 'oxc-resolver';
import type { PartialResolvedId } from 'rollup';
import type { ResolveOptions } from '../../types';
import { readJson } from '../analyze/source';
import { RESOLVER_PLUGIN } from '../plugin-names';
import type { Settings } from '../settings';
import { getOrCreate } from '../utils/collections';
import { isFile, readText } from '../utils/fs';
import { decodeUrlPath, isInNodeModules, isPath, isRelative, withoutQuery } from '../utils/paths';
import { virtualId } from '../virtual-ids';
import { BrowserMaps, type BrowserMapping } from './browser-field';
import { targetsIn } from './computed-requires';
import type { RequestKind } from './node';
import { OxcResolvers } from './oxc';
import { installedFolder, packageName, Packages } from './packages';
import { mainFieldsOf, rulesFor, type ImporterKind } from './presets';

function importerKindOf(file: string): ImporterKind {
  if (isInNodeModules(file)) return 'package';
  return /\.[cm]?tsx?$/.test(file) ? 'typescript' : 'project';
}

export class ModuleResolver {
  private readonly packages = new Packages();
  private readonly resolvers = new OxcResolvers();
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

  private resolverFor(kind: RequestKind, origin: ImporterKind, builtinModules = false): ResolverFactory {
    return this.resolvers.get(`${kind} ${origin} ${builtinModules}`, () => ({
      ...rulesFor(kind, origin, this.options, this.settings),
      symlinks: !this.preserveSymlinks,
      builtinModules,
    }));
  }

  /** What the package of a file says of it, where it says anything. */
  hasSideEffects(id: string): boolean | null {
    const file = withoutQuery(id);
    return this.packages.sideEffectsFieldOf(dirname(file)) ? !this.packages.isSideEffectFree(file) : null;
  }

  private watchAbove(folder: string): void {
    for (const manifest of this.watch ? this.packages.above(folder) : [])
      this.watch!(join(manifest.folder, 'package.json'));
  }

  /** Throws if a package is not found because its manifest is not JSON. */
  private checkManifest(specifier: string, folder: string): void {
    const installed = /^[@\w]/.test(specifier) && installedFolder(packageName(specifier), folder);
    const manifest = installed && join(installed, 'package.json');
    if (!manifest || !isFile(manifest)) return;
    this.watch?.(manifest);
    readJson(manifest, readText(manifest));
  }

  /** The built-in that `imports` leads to. The library also takes `punycode/index.js` for one, so the map must name it. */
  private builtinBehind(specifier: string, folder: string, kind: RequestKind): string | undefined {
    const targets = targetsIn(this.packages.nearest(folder)?.imports).filter(isBuiltin);
    if (targets.length === 0 || this.settings.platform === 'browser') return undefined;
    const { builtin } = this.resolverFor(kind, 'project', true).sync(folder, specifier);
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
      return { id: specifier, external: true, resolvedBy: RESOLVER_PLUGIN };
    this.watchAbove(folder);
    const resolver = this.resolverFor(kind, origin);
    const builtin = specifier[0] === '#' && this.builtinBehind(specifier, folder, kind);
    if (builtin) return { id: builtin, external: true, resolvedBy: RESOLVER_PLUGIN };
    // An import is a URL, so `%20` in it is a space.
    const isEncoded = kind === 'import' && specifier.includes('%') && isPath(specifier);
    const { path } = resolver.sync(
      folder,
      isEncoded && isFile(resolve(folder, decodeUrlPath(specifier))) ? decodeUrlPath(specifier) : specifier,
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
    return { id: path, moduleSideEffects, meta, resolvedBy: RESOLVER_PLUGIN };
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
        ? { id: virtualId({ kind: 'stub', of: name }), resolvedBy: RESOLVER_PLUGIN }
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
    const origin = importerKindOf(file || '');
    const key = `${kind}${origin}${folder}\0${specifier}`;
    return getOrCreate(this.answers, key, () => this.searchMapped(specifier, folder, kind, origin));
  }
}
