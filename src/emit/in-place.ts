/** Edits CommonJS that stays CommonJS, for hosts that link it by themselves. */
import { posix } from 'node:path';
import type { Facts } from '../analyze/facts';
import { STAND_INS } from '../import-meta-names';
import type { InPlaceEnvironment, InPlaceLink, InPlacePlan } from '../plan/in-place';
import { RUNTIME_PREFIX } from '../virtual-ids';
import { Editor, type Emitted } from './code/editor';
import { EXPORTS, Names } from './code/names';
import { runtimeModuleOf, type RuntimeHelper } from './code/runtime';
import { quote } from './code/text';
import { replaceName, type RewriteContext } from './module/context';
import { rewriteContexts, tableRows } from './module/environment';
import { rewriteSloppy, sloppyFunction } from './module/sloppy';

const HELPER = `${RUNTIME_PREFIX}helper/`;
/** An ES module, since CommonJS has no `import.meta`. */
const LOCATION = `${RUNTIME_PREFIX}location.js`;

/** A CommonJS module whose value is one helper. A require of the runtime would keep all the others. */
export const helperId = (name: RuntimeHelper): string => `${HELPER}${name}/commonjsHelpers.js`;

export function helperSource(id: string): string | undefined {
  if (id === LOCATION) return 'export var location = import.meta.url;';
  if (!id.startsWith(HELPER)) return undefined;
  const [name] = id.slice(HELPER.length).split('/') as [RuntimeHelper];
  return `import { ${name} } from ${quote(runtimeModuleOf(name))};\nmodule.exports = ${name};\n`;
}

type Table = NonNullable<InPlaceEnvironment['table']>;

class Rewriter implements RewriteContext {
  readonly editor: Editor;
  readonly names: RewriteContext['names'];
  readonly prelude: string[] = [];

  constructor(
    id: string,
    code: string,
    readonly facts: Facts,
    private readonly mayHaveCopy = false,
  ) {
    const names = new Names(id, { specifierOf: String }, facts.dollarNames);
    const helpers = new Set<RuntimeHelper>();
    this.editor = new Editor(code, facts.hazards);
    this.names = {
      fresh: (wish) => names.fresh(wish),
      shared: (wish, key) => names.shared(wish, key),
      helper: (name) => {
        const local = names.shared(`${name}$`);
        if (!helpers.has(name)) this.prelude.unshift(`var ${local} = require(${quote(helperId(name))});`);
        helpers.add(name);
        return local;
      },
    };
  }

  private get realRequire(): string {
    const own = this.names.helper('nodeRequire');
    return this.mayHaveCopy ? `(${STAND_INS.require} || ${own})` : own;
  }

  private valueOf(link: InPlaceLink, specifier: string): string {
    switch (link.kind) {
      case 'hosted': {
        const call = `require(${quote(link.file ?? specifier)})`;
        if (typeof link.takesDefault !== 'string') return link.takesDefault ? `${call}.default` : call;
        return `${this.names.helper(link.takesDefault === 'auto' ? 'defaultIfAlone' : 'defaultIfPresent')}(${call})`;
      }
      case 'remove':
        return 'void 0';
      case 'throw':
        return `${this.names.helper('throwModuleNotFound')}(${quote(specifier)})`;
      case 'node':
        return `${this.realRequire}(${quote(link.request)})`;
      case 'import':
      case 'whole':
        return `require(${quote('source' in link ? link.source : link.access.source)}).${EXPORTS.require}()`;
      default:
        return `require(${quote(specifier)})`;
    }
  }

  /** With `foldsConstants`, `require('./' + 'a')` becomes a call that the host understands. */
  requires(links: InPlaceLink[], foldsConstants: boolean): void {
    for (const [index, call] of this.facts.requires.entries()) {
      const link = links[index];
      const isLiteral = /^require\s*\(\s*['"][^'"]*['"]\s*\)$|^[\w$]+$/.test(this.editor.text(call));
      const isPlain = link.kind === 'keep' || (link.kind === 'hosted' && !link.file && !link.takesDefault);
      const isLeft = isPlain && (isLiteral || call.created || !foldsConstants);
      if (!isLeft) this.editor.substitute(call, this.valueOf(link, call.specifier));
    }
  }

