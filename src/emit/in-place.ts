/** Edits CommonJS that stays CommonJS, for hosts that link it by themselves. */
import { posix } from 'node:path';
import type { Facts } from '../analyze/facts';
import { loadAcorn } from '../utils/libraries';
import { replaceName, type RewriteContext } from './module/context';
import { Editor, type Emitted } from './code/editor';
import { rewriteContexts, tableRows } from './module/environment';
import { EXPORTS, Names } from './code/names';
import { runtimeModuleOf, RUNTIME_PREFIX, type RuntimeHelper } from './code/runtime';
import { rewriteSloppy, sloppyFunction } from './module/sloppy';
import { quote } from './code/text';

export type Step =
  /**
   * The host deals with the call. `file` is what to ask it for, if not the specifier. `takesDefault` says
   * when the default export of an ES module is the result.
   */
  | { kind: 'keep'; file?: string; takesDefault?: true | 'preferred' | 'auto' }
  | { kind: 'remove' }
  | { kind: 'throw' }
  | { kind: 'node'; request: string }
  /** `source` is an ES module that imports the external, and exports a `__require` function. */
  | { kind: 'proxy'; source: string };

export interface Row {
  specifier: string;
  runtimeId?: string;
  step: Step;
}

/** What to do about the parts of Node's environment that the host leaves out. */
export interface Completion {
  runtimeId: string;
  /** Give `module` the properties that it has on Node. */
  describesModule: boolean;
  isEntry: boolean;
  sloppy: boolean;
  replacesGlobal: boolean;
  /** A module that exports the `location` of the output, where the code is to get `__dirname`. */
  location?: string;
  /** The runtimeId of each file that `require.resolve` asks about. */
  resolves: (string | undefined)[];
  table?: { rows: Row[]; fallback?: Step['kind']; extensions: string[] };
}

const HELPER = `${RUNTIME_PREFIX}helper/`;

/** A CommonJS module whose value is one helper. A require of the runtime would keep all the others. */
export const helperId = (name: RuntimeHelper): string => `${HELPER}${name}/commonjsHelpers.js`;

export function helperSource(id: string): string | undefined {
  if (!id.startsWith(HELPER)) return undefined;
  const [name] = id.slice(HELPER.length).split('/') as [RuntimeHelper];
  return `import { ${name} } from ${quote(runtimeModuleOf(name))};\nmodule.exports = ${name};\n`;
}

class Rewriter implements RewriteContext {
  readonly editor: Editor;
  readonly names: RewriteContext['names'];
  readonly prelude: string[] = [];

