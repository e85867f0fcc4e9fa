/** The code of every module that a dev server is asked for, whichever server it is. */
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { PluginContext, TransformPluginContext } from 'rollup';
import type { Facts } from '../../analyze/facts';
import { checkSloppy, hasModuleName, isJsonFile, readScript } from '../../analyze/source';
import { DiagnosticError, differsFromNode, type Diagnostic } from '../../diagnostics';
import { emit } from '../../emit';
import type { Emitted } from '../../emit/code/editor';
import { EXPORTS } from '../../emit/code/names';
import { runtimeModuleOf, runtimeSource } from '../../emit/code/runtime';
import { quote } from '../../emit/code/text';
import { emitLink, emitProxy, emitRequirable, emitTargetTable, emitImportFacade } from '../../emit/facades';
import { warnOfRequireInEsModule } from '../../link/warnings';
import { defaultRule } from '../../plan';
import { proxyLink } from '../../plan/externals';
import { findDynamicTargets } from '../../resolve/dynamic-require-targets';
import { Packages } from '../../resolve/packages';
import type { Settings } from '../../settings';
import { withoutBom } from '../../utils/fs';
import { runtimeIdOf, withoutQuery, withSlashes } from '../../utils/paths';
import { absentBy, EMPTY, parseVariant, proxiedBy, viewId, withQuery, type Variant } from './ids';
import { redirectImports, mayImportDynamically, type ViewFinder } from './imports';
import { Planner, TARGET_TABLE } from './plans';
import type { DevServer } from './server';
import { Sources } from './sources';
import { emitStandIn } from './stand-ins';
import { DevTargets } from './targets';

export type Served = Emitted | { code: string; map: { mappings: '' } } | null;

export const withoutMap = (code: string): Served => ({ code, map: { mappings: '' } });

const parserOf =
  (context: PluginContext) =>
  (text: string): unknown =>
    context.parse(text, { allowReturnOutsideFunction: true });

/** Every module is wrapped here, so `require.cache` and `module.children` have them all. */
const differencesIn = (path: string, { environment }: Facts): Diagnostic[] =>
  environment.unsupportedUses
    .filter(({ kind }) => kind !== 'cache' && kind !== 'children')
    .filter(({ kind }, index, all) => all.findIndex((other) => other.kind === kind) === index)
    .map(({ kind, at }) => ({ ...differsFromNode(path, kind), at }));

export class DevModules {
  readonly sources: Sources;
  readonly planner: Planner;
  private readonly targets: DevTargets;

  constructor(
    private readonly settings: Settings,
    private readonly server: DevServer,
    /** Writes what a CommonJS file is under its own id, where that is not its view. */
    private readonly emitOwn?: (file: string) => string,
  ) {
    this.sources = new Sources(settings, server);
    this.targets = new DevTargets(settings, server, this.sources);
    this.planner = new Planner(settings, server, this.targets);
  }

  /** The first of the two transforms: turns CommonJS into the variant that the id asks for. */
  convert(context: TransformPluginContext, code: string, id: string): Promise<Served> {
    // Unlike Rollup, a dev server hands on a byte order mark, which its parser does not count.
    return this.variantOf(context, withoutBom(code), id).catch((error: unknown) => {
      if (!(error instanceof DiagnosticError)) throw error;
      return context.error({ code: error.code, message: error.message }, error.at);
    });
  }

  /** The second: leads the imports of an ES module to views. */
  async link(context: PluginContext, code: string, id: string): Promise<Served> {
    const { file, variant } = parseVariant(id);
    if (file.startsWith('\0uncommon') || this.server.isPrebundled(id) || this.server.isAsset(id)) return null;
    if (variant.kind !== 'own' && !mayImportDynamically(code)) return null;
    return redirectImports(withoutBom(code), parserOf(context), this.viewFinder(context, file));
  }

  private factsOf(context: PluginContext, code: string, file: string, variant: Variant): Facts | undefined {
    const { settings, targets } = this;
    if (!targets.isOpen(file) || hasModuleName(file)) return undefined;
    const read = (): Facts | undefined =>
      readScript(withoutQuery(file), code, settings, { hostParser: parserOf(context) }).facts;
    if (variant.kind !== 'own' || targets.isScript(file)) return read();
    if (!settings.transformMixedEsModules || !code.includes('require')) return undefined;
    // A component, which another plugin has compiled or has yet to.
    try {
      const facts = read();
      return facts?.kind === 'mixed' ? facts : undefined;
    } catch {
      return undefined;
    }
  }

