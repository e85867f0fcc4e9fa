/**
 * @web/dev-server, as its `fromRollup` shows it to a plugin. Hooks get the path of a URL joined to the
 * root, and no query. So a variant of a file is served as a file beside it that does not exist.
 */
import { realpathSync } from 'node:fs';
import { dirname, extname, isAbsolute, join, parse, resolve, sep } from 'node:path';
import type { PluginContext } from 'rollup';
import type { Facts } from '../../analyze/facts';
import type { Linker } from '../../emit/code/names';
import { requireExtensions, resolvePath } from '../../resolve/node';
import { installedFolder, packageName, readManifest } from '../../resolve/packages';
import type { Settings } from '../../settings';
import { isFile } from '../../utils/fs';
import { isRelative } from '../../utils/paths';
import { parseVariant } from './ids';
import type { DevServer, Resolved } from './server';

/** The URL of a file outside the root says how many folders to go up. */
const OUTSIDE_ROOT = /[\\/]__wds-outside-root__[\\/](\d+)[\\/](.*)/;
const VIRTUAL = /[?&]web-dev-server-rollup-null-byte=([^&]*)/;

export const ROOT_PROBE = '\0uncommon-root';

/** A path at the top of the file system, as the answer to `ROOT_PROBE`. */
export const topOf = (id: string): string => join(parse(id).root, 'uncommon');

/** The adapter does not tell the server's root. The URL of a path at the top says how deep it lies. */
export async function findRoot(context: PluginContext, id: string): Promise<string> {
  const url = (await context.resolve(ROOT_PROBE, id, { skipSelf: false }))?.id ?? '';
  const depth = Number(OUTSIDE_ROOT.exec(url)?.[1] ?? 0);
  return resolve(id.split(sep, depth + 1).join(sep) + sep);
}

function decoded(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

export class WebServer implements DevServer {
  readonly linker: Linker = { specifierOf: (id) => this.offer(id), location: 'import.meta.url' };
  readonly aliases = [];
  /** The id behind each path or made-up module that served code imports. Nothing else is loaded. */
  readonly offered = new Map<string, string>();
  /** By hook context, the folder from which the server resolves, whatever importer it is given. */
  readonly folders = new WeakMap<PluginContext, string>();

  constructor(
    private readonly settings: Settings,
    readonly root: string,
  ) {}

  private offer(id: string): string {
    const { file, variant } = parseVariant(id);
    if (!isAbsolute(file) && !id.startsWith('\0uncommon')) return id;
    // The server's other plugins choose by the extension.
    const extension = /^\.[jt]sx?$/.test(extname(file)) ? extname(file) : '.js';
    const path =
      variant.kind === 'own' ? id : `${file}.${id.slice(file.length + 1).replace('=', '-')}${extension}`;
    this.offered.set(path, id);
    return path;
  }

  /** The path behind the id that a hook gets. */
  pathOf(id: string): string {
    const [, levels, rest] = OUTSIDE_ROOT.exec(id) ?? [];
    if (rest !== undefined) return resolve(this.root, '../'.repeat(Number(levels)), decoded(rest));
    return id.startsWith(this.root) ? this.root + decoded(id.slice(this.root.length)) : id;
  }

  /** What the server's plugins answer. They give a URL, which the adapter joins to the importer's folder. */
  private async ask(
    context: PluginContext,
    specifier: string,
    isRequire: boolean,
  ): Promise<string | undefined> {
    const folder = this.folders.get(context)!;
    const custom = { 'node-resolve': { isRequire } };
    // Its resolver throws for a package that it does not find.
    const answer = await context
      .resolve(specifier, join(folder, 'index.js'), { skipSelf: true, custom })
      .catch(() => null);
    if (!answer) return undefined;
    const virtual = VIRTUAL.exec(answer.id)?.[1];
    if (virtual) return decodeURIComponent(virtual);
    return [answer.id, this.pathOf(answer.id), join(this.root, answer.id)].find(isFile);
  }

  async resolveImport(context: PluginContext, specifier: string, importer: string): Promise<Resolved | null> {
    if (this.offered.has(specifier)) return { id: this.offered.get(specifier)! };
    const folder = dirname(importer);
    const asked =
      this.folders.get(context) === folder ? await this.ask(context, specifier, false) : undefined;
    const id = asked ?? join(specifier.startsWith('/') ? this.root : folder, decoded(specifier));
    if (asked || (/^\.{0,2}\//.test(specifier) && isFile(id))) return { id };
    return this.resolveOnDisk(specifier, folder);
  }

  async resolveRequire(
    context: PluginContext,
    specifier: string,
    importer: string,
  ): Promise<Resolved | null> {
    const folder = dirname(importer);
    const id = this.folders.get(context) === folder ? await this.ask(context, specifier, true) : undefined;
    return id ? { id } : this.resolveOnDisk(specifier, folder);
  }

  /** For what no plugin resolves. Which of a package's `exports` to take is for a resolver to say. */
  private resolveOnDisk(specifier: string, folder: string): Resolved | null {
    const extensions = requireExtensions(this.settings.extensions);
    if (isRelative(specifier) || isAbsolute(specifier)) {
      const id = resolvePath(specifier, folder, extensions, true);
      return id ? { id } : null;
    }
    const name = packageName(specifier);
    const home = installedFolder(name, folder);
    if (!home) return null;
    if (readManifest(home)?.exports) return { id: specifier, external: true };
    return this.resolveOnDisk(`.${specifier.slice(name.length)}`, realpathSync(home));
  }

  isPrebundled(): boolean {
    return false;
  }

  isAsset(id: string): boolean {
    return id.endsWith('.css');
  }

  async compile(): Promise<undefined> {}

  /** A page may load it with a classic `<script>`, unless it takes CommonJS for granted. */
  leavesAlone(_context: PluginContext, _path: string, _code: string, facts: Facts): boolean {
    const { kind, environment, requires } = facts;
    const usesCommonJS = environment.module || environment.exports || requires.length > 0;
    const testsForIt = environment.constants.some(({ text }) => text !== 'void 0');
    return kind !== 'mixed' && (!usesCommonJS || testsForIt);
  }
}