  private table(table: Table, runtimeId: string, dirname?: string): string {
    const { rows, fallback, extensions } = table;
    const { names } = this;
    const loads = new Map(rows.map(({ specifier, link }) => [specifier, this.valueOf(link, specifier)]));
    const settings = [
      `folder: ${quote(posix.dirname(runtimeId))}`,
      ...(dirname ? [`dirname: ${dirname}`] : []),
      ...(extensions.length > 0 ? [`extensions: [${extensions.map(quote).join(', ')}]`] : []),
      ...(fallback ? [`fallback: ${fallback === 'node' ? this.realRequire : 'require'}`] : []),
    ];
    const name = names.shared('require$');
    const text = tableRows(rows, ({ specifier }) => loads.get(specifier)!);
    const create = names.helper('createCommonjsRequire');
    this.prelude.push(`var ${name} = ${create}(${text}, { ${settings.join(', ')} });`);
    return name;
  }

  provideEnvironment(plan: InPlaceEnvironment): void {
    const { runtimeId, describesModule, isEntry, sloppy, replacesGlobal, isOnNode, resolves, table } = plan;
    const { facts, editor, names, prelude } = this;
    const { environment } = facts;
    const location = `${this.mayHaveCopy ? `${STAND_INS.url} || ` : ''}require(${quote(LOCATION)}).location`;
    const path = (helper: RuntimeHelper): string =>
      isOnNode ? `${names.helper(helper)}(${location})` : `'/'`;
    const paths = (): string => `${path('outputFilename')}, ${path('outputDirname')}`;
    const require =
      table &&
      this.table(table, runtimeId, isOnNode && environment.dirname ? path('outputDirname') : undefined);
    if (describesModule) {
      const id = quote(isEntry ? '.' : runtimeId);
      prelude.push(`${names.helper('describeModule')}(module, ${id}, ${paths()}, ${require ?? 'void 0'});`);
      prelude.push(`module.parent = ${isEntry ? 'null' : `{ require: ${require ?? 'void 0'} }`};`);
      if (isOnNode && environment.moduleProperties.includes('constructor'))
        prelude.push(`module.constructor = ${names.helper('nodeRequire')}('node:module');`);
    }
    if (sloppy) {
      const call = `${sloppyFunction(this)}.call(module.exports, module.exports, ${require}, module, ${paths()});`;
      return editor.replace({ start: facts.bodyStart, end: editor.code.length }, call);
    }
    if (isOnNode && environment.filename) prelude.push(`var __filename = ${path('outputFilename')};`);
    if (isOnNode && environment.dirname) prelude.push(`var __dirname = ${path('outputDirname')};`);
    for (const site of replacesGlobal ? environment.globalSites : [])
      replaceName(site, names.helper('commonjsGlobal'), editor);
    for (const site of environment.mainSites)
      editor.replace(site, isEntry ? 'module' : `({ exports: {}, filename: ${path('outputFilename')} })`);
    for (const site of isEntry ? [] : environment.entryTests) editor.replace(site, 'false');
    for (const site of require ? environment.requireSites : []) replaceName(site, require!, editor);
    if (require) rewriteContexts(require, table.rows, this);
    for (const [index, call] of facts.resolves.entries()) {
      if (resolves[index]) editor.replace(call, quote(resolves[index]));
      else if (this.mayHaveCopy)
        editor.substitute(call, `${this.realRequire}.resolve(${quote(call.specifier)})`);
    }
    rewriteSloppy(this);
  }
}

/** Returns nothing if there is nothing to change. */
export function emitInPlace(
  id: string,
  code: string,
  facts: Facts,
  { links, environment }: InPlacePlan,
  withMap: boolean,
): Emitted | undefined {
  const rewriter = new Rewriter(id, code, facts, environment?.mayHaveCopy);
  const { editor, prelude } = rewriter;
  if (!environment?.sloppy) rewriter.requires(links, environment !== undefined);
  if (environment) rewriter.provideEnvironment(environment);
  if (prelude.length === 0)
    return editor.isEmpty ? undefined : editor.finish(facts.bodyStart, '', '', withMap);
  const directive = !environment?.sloppy && facts.hasUseStrict ? `'use strict';\n` : '';
  return editor.finish(facts.bodyStart, `\n${directive}${prelude.join('\n')}\n`, '', withMap);
}