  private async variantOf(context: TransformPluginContext, code: string, id: string): Promise<Served> {
    const { server, sources } = this;
    const { file, variant } = parseVariant(id);
    const path = withoutQuery(file);
    const facts = this.factsOf(context, code, file, variant);
    if (variant.kind === 'own') {
      if (!facts && !this.emitOwn && this.targets.isOpen(file)) warnOfRequireInEsModule(context, code, path);
      if (!facts || (await server.leavesAlone(context, path, code, facts))) return null;
      if (facts.kind === 'mixed') return this.body(context, code, file, facts);
      if (!sources.isCommonJS(path, facts, false)) return null;
      return this.emitOwn ? withoutMap(this.emitOwn(file)) : this.view(context, file, facts, variant);
    }
    if (!facts || !sources.isCommonJS(path, facts, true))
      return withoutMap(emitStandIn(file, variant, server.linker));
    return variant.kind === 'body'
      ? this.body(context, code, file, facts)
      : this.view(context, file, facts, variant);
  }

  private async view(context: PluginContext, file: string, facts: Facts, variant: Variant): Promise<Served> {
    const { api } = this.planner.forView(file, facts);
    // An import statement names what it takes. Reading any other member could run a getter.
    const asked = variant.kind === 'view' ? variant : undefined;
    const names = asked?.names ?? (await this.sources.passedNames(context, file, facts));
    const lists = (name: string): boolean => !asked || names.includes(name);
    const rule = asked?.rule ?? defaultRule(this.settings.defaultIsModuleExports(file));
    return withoutMap(
      emitImportFacade(api, { default: rule, lists, purpose: 'listed', names }, this.server.linker),
    );
  }

  private async body(context: TransformPluginContext, code: string, file: string, facts: Facts) {
    const path = withoutQuery(file);
    const { plan } = await this.planner.forBody(context, file, facts);
    for (const { at, ...warning } of [
      ...checkSloppy(path, facts, this.settings),
      ...differencesIn(path, facts),
    ])
      context.warn(warning, at);
    // A required ES module may call back into this one, before the later imports have run.
    const importsFirst =
      facts.kind === 'mixed' ? plan.importsFirst : [runtimeModuleOf('wrapCommonjs'), ...plan.importsFirst];
    return emit(file, code, facts, { ...plan, importsFirst }, this.server.linker, true);
  }

  private viewFinder(context: PluginContext, importer: string): ViewFinder {
    const { server, settings, sources } = this;
    return async (specifier, names) => {
      const resolved = await server.resolveImport(context, specifier, importer).catch(() => null);
      if (!resolved || resolved.external || !this.targets.isScript(resolved.id)) return undefined;
      const { id } = resolved;
      if (parseVariant(id).variant.kind !== 'own' || hasModuleName(id)) return undefined;
      const needsExports = names !== 'all' && names.some((name) => name !== EXPORTS.namespace);
      if (!sources.isCommonJS(withoutQuery(id), (await sources.read(id)).facts, needsExports))
        return undefined;
      if (names === 'all') return server.linker.specifierOf(withQuery(id, 'all'));
      const option = settings.defaultIsModuleExports(id);
      const rule = defaultRule(option, option === 'importer' && new Packages().isModuleByNode(importer));
      return server.linker.specifierOf(viewId(id, rule, names));
    };
  }

  /** The modules that the plugin makes up. */
  async load(id: string): Promise<string | undefined> {
    const { server, settings, targets } = this;
    const { linker } = server;
    const proxied = proxiedBy(id);
    if (proxied !== undefined && server.isPrebundled(proxied)) {
      return emitRequirable(
        proxied,
        linker,
        (names) => `${names.helper('prebundledExports')}(${names.import(proxied, '*')})`,
        true,
      );
    }
    if (proxied !== undefined) {
      const result = isJsonFile(proxied) || settings.requireReturnsDefault(proxied);
      return emitProxy(proxied, result, undefined, linker);
    }
    const absent = absentBy(id);
    if (absent !== undefined) return emitLink('absent', { kind: 'throw' }, absent, linker);
    if (id === EMPTY) return emitRequirable('empty', linker, () => '{}', true);
    if (id === TARGET_TABLE) {
      const rows = findDynamicTargets(settings, false).map(async ({ key, file }) => ({
        specifier: key,
        runtimeId: runtimeIdOf(file, targets.root),
        link: proxyLink(await targets.sourceFor(withSlashes(file))),
      }));
      return emitTargetTable(await Promise.all(rows), linker);
    }
    // A made-up module has no place from which Node could look for packages.
    const location = pathToFileURL(join(server.root, 'index.js')).href;
    return runtimeSource(id)?.replaceAll('import.meta.url', () => quote(location));
  }
}
