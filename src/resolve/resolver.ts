/** The resolver behind the option `resolve`. It keeps what it has read, so each build needs a new one. */
import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import type { ResolveResult } from 'oxc-resolver';
import type { PartialResolvedId, PluginContext } from 'rollup';
import type { ResolveOptions } from '../../types';
import { invalidJson } from '../diagnostics';
import { RESOLVER_PLUGIN } from '../plugin-names';
import type { Settings } from '../settings';
import { getOrCreate } from '../utils/collections';
import { isFile } from '../utils/fs';
import { decodeUrlPath, isInNodeModules, isPath, isRelative, withoutQuery } from '../utils/paths';
import { virtualId } from '../virtual-ids';
import { BrowserMaps, type BrowserMapping } from './browser-field';
import { targetsIn } from './computed-requires';
import type { RequestKind } from './node';
import { OxcResolvers } from './oxc';
import { installedFolder, packageName, Packages, readManifest } from './packages';
import { mainFieldsOf, rulesFor, type Lookup } from './presets';

function importerKindOf(file: string): Lookup['origin'] {
  if (isInNodeModules(file)) return 'package';
  return /\.[cm]?tsx?$/.test(file) ? 'typescript' : 'project';
}

export class ModuleResolver {
  private readonly packages = new Packages();
  private readonly resolvers = new OxcResolvers();
  private readonly answers = new Map<string, PartialResolvedId | null>();
  private readonly browserMaps?: BrowserMaps;
  private readonly brokenManifests = new Set<string>();

  /** `context` watches each `package.json` that an answer may depend on. */
  constructor(
    private readonly options: ResolveOptions,
    private readonly settings: Settings,
    private readonly preserveSymlinks: boolean,
    private readonly context: PluginContext,
  ) {
    if (mainFieldsOf(options, settings.platform).includes('browser'))
      this.browserMaps = new BrowserMaps(this.packages, preserveSymlinks);
  }

  private ask(specifier: string, folder: string, lookup: Lookup, builtinModules = false): ResolveResult {
    const resolver = this.resolvers.get(JSON.stringify([lookup, builtinModules]), () => ({
      ...rulesFor(lookup, this.options, this.settings),
      symlinks: !this.preserveSymlinks,
      builtinModules,
    }));
    // For `..` the library would try a file with the folder's name first.
    return resolver.sync(folder, specifier.replace(/(?:^|\/)\.\.?$/, '$&/'));
  }

  /** What the package of a file says of it, where it says anything. */
  hasSideEffects(id: string): boolean | null {
    const file = withoutQuery(id);
    if (this.packages.sideEffectsFieldOf(dirname(file))) return !this.packages.isSideEffectFree(file);
    return this.packages.ownerOf(dirname(file))?.sideEffects === true || null;
  }

  private watchAbove(folder: string): void {
    for (const manifest of this.context.meta.watchMode ? this.packages.above(folder) : [])
      this.context.addWatchFile(join(manifest.folder, 'package.json'));
  }

