/** The code of every module that a dev server is asked for, whichever server it is. Each is planned alone, and wrapped. */
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Program } from 'estree';
import { walk } from 'estree-walker';
import type { PluginContext, TransformPluginContext } from 'rollup';
import { importsOf, mayImportDynamically, type ModuleImport } from '../../analyze/es-module/imports';
import type { Facts } from '../../analyze/facts';
import { hasModuleName, isJsonFile, readScript } from '../../analyze/source';
import { isMember, stringValue } from '../../analyze/syntax/nodes';
import { reportError, reportWarnings } from '../../diagnostics';
import { emit } from '../../emit';
import { Editor, type Emitted } from '../../emit/code/editor';
import { runtimeModuleOf, runtimeSource } from '../../emit/code/runtime';
import { quote } from '../../emit/code/text';
import { emitImportFacade, emitProxy, emitRequirable, emitTargetTable } from '../../emit/facades';
import {
  emitPackageFacade,
  emitPassThrough,
  emitPrebundled,
  namesAskedBy,
  redirectToFacade,
} from '../../emit/served';
import { resolveRequires, type ResolvedRequires } from '../../link/requires';
import { differenceWarnings, requireInEsModuleWarnings } from '../../link/warnings';
import { decide, defaultRule } from '../../plan';
import { proxyLink } from '../../plan/externals';
import type { Decision, PlanInput } from '../../plan/types';
import { findDynamicTargets } from '../../resolve/dynamic-require-targets';
import { Packages } from '../../resolve/packages';
import type { Settings } from '../../settings';
import { attempt } from '../../utils/attempt';
import { getOrCreate } from '../../utils/collections';
import { withoutBom } from '../../utils/fs';
import { withoutQuery, withSlashes } from '../../utils/paths';
import { hasOwnPrefix, parseVirtualId, virtualId, type VirtualOf } from '../../virtual-ids';
import { DevFiles } from './files';
import { devRequireHost, runtimeIdIn } from './requires';
import { parseVariant, type DevServer, type Variant } from './server';

type Context = TransformPluginContext;
type Served = Emitted | { code: string; map: { mappings: '' } } | null;

export const withoutMap = (code: string): Served => ({ code, map: { mappings: '' } });

function parserOf(context: PluginContext): (code: string) => Program {
  return (code) => context.parse(code, { allowReturnOutsideFunction: true }) as Program;
}

/** What the calls of `import.meta.hot.accept` name. */
function acceptedSpecifiers(program: Program): unknown[] {
  const specifiers: unknown[] = [];
  walk(program, {
    enter(node) {
      const first = node.type === 'CallExpression' && isMember(node.callee, 'accept') && node.arguments[0];
      for (const part of first && first.type === 'ArrayExpression' ? first.elements : [first])
        if (part) specifiers.push(stringValue(part));
    },
  });
  return specifiers;
}

/** The result of `createRequire` works as it is, since the program runs beside its sources. */
const usesFreeRequire = ({ requires, resolves, environment }: Facts): boolean =>
  requires.some(({ created }) => !created) || resolves.length + environment.requireSites.length > 0;

export class DevModules {
  private readonly files: DevFiles;
  /** The folders whose files a computed require may load, with the files that have such a require. */
  private readonly patternFolders = new Map<string, Set<string>>();

  constructor(
    private readonly settings: Settings,
    private readonly server: DevServer,
  ) {
    this.files = new DevFiles(settings, server);
  }

  /** The files with a computed require that a new or removed file may concern. */
  matchersOf(file: string): string[] {
    const above = [...this.patternFolders].filter(([folder]) => file.startsWith(`${folder}/`));
    return above.flatMap(([, files]) => [...files]);
  }

  /** The first of the two transforms: turns CommonJS into the variant that the id asks for. */
  convert(context: Context, code: string, id: string): Promise<Served> {
    const variant = parseVariant(id);
    // Unlike Rollup, a dev server hands on a byte order mark, which its parser does not count.
    const text = withoutBom(code);
    const served = variant ? this.convertVariant(context, text, variant) : this.convertOwn(context, text, id);
    return served.catch((error: unknown) => reportError(context, error));
  }

