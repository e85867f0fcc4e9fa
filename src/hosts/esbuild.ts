/**
 * esbuild links CommonJS by itself, and leaves a shim that throws for each require of an external.
 * Such a require is led to a module that imports the external. A file is only edited where that is
 * not enough, so other plugins and existing source maps are left in peace.
 */
import { basename } from 'node:path';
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
import { readText } from '../utils/fs';
import { EXTERNAL_PROXY_ID, hasOwnPrefix } from '../virtual-ids';

const NAMESPACE = 'uncommon';
/** Ends the path of a module whose exports are what `require` gives for an external. */
const WRAPPER = '.cjs';
/** Marks the plugin's own requests, so that it does not answer them. */
const OWN = { uncommon: true };

// esbuild prints paths in comments, where a NUL does not belong.
const visible = (id: string): string => id.replace('\0', '');

class ExternalRequires {
  /** By file, the specifiers whose requires all stay as they are. */
  private readonly kept = new Map<string, Set<string>>();

  constructor(
    private readonly build: PluginBuild,
    private readonly settings: Settings,
  ) {}

  private async link(
    specifier: string,
    inTry: boolean,
    from: { importer: string; resolveDir: string },
  ): Promise<RequireLink> {
    const { settings } = this;
    if (settings.isIgnored(specifier)) return { kind: 'keep' };
    const request = { ...from, kind: 'require-call', pluginData: OWN } as const;
    const { external, path, errors } = await this.build.resolve(specifier, request);
    if (!external && !(inTry && errors.length > 0)) return { kind: 'keep' };
    const target = proxiedExternal(path || specifier, !external, settings);
    const link = linkExternal({ specifier, inTry, conditional: inTry }, target, settings);
    if (external && isImported(link)) return { kind: 'import', source: target.source, name: 'default' };
    return { kind: link.kind === 'remove' ? 'remove' : 'keep' };
  }

  async resolve({
    path,
    kind,
    importer,
    resolveDir,
    namespace,
    pluginData,
  }: OnResolveArgs): Promise<OnResolveResult | undefined> {
    if (hasOwnPrefix(path)) return { path: visible(path), namespace: NAMESPACE };
    if (namespace === NAMESPACE && EXTERNAL_PROXY_ID.test(`\0${importer}`)) return { path, external: true };
    if (kind !== 'require-call' || pluginData === OWN || !this.settings.isIncluded(importer))
      return undefined;
    if (this.kept.get(importer)?.has(path)) return undefined;
    const link = await this.link(path, false, { importer, resolveDir });
    return link.kind === 'import'
      ? { path: `${visible(link.source)}${WRAPPER}`, namespace: NAMESPACE }
      : undefined;
  }

  /** The facts of a file, compiled first if it is TypeScript or JSX. Its map is in the code then. */
  private async read(
    path: string,
    code: string,
  ): Promise<{ code: string; facts?: Facts; isCompiled: boolean }> {
    try {
      return { ...readScript(path, code, this.settings), isCompiled: false };
    } catch {
      const loader = /\.[cm]?ts$/.test(path) ? 'ts' : 'tsx';
      const compiled = await this.build.esbuild.transform(code, { loader, jsx: 'transform' });
      return { ...readScript(path, compiled.code, this.settings), isCompiled: true };
    }
  }

  /** Looks at the requires inside `try`, which `onResolve` cannot tell from the others. */
  async load({ path }: OnLoadArgs): Promise<OnLoadResult | undefined> {
    this.kept.delete(path);
    const text = this.settings.isIncluded(path) ? readText(path) : '';
    if (!/\btry\b/.test(text) || !/\brequire\b/.test(text)) return undefined;
    // esbuild has its own words for a file that it cannot parse.
    const { code, facts, isCompiled } = await this.read(path, text).catch(() => ({
      code: text,
      facts: undefined,
      isCompiled: false,
    }));
    if (!facts?.requires.some(({ inTry }) => inTry)) return undefined;
    const from = { importer: path, resolveDir: path.slice(0, -basename(path).length) };
    const links = await Promise.all(
      facts.requires.map(({ specifier, inTry }) => this.link(specifier, inTry, from)),
    );
    const specifiersOf = (kind: RequireLink['kind']): Set<string> =>
      new Set(
        facts.requires.filter((_call, index) => links[index].kind === kind).map(({ specifier }) => specifier),
      );
    const [kept, imported] = [specifiersOf('keep'), specifiersOf('import')];
    const needsEdit =
      specifiersOf('remove').size > 0 || [...kept].some((specifier) => imported.has(specifier));
    this.kept.set(
      path,
      isCompiled
        ? new Set([...kept, ...specifiersOf('remove')].filter((specifier) => !imported.has(specifier)))
        : kept,
    );
    const edited = needsEdit && !isCompiled && emitInPlace(path, code, facts, { links }, true);
    if (!edited) return undefined;
    const map = JSON.stringify({ ...edited.map, sources: [basename(path)], sourcesContent: [code] });
    return {
      contents: `${edited.code}\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString('base64')}\n`,
      loader: 'js',
    };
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