  /**
   * Names a manifest that is not JSON. That fails the request for a package, but the error of a require may be
   * left to run time, and a path is also found without this resolver.
   */
  private checkManifest(error: string, specifier: string, kind: RequestKind): void {
    const [, path, reason] = /^JSONError \{ path: "(.*?)", message: "(.*)"/.exec(error) ?? [];
    if (!path) return;
    const manifest = path.replaceAll('\\\\', '\\');
    const { code, message } = invalidJson(manifest, reason, 0);
    this.context.addWatchFile(manifest);
    const goesOn = kind === 'require' || isPath(specifier);
    if (goesOn && !this.brokenManifests.has(manifest)) this.context.warn({ code, message });
    this.brokenManifests.add(manifest);
    if (!isPath(specifier)) this.context.error({ code, message });
  }

  /** The built-in that `imports` leads to. The library also takes `punycode/index.js` for one, so the map must name it. */
  private builtinBehind(specifier: string, folder: string, lookup: Lookup): string | undefined {
    const targets = targetsIn(this.packages.nearest(folder)?.imports).filter(isBuiltin);
    const { builtin } = this.ask(specifier, folder, lookup, true);
    return targets.find((target) => [target, `node:${target}`].includes(builtin?.resolved ?? ''));
  }

  /**
   * Where `module` counts, `graphql` is `index.mjs`, so `graphql/type` has to be `type/index.mjs` to be the same
   * instance. Any other require means the CommonJS file.
   */
  private prefersMjs(specifier: string, folder: string, { kind }: Lookup): boolean {
    if (!mainFieldsOf(this.options, this.settings.platform).includes('module')) return false;
    if (kind === 'import' || isPath(specifier)) return kind === 'import';
    const entry = this.ask(packageName(specifier), folder, { kind, origin: 'package', prefersMjs: true });
    return entry.path?.endsWith('.mjs') === true;
  }

  private fileOf(specifier: string, folder: string, lookup: Lookup): string | undefined {
    const prefersMjs = this.prefersMjs(specifier, folder, lookup);
    const { path, error = '' } = this.ask(specifier, folder, { ...lookup, prefersMjs });
    if (path !== undefined) return path;
    this.checkManifest(error, specifier, lookup.kind);
    // The library takes `"exports": null` for a package that exports nothing, and Node for one without the field.
    const name = packageName(specifier);
    const installed = !isPath(specifier) && installedFolder(name, folder);
    if (!installed || readManifest(installed)?.exports !== null) return undefined;
    return this.ask(`.${specifier.slice(name.length)}`, installed, { ...lookup, prefersMjs }).path;
  }

  private search(specifier: string, folder: string, lookup: Lookup): PartialResolvedId | null {
    this.watchAbove(folder);
    const name = (specifier[0] === '#' && this.builtinBehind(specifier, folder, lookup)) || specifier;
    // In a browser a package may stand in for a built-in.
    if (this.settings.platform !== 'browser' && (isBuiltin(name) || name.startsWith('node:')))
      return { id: name, external: true, resolvedBy: RESOLVER_PLUGIN };
    // An import is a URL, so `%20` in it is a space.
    const decoded = lookup.kind === 'import' && isPath(specifier) ? decodeUrlPath(specifier) : specifier;
    const isEncoded = decoded !== specifier && isFile(resolve(folder, decoded));
    const path = this.fileOf(isEncoded ? decoded : specifier, folder, lookup);
    if (path === undefined) return null;
    // A package may publish its sources beside what they are compiled to, and the project's extensions would find those.
    const isSource = lookup.origin !== 'package' && isInNodeModules(path) && !path.endsWith('.js');
    const published = isSource && this.search(specifier, folder, { ...lookup, origin: 'package' });
    if (published) return published;
    this.watchAbove(dirname(path));
    const moduleSideEffects = this.hasSideEffects(path);
    // The next build compares this, since Rollup keeps the flag of a cached module.
    const meta = moduleSideEffects === null ? {} : { uncommonSideEffects: moduleSideEffects };
    return { id: path, moduleSideEffects, meta, resolvedBy: RESOLVER_PLUGIN };
  }

  /** As `search`, by way of the `browser` maps: the importer's for a name, and then that of the file's package. */
  private searchMapped(specifier: string, folder: string, lookup: Lookup): PartialResolvedId | null {
    const maps = this.browserMaps;
    if (!maps) return this.search(specifier, folder, lookup);
    this.watchAbove(folder);
    const follow = ({ specifier: next, folder: from, name }: BrowserMapping): PartialResolvedId | null =>
      next === false
        ? { id: virtualId({ kind: 'stub', of: name }), resolvedBy: RESOLVER_PLUGIN }
        : this.search(next, from, lookup);
    const byName = isAbsolute(specifier) ? undefined : maps.replacementOf(specifier, folder);
    const found = byName ? follow(byName) : this.search(specifier, folder, lookup);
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
      importer === undefined && this.searchMapped(resolve(specifier), resolve(), { kind, origin: 'project' });
    if (asPath) return asPath;
    const file = importer && withoutQuery(importer.replace(/^\0/, ''));
    const folder = file && isAbsolute(file) ? dirname(file) : resolve();
    const origin = importerKindOf(file || '');
    const key = `${kind}${origin}${folder}\0${specifier}`;
    return getOrCreate(this.answers, key, () => this.searchMapped(specifier, folder, { kind, origin }));
  }
}
