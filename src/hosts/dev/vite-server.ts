import { isBuiltin } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { isJsonFile } from '../../analyze/source';
import type { Linker } from '../../emit/code/names';
import type { Resolved } from '../../link/host';
import { NodeResolver } from '../../resolve/node';
import { Packages } from '../../resolve/packages';
import type { Settings } from '../../settings';
import { isInNodeModules, isRelative, withoutQuery, withSlashes } from '../../utils/paths';
import { virtualId } from '../../virtual-ids';
import type { ViteEnvironment } from '../vite/options';
import { fileOnNode } from '../vite/resolver';
import { mayBeClassicScript, type DevServer, type ResolveRequest } from './server';

export interface DevEnvironment extends ViteEnvironment {
  getTopLevelConfig(): { command: string; plugins: readonly { name: string }[] };
}

/** What a hook gets as `this.environment`. `applyToEnvironment` is called before there is one. */
interface RunningEnvironment {
  pluginContainer: { transform(code: string, id: string): Promise<unknown> };
  depsOptimizer?: { metadata: { depInfoList: { file: string; src?: string }[] } };
  moduleGraph: {
    getModulesByFile(file: string): Set<unknown> | undefined;
    invalidateModule(module: unknown): void;
  };
}

export const runningIn = (context: object): RunningEnvironment =>
  (context as { environment: RunningEnvironment }).environment;

// Vite's own tests for style sheets, and for the queries that ask for something other than the module.
const STYLE = /\.(?:css|less|s[ac]ss|styl|stylus|pcss|postcss|sss)(?:\?|$)/;
const SPECIAL_QUERY = /[?&](?:raw|url|worker|sharedworker|inline)\b(?!_)/;

/** One environment of Vite's dev server. */
export class ViteServer implements DevServer {
  readonly root: string;
  readonly aliases: DevServer['aliases'];
  readonly linker: Linker = { specifierOf: String };
  /** What the other plugins have made of the files that `compile` has sent through them. */
  private readonly compiled = new Map<string, string | undefined>();
  /** The paths that imports name. Vite's module graph learns of an importer too late. */
  private readonly imported = new Set<string>();
  private compilations = 0;
  private running?: RunningEnvironment;

  constructor(
    protected readonly settings: Settings,
    protected readonly environment: DevEnvironment,
  ) {
    this.root = environment.config.root;
    this.aliases = environment.config.resolve.alias;
  }

  async resolve(...[context, specifier, importer, kind]: ResolveRequest): Promise<Resolved | null> {
    const asRequire = { custom: { 'node-resolve': { isRequire: true } }, kind: 'require-call' };
    const resolved = await context.resolve(specifier, importer, kind === 'require' ? asRequire : undefined);
    if (resolved?.external || isBuiltin(specifier)) return resolved;
    const onNode =
      kind === 'require' &&
      fileOnNode(specifier, importer, resolved?.id, this.settings, this.environment, new Packages());
    const id = onNode || resolved?.id;
    if (!id) return null;
    // On the server Node loads addons, and installed packages as Vite has it for imports.
    const isPackage = !isRelative(specifier) && isInNodeModules(id);
    return { id, external: this.settings.platform === 'node' && (isPackage || id.endsWith('.node')) };
  }

  isPrebundled(id: string): boolean {
    return id.startsWith(`${withSlashes(this.environment.config.cacheDir)}/`);
  }

  entryOf(id: string, importer: string): string | undefined {
    const bundles = this.running?.depsOptimizer?.metadata.depInfoList;
    if (this.isPrebundled(id)) return bundles?.find(({ file }) => file === withoutQuery(id))?.src;
    if (this.settings.platform !== 'node') return undefined;
    return new NodeResolver().filesOf(id, 'import', dirname(importer))[0];
  }

  isAsset(id: string): boolean {
    if (isJsonFile(id) || STYLE.test(id) || SPECIAL_QUERY.test(id)) return true;
    return this.environment.config.assetsInclude(withoutQuery(id));
  }

  async compile(path: string, code: string): Promise<string | undefined> {
    const id = virtualId({ kind: 'source', of: path, serial: String(++this.compilations) });
    this.compiled.set(id, undefined);
    // The file's own request reports an error, and what happens after `intercepts` does not matter.
    await this.running?.pluginContainer.transform(code, id).catch(() => {});
    const result = this.compiled.get(id);
    this.compiled.delete(id);
    return result;
  }

  /** Sees every transform first, and takes the code if `compile` has asked for it. */
  intercepts(context: object, code: string, id: string): boolean {
    this.running = runningIn(context);
    return this.compiled.has(id) && Boolean(this.compiled.set(id, code));
  }

  /** Sees every request. That of a page for one of its scripts has an HTML file for its importer. */
  noteImport(source: string, importer = '.html'): void {
    if (importer.endsWith('.html')) return;
    for (const path of [resolve(dirname(importer), source), join(this.root, source)])
      this.imported.add(withSlashes(withoutQuery(path)));
  }

  leavesAlone(...[id, facts]: Parameters<DevServer['leavesAlone']>): boolean | Promise<boolean> {
    if (id.includes('worker_file&type=classic')) return true;
    const path = withoutQuery(id);
    const isImported = this.imported.has(path) || this.imported.has(path.replace(/(?:\/index)?\.\w+$/, ''));
    const isPageScript = this.environment.config.consumer === 'client' && !isImported && path.endsWith('.js');
    return isPageScript && mayBeClassicScript(facts) && facts.requires.every((call) => call.conditional);
  }
}
