import type { Facts, Replacement } from '../analyze/facts';
import type { Form, Plan } from '../plan/types';
import { parameterName, type Draft } from './module/context';
import { Editor, type Emitted } from './code/editor';
import { provideEnvironment, rewriteEnvironment, wrapperArguments } from './module/environment';
import { escapeHatch, rewriteExports } from './module/exports';
import { defaultOf } from './facades';
import { EXPORTS, Names, type Linker } from './code/names';
import { rewriteRequires } from './module/requires';
import { rewriteSloppy, sloppyFunction, wrapperParameters } from './module/sloppy';
import { isExportable, PURE, quote, UNNAMED } from './code/text';

type FormOf<Kind> = Extract<Form, { kind: Kind }>;

/** The text that goes right before and right after the module's own code. */
type Frame = [open: string, close: string];

/** Rollup walks an argument twice in every pass. From this length on, a body is worth a name of its own. */
const INLINE_LIMIT = 3000;

/** Where the code shares the bundle's top level, a bundler may rename its functions. */
function keepFunctionNames({ facts, plan, editor }: Draft): void {
  for (const named of facts.namedFunctions) {
    if (plan.form.kind === 'wrapped' && !(named.kind === 'expression' && named.unread)) continue;
    const { name } = named;
    if (named.kind === 'expression') {
      editor.wrap(named, `{ ${name === '__proto__' ? `['${name}']` : name}: `, ` }.${name}`);
    } else if (!facts.sloppySites.some((site) => site.kind === 'rename' && site.name === name)) {
      editor.wrap(named, `var ${name} = `, named.usedEarlier ? ';\n' : ';');
      if (named.usedEarlier) editor.moveToTop(named);
    }
  }
}

/** Turns `module.exports = value` into the assignment of a variable. */
function assignToVariable(
  { target, value, leads, anonymous }: Replacement,
  variable: string,
  declarations: string[],
  { editor }: Draft,
): void {
  if (!leads) declarations.push(`var ${variable};`);
  editor.replace(target, leads ? `var ${variable}` : variable);
  if (anonymous) editor.wrap(value, ...UNNAMED);
}

/** Fits the code to the function around it, and returns that function's parameters. */
function wrapperSignature(draft: Draft): string {
  const { facts, plan, editor, names, prelude } = draft;
  const { environment } = facts;
  const module = parameterName('module', draft);
  if (plan.exports !== 'object' || plan.tabled) return module;
  if (environment.thisSites.length > 0) prelude.unshift(`var ${names.own('this')} = ${module}.exports;`);
  for (const site of environment.thisSites) editor.replace(site, names.own('this'));
  return environment.exports ? `${module}, exports` : module;
}

function wrapped({ reentrant }: FormOf<'wrapped'>, draft: Draft): Frame {
  const { facts, plan, names, footer } = draft;
  const isShaken = plan.exports === 'variables';
  const [load, body] = [names.own('load'), names.own('body')];
  const parameters = wrapperSignature(draft);
  const [wrap, key] = [names.helper('wrapCommonjs'), quote(plan.key)];
  let frame: Frame = [`function ${body}(${parameters}) {\n`, '}\n'];
  if (reentrant) {
    const once = names.own('once');
    footer.push(
      `var ${once};`,
      `function ${load}() { return (${once} || (${once} = ${wrap}(${body}, ${key})))(); }`,
    );
  } else {
    // Rollup skips the assignment until it finds the module used. Up to then it takes a call to have
    // no effect, and drops it; afterwards every require stays at its place.
    const start = plan.droppable ? `var ${load} = ${names.helper('notYetUsed')};\n${load}` : `var ${load}`;
    // Other platforms may need ES5.
    const isArrow = plan.isOnNode && !facts.environment.needsFunction;
    const open = isArrow ? `(${parameters}) => {\n` : `function (${parameters}) {\n`;
    frame =
      draft.editor.code.length < INLINE_LIMIT
        ? [`${start} = ${PURE}${wrap}(${open}`, `}, ${key});\n`]
        : [`var ${body} = ${open}`, `};\n${start} = ${PURE}${wrap}(${body}, ${key});\n`];
  }
  if (plan.isHot) footer.push(`delete ${names.helper('moduleCache')}[${key}];`);
  if (isShaken) {
    footer.push(`var ${names.own('exports')} = ${escapeHatch(load, draft)};`);
    names.export(load, EXPORTS.load);
  }
  names.export(isShaken ? names.own('exports') : load, EXPORTS.require);
  return frame;
}

/** Declares `module` and `exports` for code that has no function around it. */
function declareModule(module: string, inFunction: boolean, draft: Draft): void {
  const {
    facts: { environment },
    editor,
    names,
    header,
  } = draft;
  if (environment.module || inFunction) header.push(`var ${parameterName('module', draft)} = ${module};`);
  if (inFunction) return;
  if (environment.exports) header.push(`var exports = ${module}.exports;`);
  if (environment.thisSites.length > 0) header.push(`var ${names.own('this')} = ${module}.exports;`);
  for (const site of environment.thisSites) editor.replace(site, names.own('this'));
}