  constructor(
    id: string,
    code: string,
    readonly facts: Facts,
  ) {
    const names = new Names(id, { specifierOf: String, location: '' }, facts.dollarNames);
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

  valueOf(step: Step, specifier: string): string {
    switch (step.kind) {
      case 'keep': {
        const call = `require(${quote(step.file ?? specifier)})`;
        if (typeof step.takesDefault !== 'string') return step.takesDefault ? `${call}.default` : call;
        return `${this.names.helper(step.takesDefault === 'auto' ? 'defaultIfAlone' : 'defaultIfPresent')}(${call})`;
      }
      case 'remove':
        return 'void 0';
      case 'throw':
        return `${this.names.helper('throwModuleNotFound')}(${quote(specifier)})`;
      case 'node':
        return `${this.names.helper('nodeRequire')}(${quote(step.request)})`;
      case 'proxy':
        return `require(${quote(step.source)}).${EXPORTS.require}()`;
    }
  }

  requires(steps: Step[], foldsConstants: boolean): void {
    for (const [index, call] of this.facts.requires.entries()) {
      const step = steps[index];
      const isLiteral = /^require\s*\(\s*['"][^'"]*['"]\s*\)$|^[\w$]+$/.test(this.editor.text(call));
      const isLeft =
        step.kind === 'keep' &&
        !step.file &&
        !step.takesDefault &&
        (isLiteral || call.created || !foldsConstants);
      if (!isLeft) this.editor.substitute(call, this.valueOf(step, call.specifier));
    }
  }

  private table(
    { rows, fallback, extensions }: NonNullable<Completion['table']>,
    runtimeId: string,
    dirname: string | undefined,
  ): string {
    const { names } = this;
    const loads = new Map(rows.map(({ specifier, step }) => [specifier, this.valueOf(step, specifier)]));
    const settings = [
      `folder: ${quote(posix.dirname(runtimeId))}`,
      ...(dirname ? [`dirname: ${dirname}`] : []),
      ...(extensions.length > 0 ? [`extensions: [${extensions.map(quote).join(', ')}]`] : []),
      ...(fallback ? [`fallback: ${fallback === 'node' ? names.helper('nodeRequire') : 'require'}`] : []),
    ];
    const name = names.shared('require$');
    const text = tableRows(rows, ({ specifier }) => loads.get(specifier)!);
    this.prelude.push(
      `var ${name} = ${names.helper('createCommonjsRequire')}(${text}, { ${settings.join(', ')} });`,
    );
    return name;
  }

  complete(completion: Completion): void {
    const { runtimeId, describesModule, isEntry, sloppy, replacesGlobal, location, resolves, table } =
      completion;
    const { facts, editor, names, prelude } = this;
    const { environment } = facts;
    const path = (helper: RuntimeHelper): string =>
      location ? `${names.helper(helper)}(require(${quote(location)}).location)` : `'/'`;
    const paths = (): string => `${path('outputFilename')}, ${path('outputDirname')}`;
    const require =
      table &&
      this.table(table, runtimeId, location && environment.dirname ? path('outputDirname') : undefined);
    if (describesModule) {
      prelude.push(
        `${names.helper('describeModule')}(module, ${quote(isEntry ? '.' : runtimeId)}, ${paths()}, ${require ?? 'void 0'});`,
      );
      prelude.push(`module.parent = ${isEntry ? 'null' : `{ require: ${require ?? 'void 0'} }`};`);
      if (location && environment.moduleProperties.includes('constructor'))
        prelude.push(`module.constructor = ${names.helper('nodeRequire')}('node:module');`);
    }
    if (sloppy) {
      const call = `${sloppyFunction(this)}.call(module.exports, module.exports, ${require}, module, ${paths()});`;
      return editor.replace({ start: facts.bodyStart, end: editor.code.length }, call);
    }
    if (location && environment.filename) prelude.push(`var __filename = ${path('outputFilename')};`);
    if (location && environment.dirname) prelude.push(`var __dirname = ${path('outputDirname')};`);
    for (const site of replacesGlobal ? environment.globalSites : [])
      replaceName(site, names.helper('commonjsGlobal'), editor);
    for (const site of environment.mainSites)
      editor.replace(site, isEntry ? 'module' : `({ exports: {}, filename: ${path('outputFilename')} })`);
    for (const site of isEntry ? [] : environment.entryTests) editor.replace(site, 'false');
    for (const site of require ? environment.requireSites : []) replaceName(site, require!, editor);
    if (require) rewriteContexts(require, table.rows, this);
    for (const [index, call] of facts.resolves.entries())
      if (resolves[index]) editor.replace(call, quote(resolves[index]));
    rewriteSloppy(this);
  }
}

/** Whether the directives at the top of a file have a `'use strict'`, which code before them would undo. */
function beginsStrict(code: string, { bodyStart }: Facts): boolean {
  if (!code.includes('use strict')) return false;
  if (code.startsWith(`'use strict';`, bodyStart) || code.startsWith('"use strict";', bodyStart)) return true;
  const { tokenizer, tokTypes } = loadAcorn();
  for (const { type, start, end } of tokenizer(code, { ecmaVersion: 'latest', allowHashBang: true })) {
    if (type !== tokTypes.string && type !== tokTypes.semi) break;
    if (code.slice(start + 1, end - 1) === 'use strict') return true;
  }
  return false;
}

/** `steps` has an entry for each static require. Returns nothing if there is nothing to change. */
export function rewrite(
  id: string,
  code: string,
  facts: Facts,
  steps: Step[],
  completion: Completion | undefined,
  withMap: boolean,
): Emitted | undefined {
  const rewriter = new Rewriter(id, code, facts);
  const { editor, prelude } = rewriter;
  if (!completion?.sloppy) rewriter.requires(steps, completion !== undefined);
  if (completion) rewriter.complete(completion);
  if (editor.isEmpty && prelude.length === 0) return undefined;
  const isStrict = prelude.length > 0 && !completion?.sloppy && beginsStrict(code, facts);
  const header = prelude.length > 0 ? `\n${isStrict ? `'use strict';\n` : ''}${prelude.join('\n')}\n` : '';
  return editor.finish(facts.bodyStart, header, '', withMap);
}
