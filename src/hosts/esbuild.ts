/**
 * esbuild links CommonJS by itself, and leaves a shim that throws for each require of an external.
 * Such a require is led to a module that imports the external. A file is only edited where that is
 * not enough, so other plugins and existing source maps are left in peace.
 */
import { basename, dirname } from 'node:path';
import type { OnLoadArgs, OnLoadResult, OnResolveArgs, OnResolveResult, PluginBuild } from 'esbuild';
import type { Facts } from '../analyze/facts';
import { readScript } from '../analyze/source';
import { EXPORTS } from '../emit/code/names';
import { quote } from '../emit/code/text';
import { emitInPlace } from '../emit/in-place';
import { proxiedExternal, proxySource } from '../link/external-proxies';
import { isImported, linkExternal } from '../plan/externals';
import type { RequireLink } from '../plan/types';
import type { Settings } from '../settings';
import { isFile, readText } from '../utils/fs';
import { EXTERNAL_PROXY_ID, hasOwnPrefix } from '../virtual-ids';

const NAMESPACE = 'uncommon';
/** Ends the path of a module whose exports are what `require` gives for an external. */
const WRAPPER = '.cjs';
/** Marks the plugin's own requests, so that it does not answer them. */
const OWN = { uncommon: true };

// esbuild prints paths in comments, where a NUL does not belong.
const visible = (id: string): string => id.replace('\0', '');

type Origin = Pick<OnResolveArgs, 'importer' | 'namespace' | 'resolveDir'> & { pluginData?: unknown };

class ExternalRequires {
  /** Its own open requests. A plugin that passes one on with other `pluginData` must not set off the next. */
  private readonly asking = new Set<string>();
  /** By file, the specifiers whose requires all stay as they are. */
  private readonly kept = new Map<string, Set<string>>();

  constructor(
    private readonly build: PluginBuild,
    private readonly settings: Settings,
  ) {}

  private async link(specifier: string, inTry: boolean, from: Origin): Promise<RequireLink> {
    const { settings } = this;
    if (settings.isIgnored(specifier)) return { kind: 'keep' };
    const request = { ...from, kind: 'require-call', pluginData: from.pluginData ?? OWN } as const;
    const key = `${from.importer}\0${specifier}`;
    this.asking.add(key);
    const { external, path, errors } = await this.build.resolve(specifier, request);
    this.asking.delete(key);
    if (!external && !(inTry && errors.length > 0)) return { kind: 'keep' };
    const target = proxiedExternal(path || specifier, !external, settings);
    const link = linkExternal({ specifier, inTry, conditional: inTry }, target, settings);
    if (external && isImported(link)) return { kind: 'import', source: target.source, name: 'default' };
    return { kind: link.kind === 'remove' ? 'remove' : 'keep' };
  }

  async resolve(request: OnResolveArgs): Promise<OnResolveResult | undefined> {
    const { path, kind, importer, resolveDir, namespace, pluginData } = request;
    if (hasOwnPrefix(path)) return { path: visible(path), namespace: NAMESPACE };
    if (namespace === NAMESPACE && EXTERNAL_PROXY_ID.test(`\0${importer}`)) return { path, external: true };
    const isOwn = pluginData === OWN || (pluginData !== undefined && this.asking.has(`${importer}\0${path}`));
    if (kind !== 'require-call' || isOwn || !this.settings.isIncluded(importer)) return undefined;
    if (this.kept.get(importer)?.has(path)) return undefined;
    const link = await this.link(path, false, { importer, namespace, resolveDir, pluginData });
    if (link.kind !== 'import') return undefined;
    return { path: `${visible(link.source)}${WRAPPER}`, namespace: NAMESPACE };
  }

  /** The facts of a file, compiled first if it is TypeScript or JSX. */
  private async read(path: string, code: string): Promise<{ facts?: Facts; isCompiled?: true }> {
    try {
      return readScript(path, code, this.settings);
    } catch {
      const loader = /\.[cm]?ts$/.test(path) ? 'ts' : 'tsx';
      const compiled = await this.build.esbuild.transform(code, { loader, jsx: 'transform' });
      return { ...readScript(path, compiled.code, this.settings), isCompiled: true };
    }
  }

  /** Looks at the requires inside `try`, which `onResolve` cannot tell from the others. */
  async load({ path, namespace }: OnLoadArgs): Promise<OnLoadResult | undefined> {
    this.kept.delete(path);
    // Another plugin may supply a file that is not on the disk.
    const code = this.settings.isIncluded(path) && isFile(path) ? readText(path) : '';
    if (!/\btry\b/.test(code) || !/\brequire\b/.test(code)) return undefined;
    // esbuild has its own words for a file that it cannot parse.
    const { facts, isCompiled } = (await this.read(path, code).catch(() => undefined)) ?? {};
    if (!facts?.requires.some(({ inTry }) => inTry)) return undefined;
    const from = { importer: path, namespace, resolveDir: dirname(path) };
    const links = await Promise.all(
      facts.requires.map((call) => this.link(call.specifier, call.inTry, from)),
    );
    const specifiersOf = (kind: RequireLink['kind']): string[] =>
      facts.requires.filter((_call, index) => links[index].kind === kind).map(({ specifier }) => specifier);
    const [kept, removed, imported] = [specifiersOf('keep'), specifiersOf('remove'), specifiersOf('import')];
    const needsEdit = removed.length > 0 || kept.some((specifier) => imported.includes(specifier));
    const unedited = [...kept, ...removed].filter((specifier) => !imported.includes(specifier));
    this.kept.set(path, new Set(isCompiled ? unedited : kept));
    const edited = needsEdit && !isCompiled && emitInPlace(path, code, facts, { links }, true);
    if (!edited) return undefined;
    const map = JSON.stringify({ ...edited.map, sources: [basename(path)], sourcesContent: [code] });
    const url = `data:application/json;base64,${Buffer.from(map).toString('base64')}`;
    return { contents: `${edited.code}\n//# sourceMappingURL=${url}\n`, loader: 'js' };
  }
}

function virtualSource(id: string): string | undefined {
  if (!id.endsWith(WRAPPER)) return proxySource(id);
  return `module.exports = require(${quote(id.slice(0, -WRAPPER.length))}).${EXPORTS.require}();`;
}

export function setUpEsbuild(build: PluginBuild, settings: Settings): void {
  const requires = new ExternalRequires(build, settings);
  build.onResolve({ filter: /./ }, (request) => requires.resolve(request));
  build.onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: 'file' }, (file) => requires.load(file));
  build.onLoad({ filter: /./, namespace: NAMESPACE }, ({ path }) => ({
    contents: virtualSource(`\0${path}`),
  }));
}
