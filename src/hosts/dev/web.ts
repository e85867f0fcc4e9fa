import { dirname, isAbsolute, join, parse, relative } from 'node:path';
import type { PluginContext, TransformPluginContext } from 'rollup';
import { isJsonFile, readJson } from '../../analyze/source';
import { reportError, type Diagnostic } from '../../diagnostics';
import type { Options } from '../../options';
import { toSettings, type Settings } from '../../settings';
import { isFile, readText } from '../../utils/fs';
import { isOutside } from '../../utils/paths';
import { hasOwnPrefix, RUNTIME_PREFIX } from '../../virtual-ids';
import { DevModules } from './modules';
import { parseVariant } from './server';
import { findRoot, ROOT_PROBE, WebServer } from './web-server';

/** What the hooks do under @web/dev-server. */
export class WebHost {
  private readonly settings: Settings;
  private started?: Promise<{ server: WebServer; modules: DevModules }>;

  constructor(
    options: Options,
    private readonly warnings: Diagnostic[],
  ) {
    this.settings = toSettings({ platform: 'browser', ...options });
  }

  private start(context: PluginContext, id: string): NonNullable<WebHost['started']> {
    return (this.started ??= findRoot(context, id).then((root) => {
      for (const warning of this.warnings) context.warn(warning);
      const server = new WebServer(this.settings, root);
      return { server, modules: new DevModules(this.settings, server) };
    }));
  }

  /** The adapter turns the path that is returned into a URL. */
  async resolveId(_context: PluginContext, source: string, importer: string): Promise<string | null> {
    if (source === ROOT_PROBE) return join(parse(importer).root, 'uncommon');
    if (source.startsWith('\0')) return hasOwnPrefix(source) ? source : null;
    return (await this.started)?.server.offered.has(source) ? source : null;
  }

  async load(context: PluginContext, id: string): Promise<string | undefined> {
    if (!isAbsolute(id)) {
      const { server, modules } = (await this.started) ?? {};
      return id.startsWith(RUNTIME_PREFIX) || server?.offered.has(id) ? modules?.load(id) : undefined;
    }
    const { server } = await this.start(context, id);
    const path = server.pathOf(id);
    const file = parseVariant(server.offered.get(path) ?? '')?.of;
    if (!file) {
      // The server does not take this extension for JavaScript.
      const isPublic =
        !isOutside(relative(server.root, path)) && !/[\\/]\./.test(path.slice(server.root.length));
      return path.endsWith('.cjs') && isPublic && isFile(path) ? readText(path) : undefined;
    }
    if (!isFile(file)) return undefined;
    // The adapter joins the path to the working folder.
    context.addWatchFile(relative('.', file));
    try {
      return isJsonFile(file) ? readJson(file, readText(file)).code : readText(file);
    } catch (error) {
      return reportError(context, error);
    }
  }

  async transform(context: TransformPluginContext, code: string, served: string): Promise<string | null> {
    const { server, modules } = await this.start(context, served);
    const path = server.pathOf(served);
    const id = server.offered.get(path) ?? path;
    server.folders.set(context, dirname(path));
    const converted = (await modules.convert(context, code, id))?.code;
    return (await modules.link(context, converted ?? code, id))?.code ?? converted ?? null;
  }
}
