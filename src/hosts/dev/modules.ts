/**
 * Vite's dev server transforms each file by itself, on request. So nothing is looked into: every
 * module is wrapped, and every require goes through a `__require` function.
 */
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Plugin, PluginContext, TransformPluginContext, TransformResult } from 'rollup';
import type { Facts } from '../../analyze/facts';
import { isRelative } from '../../analyze/requires/specifiers';
import { DiagnosticError, skippedMatch, type Diagnostic } from '../../diagnostics';
import { emit } from '../../emit';
import { emitProxy, emitRequirable, emitTargetTable, emitView } from '../../emit/facades';
import { EXPORTS, type Linker } from '../../emit/code/names';
import { homeOf, RUNTIME_PREFIX, runtimeSource } from '../../emit/code/runtime';
import { quote } from '../../emit/code/text';
import type { Options } from '../../options';
import { isInNodeModules, toSettings, type Settings } from '../../settings';
import { decide, defaultRule } from '../../plan';
import { proxyLink } from '../../plan/externals';
import { handsOnRequire, optionalSpecifiers, runsSloppy } from '../../plan/table';
import type { Decision, Target } from '../../plan/types';
import { Manifests, withoutBom } from '../files/packages';
import { keyOf, withoutQuery, withSlashes } from '../files/paths';
import { findMatches } from '../files/patterns';
import { findDynamicTargets } from '../files/targets';
import { whyUnloadable, type Resolves } from '../unloadable';
import { checkSloppy, hasModuleName, hasScriptName, isJsonFile, readScript } from '../source';
import { bodyId, parseVariant, proxiedBy, viewId, type Variant } from './ids';
import { leadImportsToViews, type ViewFinder } from './imports';
import { Peeker, resolveRequire } from './sources';
import { DevTargets } from './targets';
import type { ViteEnvironment } from '../vite/options';

const TARGETS = `${RUNTIME_PREFIX}targets.js`;
const LINKER: Linker = { specifierOf: String, location: 'import.meta.url' };
const withoutMap = (code: string): TransformResult => ({ code, map: { mappings: '' } });

class DevHost {
  private readonly peeker: Peeker;
  private readonly targets: DevTargets;
  /** The folders whose files a computed require may load, with the modules that depend on them. */
  readonly patternFolders = new Map<string, Set<string>>();

  constructor(
    readonly settings: Settings,
    private readonly environment: ViteEnvironment,
  ) {
    this.peeker = new Peeker(settings);
    this.targets = new DevTargets(settings, environment, this.peeker);
  }

  private async plan(
    context: TransformPluginContext,
    file: string,
    facts: Facts,
    withRequires: boolean,
  ): Promise<Decision> {
    const { settings } = this;
    const path = withoutQuery(file);
    const targets = new Map<string, Target>();
    const matches = withRequires ? findMatches(path, facts, settings) : { specifiers: [], folders: [] };
    for (const folder of matches.folders.map(withSlashes)) {
      this.patternFolders.set(folder, (this.patternFolders.get(folder) ?? new Set()).add(path));
    }
    const required = new Set([...facts.requires, ...facts.resolves].map(({ specifier }) => specifier));
    const optional = [...new Set([...optionalSpecifiers(path, facts, settings), ...matches.specifiers])];
    const resolves: Resolves = (source, importer, isRequire) =>
      isRequire ? resolveRequire(context, source, importer) : context.resolve(source, importer);
    for (const specifier of withRequires ? new Set([...required, ...optional]) : []) {
      const target = await this.targets.find(context, specifier, path, facts);
      const flaw =
        !required.has(specifier) &&
        isRelative(specifier) &&
        (await whyUnloadable(join(path, '..', specifier), settings, resolves));
      if (flaw && !facts.candidates.includes(specifier)) context.warn(skippedMatch(path, specifier, flaw));
      if (required.has(specifier) || (target.kind === 'opaque' && !flaw)) targets.set(specifier, target);
    }
    const isDynamic = facts.computed.length > 0 || handsOnRequire(facts);
    const unit = {
      id: facts.kind === 'mixed' ? file : bodyId(file),
      key: keyOf(path, this.targets.root),
      facts,
      settings,
      role: 'module',
      wrapBecause: 'is served by the dev server',
      isolated: true,
      sideEffectFree: false,
      targets,
      optional: optional.filter((specifier) => targets.has(specifier)),
      targetTable: isDynamic && settings.dynamicRequireTargets.length > 0 ? TARGETS : undefined,
    } as const;
    return decide([unit], () => undefined)[0];
  }

  private viewFinder(context: PluginContext, importer: string): ViewFinder {
    return async (specifier) => {
      const resolved = await context.resolve(specifier, importer).catch(() => null);
      if (
        !resolved ||
        resolved.external ||
        !this.targets.isScript(resolved.id) ||
        resolved.id.includes('uncommon=')
      )
        return undefined;
      if (this.settings.platform === 'node' && isInNodeModules(resolved.id) && !isRelative(specifier))
        return undefined;
      if (!this.peeker.peek(resolved.id).isCommonJS) return undefined;
      const option = this.settings.defaultIsModuleExports(resolved.id);
      const rule = defaultRule(option, option === 'importer' && new Manifests().isModuleByNode(importer));
      return (names) => viewId(resolved.id, rule, names);
    };
  }