  /** The second: points the imports of an ES module at facades. */
  async link(context: PluginContext, given: string, id: string): Promise<Served> {
    const variant = parseVariant(id);
    const code = withoutBom(given);
    if (hasOwnPrefix(id) || this.server.isPrebundled(id) || this.server.isAsset(id)) return null;
    if (variant ? !mayImportDynamically(code) : !/\b(?:import|from)\b/.test(code)) return null;
    const program = attempt(() => parserOf(context)(code));
    // A later plugin compiles this file. Its imports get the names that the source shows.
    if (!program) return null;
    const imports = importsOf(program, code);
    const facades = await Promise.all(imports.map((it) => this.facadeFor(context, it, variant?.of ?? id)));
    const editor = new Editor(code);
    for (const [index, facade] of facades.entries())
      if (facade) redirectToFacade(imports[index], this.server.linker.specifierOf(facade), editor);
    if (editor.isEmpty) return null;
    // An update has to be accepted on each way up from the file. The callback gets the file under its own id.
    const accepted = code.includes('.accept') ? acceptedSpecifiers(program) : [];
    const accepts = imports.map(({ specifier, node }, index) =>
      facades[index] && node.type !== 'ImportExpression' && accepted.includes(specifier)
        ? `\nimport ${quote(specifier)}; import.meta.hot?.accept(${quote(this.server.linker.specifierOf(facades[index]))}, () => {});`
        : '',
    );
    return editor.finish(0, '', accepts.join(''), true);
  }

  private factsOf(context: PluginContext, code: string, file: string): Facts | undefined {
    if (!this.files.isOpen(file) || hasModuleName(file)) return undefined;
    return readScript(withoutQuery(file), code, this.settings, { hostParser: parserOf(context) }).facts;
  }

  /** A component, which another plugin has compiled or has yet to, is only looked into for its requires. */
  private factsOfComponent(context: PluginContext, code: string, file: string): Facts | undefined {
    if (!this.settings.transformMixedEsModules || !code.includes('require')) return undefined;
    const facts = attempt(() => this.factsOf(context, code, file));
    return facts?.kind === 'mixed' ? facts : undefined;
  }

  private async convertOwn(context: Context, code: string, file: string): Promise<Served> {
    const { server, files } = this;
    const path = withoutQuery(file);
    const facts = files.isScript(file)
      ? this.factsOf(context, code, file)
      : this.factsOfComponent(context, code, file);
    if (!facts && !server.emitOwn && files.isOpen(file))
      reportWarnings(context, requireInEsModuleWarnings(path, code, parserOf(context)));
    if (!facts || (await server.leavesAlone(file, facts, code, context))) return null;
    if (facts.kind === 'mixed') return usesFreeRequire(facts) ? this.body(context, code, file, facts) : null;
    if (!files.isCommonJS(path, facts, false)) return null;
    return withoutMap(server.emitOwn?.(file) ?? (await this.facade(context, file, facts)));
  }

  private async convertVariant(context: Context, code: string, variant: Variant): Promise<Served> {
    const file = variant.of;
    const facts = this.factsOf(context, code, file);
    if (!facts || !this.files.isCommonJS(withoutQuery(file), facts, true))
      return withoutMap(emitPassThrough(variant, this.server.linker));
    if (variant.kind === 'body') return this.body(context, code, file, facts);
    const asked = variant.kind === 'named' ? variant : undefined;
    return withoutMap(await this.facade(context, file, facts, asked));
  }

  private decide(file: string, facts: Facts, requires?: ResolvedRequires): Decision {
    const { settings, server } = this;
    const input: PlanInput = {
      id: facts.kind === 'mixed' ? file : virtualId({ kind: 'body', of: file }),
      runtimeId: runtimeIdIn(server, settings, withoutQuery(file)),
      facts,
      settings,
      role: 'module',
      wrapBecause: 'is served by the dev server',
      isolated: true,
      sideEffectFree: false,
      targets: requires?.targets ?? new Map(),
      optional: requires?.optional ?? [],
      targetTable: requires?.usesTargetTable ? virtualId({ kind: 'targets', of: '0' }) : undefined,
    };
    return decide([input], () => undefined)[0];
  }

  /** An import statement has `asked` for its names. Reading any other member could run a getter. */
  private async facade(context: Context, file: string, facts: Facts, asked?: VirtualOf<'named'>) {
    const names = asked?.names ?? (await this.files.passedNames(context, file, facts));
    const lists = (name: string): boolean => !asked || names.includes(name);
    const rule = asked?.rule ?? defaultRule(this.settings.defaultIsModuleExports(file));
    const { api } = this.decide(file, facts);
    return emitImportFacade(api, { default: rule, lists, purpose: 'listed', names }, this.server.linker);
  }

