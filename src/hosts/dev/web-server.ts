/**
 * @web/dev-server, as its `fromRollup` shows it to a plugin. Hooks get the path of a URL joined to the
 * root, and no query. So a variant of a file is served as a file beside it that does not exist.
 */
import { dirname, extname, isAbsolute, join, resolve, sep } from 'node:path';
import type { PluginContext } from 'rollup';
import type { Facts } from '../../analyze/facts';
import type { Linker } from '../../emit/code/names';
import type { Resolved } from '../../link/host';
import { resolveWithoutExports, type RequestKind } from '../../resolve/node';
import type { Settings } from '../../settings';
import { isFile } from '../../utils/fs';
import { decodeUrlPath } from '../../utils/paths';
import { hasOwnPrefix } from '../../virtual-ids';
import { mayBeClassicScript, parseVariant, type DevServer, type ResolveRequest } from './server';

/** The URL of a file outside the root says how many folders to go up. */
const OUTSIDE_ROOT = /[\\/]__wds-outside-root__[\\/](\d+)[\\/](.*)/;
const VIRTUAL = /[?&]web-dev-server-rollup-null-byte=([^&]*)/;

export const ROOT_PROBE = '\0uncommon-root';

/** The adapter does not tell the server's root. `ROOT_PROBE` leads to the top of the disk, whose URL says how deep it lies. */
export async function findRoot(context: PluginContext, id: string): Promise<string> {
  const url = (await context.resolve(ROOT_PROBE, id, { skipSelf: false }))?.id ?? '';
  const depth = Number(OUTSIDE_ROOT.exec(url)?.[1] ?? 0);
  return resolve(id.split(sep, depth + 1).join(sep) + sep);
}

export class WebServer implements DevServer {
  readonly linker: Linker = { specifierOf: (id) => this.offer(id) };
  readonly aliases = [];
  /** The id behind each path or virtual module that served code imports. Nothing else is loaded. */
  readonly offered = new Map<string, string>();
  /** By hook context, the folder from which the server resolves, whatever importer it is given. */
  readonly folders = new WeakMap<PluginContext, string>();

  constructor(
    private readonly settings: Settings,
    readonly root: string,
  ) {}

  private offer(id: string): string {
    const file = parseVariant(id)?.of ?? id;
    if (!isAbsolute(file) && !hasOwnPrefix(id)) return id;
    // The server's other plugins choose by the extension.
    const extension = /^\.[jt]sx?$/.test(extname(file)) ? extname(file) : '.js';
    const variant = id.slice(file.length + 1).split('&')[0];
    const path = file === id ? id : `${file}.${variant.replace('=', '-')}${extension}`;
    this.offered.set(path, id);
    return path;
  }

  /** The path behind the id that a hook gets. */
  pathOf(id: string): string {
    const [, levels, rest] = OUTSIDE_ROOT.exec(id) ?? [];
    if (rest !== undefined) return resolve(this.root, '../'.repeat(Number(levels)), decodeUrlPath(rest));
    return id.startsWith(this.root) ? this.root + decodeUrlPath(id.slice(this.root.length)) : id;
  }

  /** What the server's plugins answer. They give a URL, which the adapter joins to the importer's folder. */
  private async ask(context: PluginContext, specifier: string, kind: RequestKind) {
    const folder = this.folders.get(context)!;
    const custom = { 'node-resolve': { isRequire: kind === 'require' } };
    // Its resolver throws for a package that it does not find.
    const answer = await context
      .resolve(specifier, join(folder, 'index.js'), { skipSelf: true, custom })
      .catch(() => null);
    if (!answer) return undefined;
    const virtual = VIRTUAL.exec(answer.id)?.[1];
    if (virtual) return decodeURIComponent(virtual);
    return [answer.id, this.pathOf(answer.id), join(this.root, answer.id)].find(isFile);
  }

  async resolve(...[context, specifier, importer, kind]: ResolveRequest): Promise<Resolved | null> {
    if (kind === 'import' && this.offered.has(specifier)) return { id: this.offered.get(specifier)! };
    const folder = dirname(importer);
    const asked = this.folders.get(context) === folder && (await this.ask(context, specifier, kind));
    if (asked) return { id: asked };
    // An import is a URL.
    const file = join(specifier.startsWith('/') ? this.root : folder, decodeUrlPath(specifier));
    if (kind === 'import' && /^\.{0,2}\//.test(specifier) && isFile(file)) return { id: file };
    return resolveWithoutExports(specifier, folder, this.settings.extensions);
  }

  isPrebundled(): boolean {
    return false;
  }

  isAsset(id: string): boolean {
    return id.endsWith('.css');
  }

  async compile(): Promise<undefined> {}

  leavesAlone(_id: string, facts: Facts): boolean {
    return mayBeClassicScript(facts);
  }
}