  /** A view or a body of a file that has turned out to be an ES module. */
  private standIn(file: string, code: string, variant: Variant): string {
    const hasExport = (name: string): boolean =>
      new RegExp(`export\\s+${name}\\b|\\bas\\s+["']?${name}\\b|export\\s*\\{\\s*${name}\\b`).test(code);
    if (variant.kind === 'body') {
      const exports = hasExport('module\\.exports') ? ['module.exports'] : undefined;
      return emitProxy(file, this.settings.requireReturnsDefault(file), exports, LINKER);
    }
    const from = quote(file);
    return `export * from ${from};\nexport * as ${EXPORTS.namespace} from ${from};\n${hasExport('default') ? `export { default } from ${from};\n` : ''}`;
  }

  async transform(context: TransformPluginContext, loaded: string, id: string): Promise<TransformResult> {
    // Unlike Rollup, the dev server hands on a byte order mark, which its parser does not count.
    const code = withoutBom(loaded);
    const { settings } = this;
    const { file, variant } = parseVariant(id);
    if (
      id.startsWith('\0') ||
      this.targets.isPrebundled(id) ||
      isJsonFile(id) ||
      /\.(?:css|less|s[ac]ss|styl)(?:\?|$)/.test(id)
    )
      return null;
    const isCandidate =
      this.targets.isScript(file, variant.kind === 'body') &&
      !hasModuleName(file) &&
      (file !== id || hasScriptName(file, settings));
    const hostParser = (text: string): unknown => context.parse(text, { allowReturnOutsideFunction: true });
    const { facts } = isCandidate ? readScript(withoutQuery(file), code, settings, { hostParser }) : {};
    const isModule =
      !facts ||
      facts.kind === 'mixed' ||
      (facts.kind === 'script' &&
        file === id &&
        !file.endsWith('.cjs') &&
        !facts.sloppySites.length &&
        !facts.environment.globalSites.length &&
        !runsSloppy(file, facts, settings));
    if (isModule && file !== id) return withoutMap(this.standIn(file, code, variant));
    if (isModule && facts?.kind !== 'mixed')
      return leadImportsToViews(code, hostParser, this.viewFinder(context, file));

    const isBody = variant.kind === 'body' || facts.kind === 'mixed';
    const { plan, surface } = await this.plan(context, file, facts, isBody);
    if (variant.kind === 'view' && !isBody) {
      // An import statement names what it takes. Reading any other member could run a getter.
      const listsAll = variant.rule === undefined;
      const names = listsAll ? await this.peeker.passedNames(context, file, facts) : variant.names;
      const lists = (name: string): boolean => listsAll || names.includes(name);
      const rule = variant.rule ?? defaultRule(settings.defaultIsModuleExports(file));
      return withoutMap(emitView(surface, { default: rule, lists, purpose: 'listed', names }, LINKER));
    }
    for (const { at, ...warning } of checkSloppy(withoutQuery(file), facts, settings))
      context.warn(warning, at);
    // A required ES module may call back into this one, before the later imports have run.
    const importsFirst =
      facts.kind === 'mixed' ? plan.importsFirst : [homeOf('wrapCommonjs'), ...plan.importsFirst];
    return emit(file, code, facts, { ...plan, importsFirst }, LINKER, true);
  }

  load(id: string): string | undefined {
    const proxied = proxiedBy(id);
    if (proxied !== undefined && this.targets.isPrebundled(proxied)) {
      return emitRequirable(
        proxied,
        LINKER,
        (names) => `${names.helper('prebundledExports')}(${names.import(proxied, '*')})`,
        true,
      );
    }
    if (proxied !== undefined)
      return emitProxy(
        proxied,
        isJsonFile(proxied) || this.settings.requireReturnsDefault(proxied),
        undefined,
        LINKER,
      );
    if (id === TARGETS) {
      const row = ({ key, file }: { key: string; file: string }) => ({
        specifier: key,
        key: keyOf(file, this.targets.root),
        link: proxyLink(this.targets.sourceFor(withSlashes(file))),
      });
      return emitTargetTable(findDynamicTargets(this.settings, false).map(row), LINKER);
    }
    // A made-up module has no place from which Node could look for packages.
    const location = pathToFileURL(join(this.environment.config.root, 'index.js')).href;
    return runtimeSource(id)?.replaceAll('import.meta.url', () => quote(location));
  }
}

interface ModuleGraph {
  getModulesByFile(file: string): Set<unknown> | undefined;
  invalidateModule(module: unknown): void;
}

/** The plugin for one environment of the dev server. */
export function devPlugin(
  name: string,
  options: Options,
  warnings: Diagnostic[],
  environment: ViteEnvironment,
): Plugin & { hotUpdate: unknown } {
  const host = new DevHost(toSettings(options), environment);
  return {
    name,
    buildStart() {
      for (const warning of warnings) this.warn(warning);
    },
    resolveId: { order: 'pre', handler: (source) => (source.startsWith('\0uncommon') ? source : null) },
    load: (id) => (id.startsWith('\0uncommon') ? host.load(id) : null),
    transform(code, id) {
      return host.transform(this, code, id).catch((error: unknown) => {
        if (!(error instanceof DiagnosticError)) throw error;
        return this.error({ code: error.code, message: error.message }, error.at);
      });
    },
    /** A file that is added or removed changes what a computed require can load. */
    hotUpdate(
      this: { environment: { moduleGraph: ModuleGraph } },
      { type, file, modules }: { type: string; file: string; modules: unknown[] },
    ) {
      const { moduleGraph } = this.environment;
      const importers = [...host.patternFolders].flatMap(([folder, files]) =>
        file.startsWith(`${folder}/`) ? [...files] : [],
      );
      const affected = (type === 'update' ? [] : importers).flatMap((importer) => [
        ...(moduleGraph.getModulesByFile(importer) ?? []),
      ]);
      for (const module of affected) moduleGraph.invalidateModule(module);
      return affected.length > 0 ? [...modules, ...affected] : undefined;
    },
  };
}