  private async body(context: Context, code: string, file: string, facts: Facts): Promise<Served> {
    const { settings, server, files } = this;
    const path = withoutQuery(file);
    const watch = (folder: string): void =>
      void getOrCreate(this.patternFolders, withSlashes(folder), () => new Set()).add(path);
    const host = devRequireHost(context, path, files, watch);
    const requires = await resolveRequires(path, facts, settings, host);
    // Every module is wrapped here, so `require.cache` and `module.children` have them all.
    const { unsupportedUses } = facts.environment;
    const uses = unsupportedUses.filter(({ kind }) => kind !== 'cache' && kind !== 'children');
    reportWarnings(context, [...requires.warnings, ...differenceWarnings(path, uses)]);
    const { plan } = this.decide(file, facts, requires);
    for (const [index, { created }] of facts.requires.entries())
      if (created && facts.kind === 'mixed') plan.links[index] = { kind: 'keep' };
    // A required ES module may call back into this one, before the later imports have run.
    if (facts.kind !== 'mixed') plan.importsFirst.unshift(runtimeModuleOf('wrapCommonjs'));
    return emit(file, code, facts, plan, server.linker, true);
  }

  /** Gives nothing unless the import leads to CommonJS. */
  private async facadeFor(context: PluginContext, request: ModuleImport, importer: string) {
    const { server, settings, files } = this;
    const resolved = await server.resolve(context, request.specifier, importer, 'import').catch(() => null);
    if (!resolved) return undefined;
    const { id } = resolved;
    if (resolved.external || server.isPrebundled(id)) return this.packageFacadeFor(request, id, importer);
    if (!files.isScript(id) || parseVariant(id) || hasModuleName(id)) return undefined;
    if (!files.isCommonJS(withoutQuery(id), (await files.read(id)).facts, request.names.length > 0))
      return undefined;
    const names = namesAskedBy(request);
    if (names === 'all') return virtualId({ kind: 'star', of: id });
    const option = settings.defaultIsModuleExports(id);
    const rule = defaultRule(option, option === 'importer' && new Packages().isModuleByNode(importer));
    return virtualId({ kind: 'named', of: id, rule, names });
  }

  /** The server's own rule for the default import of a package stays, unless `defaultIsModuleExports` is given. */
  private async packageFacadeFor(request: ModuleImport, id: string, importer: string) {
    const { server, settings, files } = this;
    const names = namesAskedBy(request);
    const takesDefault = names !== 'all' && (names.includes('default') || request.takes === 'namespace');
    const file = settings.choosesDefault && takesDefault && server.entryOf?.(id, importer);
    if (!file || hasModuleName(file) || isJsonFile(file)) return undefined;
    const option = settings.defaultIsModuleExports(file);
    if (option === 'importer' || (await files.read(file)).facts?.kind !== 'commonjs') return undefined;
    const of = server.isPrebundled(id) ? id : file;
    return virtualId({ kind: 'package', of, rule: defaultRule(option), names });
  }

  /** The virtual modules that are no variant of a file. */
  async load(id: string): Promise<string | undefined> {
    const { server, settings, files } = this;
    const { linker } = server;
    const facade = parseVirtualId(id, ['package']);
    if (facade) return emitPackageFacade(facade, server.isPrebundled(facade.of), linker);
    const { kind, of = '' } = parseVirtualId(id, ['required', 'empty', 'targets']) ?? {};
    if (kind === 'empty') return emitRequirable(of, linker, () => '{}', true);
    if (kind === 'required') {
      if (server.isPrebundled(of)) return emitPrebundled(of, linker);
      return emitProxy(of, isJsonFile(of) || settings.requireReturnsDefault(of), undefined, linker);
    }
    if (kind === 'targets') {
      const rows = findDynamicTargets(settings, false).map(async (target) => ({
        ...target,
        link: proxyLink(await files.requirableOf(withSlashes(target.file))),
      }));
      return emitTargetTable(await Promise.all(rows), linker);
    }
    // A virtual module has no place from which Node could look for packages.
    const location = pathToFileURL(join(server.root, 'index.js')).href;
    return runtimeSource(id)?.replaceAll('import.meta.url', () => quote(location));
  }
}