function hoisted({ via }: FormOf<'hoisted'>, inFunction: boolean, draft: Draft): void {
  const { facts, plan, names, header, footer } = draft;
  const { shape } = facts.exports;
  const value = names.own('exports');
  const module = names.own('module');
  if (via === 'call') {
    // A member of a cycle can be asked for its exports before any of its statements has run.
    header.push(
      `var ${module};`,
      `function ${value}() { return (${module} || (${module} = { exports: {} })).exports; }`,
      `${value}();`,
    );
    declareModule(module, inFunction, draft);
    return names.export(value, EXPORTS.require);
  }
  names.export(value, EXPORTS.value);
  if (plan.exports === 'variables') return;
  if ('replacement' in shape && !inFunction && (shape.kind !== 'default' || plan.exports === 'private')) {
    return assignToVariable(shape.replacement, value, header, draft);
  }
  header.push(`var ${module} = { exports: {} };`);
  declareModule(module, inFunction, draft);
  footer.push(`var ${value} = ${module}.exports;`);
}

function main(form: FormOf<'main'>, inFunction: boolean, draft: Draft): void {
  const { facts, plan, names, header, footer } = draft;
  if (facts.kind === 'script' && !inFunction) return;
  const module = names.helper('entryModule');
  const { environment } = facts;
  const value =
    environment.module || environment.exports || environment.thisSites.length > 0 || inFunction
      ? `${module}.exports`
      : '{}';
  header.push(`${names.helper('beginEntry')}(${quote(plan.key)});`);
  footer.push(`${names.helper('endEntry')}();`);
  declareModule(module, inFunction, draft);
  if (form.default) {
    footer.push(
      `var ${names.own('default')} = ${value === '{}' ? value : defaultOf(form.default, value, names)};`,
    );
    names.export(names.own('default'), 'default');
  }
  for (const { name, live } of form.names.filter(({ name }) => isExportable(name))) {
    if (!live)
      footer.push(
        `var ${names.member(name)} = ${PURE}${names.helper('readExport')}(${value}, ${quote(name)});`,
      );
    const own = plan.live.includes(name) ? names.shared(`${names.member(name)}$live`) : undefined;
    names.export(
      live ? (own ?? names.import(live.source, EXPORTS.live(live.name))) : names.member(name),
      name,
    );
  }
}

function importInOrder({ plan, names }: Draft): void {
  for (const source of plan.importsFirst) names.depend(source);
  for (const link of plan.links) {
    if ('access' in link) names.depend(link.access.source);
    else if ('source' in link) names.depend(link.source);
  }
}

const lines = (statements: string[]): string => statements.map((statement) => `${statement}\n`).join('');

/** Turns a module into an ES module. The code and its comments stay as written, at their columns. */
export function emit(
  id: string,
  code: string,
  facts: Facts,
  plan: Plan,
  linker: Linker,
  withMap: boolean,
): Emitted {
  const { form } = plan;
  const editor = new Editor(code, facts.seams);
  const names = new Names(id, linker, facts.dollarNames);
  const draft: Draft = { facts, plan, editor, names, header: [], prelude: [], epilogue: [], footer: [] };
  const { bodyStart } = facts;
  const body = { start: bodyStart, end: code.length };
  if (facts.shebang && form.kind !== 'main' && form.kind !== 'mixed')
    editor.replace({ start: 0, end: facts.shebang.length }, '');
  // The leading comments may end in a line comment, or a shebang, without a line break.
  const lineBreak = bodyStart > 0 && code[bodyStart - 1] !== '\n' ? '\n' : '';
  if (form.kind === 'alias') {
    editor.replace(body, `${lineBreak}export * from ${quote(linker.specifierOf(form.source))};\n`);
    return editor.finish(0, '', '', withMap);
  }

  importInOrder(draft);
  for (const statement of facts.addedImports) {
    draft.header.push(editor.text(statement));
    editor.replace(statement, '');
  }
  const inFunction =
    plan.tabled ||
    (form.kind !== 'wrapped' && form.kind !== 'mixed' && facts.environment.needsFunction !== undefined);
  provideEnvironment(draft, inFunction);
  const outer = draft.prelude.splice(0);
  let inner: Frame = ['', '\n'];
  if (plan.sloppy) {
    editor.replace(body, `${sloppyFunction(draft)}.call(${wrapperArguments(draft)});`);
  } else {
    rewriteEnvironment(draft);
    rewriteRequires(draft);
    rewriteExports(draft);
    rewriteSloppy(draft);
    if (inFunction) {
      const parameters = wrapperParameters(draft).map((name) =>
        name === 'require' && !plan.tabled ? names.shared('require$') : name,
      );
      inner = [`(function (${parameters.join(', ')}) {\n`, '\n'];
    } else {
      keepFunctionNames(draft);
    }
  }
  const closeInner = inner[0] && `}).call(${wrapperArguments(draft)});\n`;
  let frame: Frame = ['', ''];
  if (form.kind === 'wrapped') frame = wrapped(form, draft);
  else if (form.kind === 'hoisted') hoisted(form, inFunction, draft);
  else if (form.kind === 'main') main(form, inFunction, draft);

  const before =
    lineBreak +
    names.importStatements() +
    lines(draft.header) +
    frame[0] +
    lines(outer) +
    inner[0] +
    lines(draft.prelude);
  const after = `${inner[1]}${draft.epilogue.length > 0 ? ';' : ''}${lines(draft.epilogue)}${closeInner}${frame[1]}${lines(draft.footer)}`;
  return editor.finish(bodyStart, before, after + (names.exportStatement() || 'export {};\n'), withMap);
}
