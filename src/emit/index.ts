/**
 * Turns a CommonJS module into an ES module in the form that its plan names: hoisted, wrapped, alias or
 * entry.
 */
import type { Facts, ExportsAssignment } from '../analyze/facts';
import type { OutputForm, Plan } from '../plan/types';
import { parameterName, type EmitContext } from './module/context';
import { Editor, type Emitted } from './code/editor';
import { provideEnvironment, rewriteEnvironment, wrapperArguments } from './module/environment';
import { escapeHatch, keepExports, liveVariableOf, rewriteExports } from './module/exports';
import { defaultOf, exportLive } from './facades';
import { EXPORTS, Names, reexportAll, type Linker } from './code/names';
import { rewriteRequires } from './module/requires';
import { rewriteSloppy, sloppyFunction, wrapperParameters } from './module/sloppy';
import { isExportable, PURE, quote, UNNAMED } from './code/text';

type FormOf<Kind> = Extract<OutputForm, { kind: Kind }>;

/** The text that goes right before and right after the module's own code. */
type Frame = [open: string, close: string];

/** Turns `module.exports = value` into the assignment of a variable. */
function assignToVariable(assignment: ExportsAssignment, variable: string, context: EmitContext): void {
  const { target, value, isData, anonymous } = assignment;
  const { editor, header, names } = context;
  // Rollup may look into JSON, which has no code, and then drops the keys that are never read.
  if (!isData) header.push(names.declareUnset([variable]));
  editor.replace(target, isData ? `var ${variable}` : variable);
  if (anonymous) editor.wrap(value, ...UNNAMED);
}

/**
 * Gives code that runs at once a scope of its own. At the bundle's top level Rollup would rename a second
 * `function parse` to `parse$1`, which changes its `name`, and a direct `eval` in another file would see it.
 */
function ownScope({ facts, plan }: EmitContext): Frame {
  const { filename, dirname } = facts.environment;
  // An entry without a trace of CommonJS is alone in its bundle.
  const isAlone = plan.form.kind === 'main' && facts.kind === 'script';
  if (!filename && !dirname && (!facts.hasVariables || isAlone)) return ['', ''];
  return [plan.isOnNode ? '(() => {\n' : '(function () {\n', '})();\n'];
}

/** Replaces the top-level `this`. Returns the declaration of the variable that takes its place. */
function replaceThis(module: string, { facts, editor, names }: EmitContext): string[] {
  const { thisSites } = facts.environment;
  for (const site of thisSites) editor.replace(site, names.own('this'));
  return thisSites.length > 0 ? [`var ${names.own('this')} = ${module}.exports;`] : [];
}

/** Fits the code to the function around it, and returns that function's parameters. */
function wrapperSignature(context: EmitContext): string {
  const { facts, plan, prelude } = context;
  const module = parameterName('module', context);
  if (plan.exports !== 'object' || plan.usesRuntimeRequire) return module;
  prelude.unshift(...replaceThis(module, context));
  return facts.environment.exports ? `${module}, exports` : module;
}

/** Puts the code into a function that the first require runs. */
function wrapped({ isHoistedLoader }: FormOf<'wrapped'>, context: EmitContext): Frame {
  const { facts, plan, names, footer } = context;
  const isShaken = plan.exports === 'variables';
  const [load, body] = [names.own('load'), names.own('body')];
  const parameters = wrapperSignature(context);
  const [wrap, runtimeId] = [names.helper('wrapCommonjs'), quote(plan.runtimeId)];
  let frame: Frame = [`function ${body}(${parameters}) {\n`, '}\n'];
  if (isHoistedLoader) {
    const once = names.own('once');
    footer.push(
      `var ${once};`,
      `function ${load}() { return (${once} || (${once} = ${wrap}(${body}, ${runtimeId})))(); }`,
    );
  } else {
    // Rollup skips the assignment until it finds the module used. Up to then it takes a call to have
    // no effect, and drops it; afterwards every require stays at its place.
    const start = plan.droppable ? `var ${load} = ${names.helper('notYetUsed')};\n${load}` : `var ${load}`;
    // Other platforms may need ES5.
    const isArrow = plan.isOnNode && !facts.environment.needsFunction;
    const open = isArrow ? `(${parameters}) => {\n` : `function (${parameters}) {\n`;
    // Rollup walks an argument twice in every pass, so the body gets a variable of its own.
    frame = [`var ${body} = ${open}`, `};\n${start} = ${PURE}${wrap}(${body}, ${runtimeId});\n`];
  }
  if (plan.isHot) footer.push(`delete ${names.helper('moduleCache')}[${runtimeId}];`);
  if (isShaken) {
    footer.push(`var ${names.own('exports')} = ${escapeHatch(load, context)};`);
    names.export(load, EXPORTS.load);
  }
  const require = isShaken ? names.own('exports') : load;
  if (plan.isShared) footer.push(`${names.helper('shareModule')}(${runtimeId}, ${require});`);
  names.export(require, EXPORTS.require);
  return frame;
}

/** Declares `module` and `exports` for code that is not given them as parameters. */
function declareModule(module: string, inFunction: boolean, context: EmitContext): void {
  const { facts, locals } = context;
  const declare = (): string => `var ${parameterName('module', context)} = ${module};`;
  if (inFunction) return void locals.unshift(declare());
  const declarations = facts.environment.module ? [declare()] : [];
  if (facts.environment.exports) declarations.push(`var exports = ${module}.exports;`);
  locals.unshift(...declarations, ...replaceThis(module, context));
}

/** Makes the code run when the module is imported. */
function hoisted({ via }: FormOf<'hoisted'>, inFunction: boolean, context: EmitContext): void {
  const { facts, plan, names, header, footer } = context;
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
    declareModule(module, inFunction, context);
    return names.export(value, EXPORTS.require);
  }
  names.export(value, EXPORTS.value);
  if (plan.exports === 'variables') return;
  if ('replacement' in shape && !inFunction && (shape.kind !== 'default' || plan.exports === 'private')) {
    return assignToVariable(shape.replacement, value, context);
  }
  header.push(names.declareUnset([value]), `var ${module} = { exports: {} };`);
  declareModule(module, inFunction, context);
  footer.push(`${value} = ${module}.exports;`);
}

/** The sole entry runs at once, and exports what an importer of the bundle gets. */
function main(form: FormOf<'main'>, inFunction: boolean, context: EmitContext): void {
  const { facts, plan, names, header, footer } = context;
  if (facts.kind === 'script' && !inFunction) return;
  const module = names.helper('entryModule');
  const { environment } = facts;
  const value =
    environment.module || environment.exports || environment.thisSites.length > 0 || inFunction
      ? `${module}.exports`
      : '{}';
  header.push(`${names.helper('beginEntry')}(${quote(plan.runtimeId)});`);
  if (plan.isShared)
    header.push(`${names.helper('shareModule')}(${quote(plan.runtimeId)}, () => ${module}.exports);`);
  footer.push(`${names.helper('endEntry')}();`);
  declareModule(module, inFunction, context);
  if (form.default) {
    const variable = names.own('default');
    footer.push(`var ${variable} = ${value === '{}' ? value : defaultOf(form.default, value, names)};`);
    names.export(variable, 'default');
  }
  for (const { name, live } of form.names.filter(({ name }) => isExportable(name))) {
    const read = `${PURE}${names.helper('readExport')}(${value}, ${quote(name)})`;
    const isOwn = plan.live.includes(name);
    if (live && !isOwn) {
      footer.push(exportLive(name, live, read, names));
      continue;
    }
    const variable = isOwn ? liveVariableOf(name, names) : names.member(name);
    footer.push(`${isOwn ? '' : 'var '}${variable} = ${read};`);
    names.export(variable, name);
  }
}

function importInOrder({ plan, names }: EmitContext): void {
  for (const source of plan.importsFirst) names.depend(source);
  for (const link of plan.links) {
    if ('access' in link) names.depend(link.access.source);
    else if ('source' in link) names.depend(link.source);
  }
}

const lines = (statements: string[]): string =>
  statements.map((statement) => statement && `${statement}\n`).join('');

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
  const editor = new Editor(code, facts.hazards);
  const names = new Names(id, linker, facts.dollarNames);
  const context: EmitContext = {
    facts,
    plan,
    editor,
    names,
    header: [],
    locals: [],
    prelude: [],
    epilogue: [],
    footer: [],
  };
  const { bodyStart } = facts;
  const body = { start: bodyStart, end: code.length };
  if (facts.shebang && form.kind !== 'main' && form.kind !== 'mixed')
    editor.replace({ start: 0, end: facts.shebang.length }, '');
  // The leading comments may end in a line comment, or a shebang, without a line break.
  const lineBreak = bodyStart > 0 && code[bodyStart - 1] !== '\n' ? '\n' : '';
  if (form.kind === 'alias') {
    editor.replace(body, lineBreak + reexportAll(form.source, linker));
    return editor.finish(0, '', '', withMap);
  }

  importInOrder(context);
  for (const statement of facts.addedStatements) {
    context.header.push(editor.text(statement));
    editor.replace(statement, '');
  }
  const inFunction =
    plan.usesRuntimeRequire ||
    (form.kind !== 'wrapped' && form.kind !== 'mixed' && facts.environment.needsFunction !== undefined);
  provideEnvironment(context, inFunction);
  let inner: Frame = ['', '\n'];
  if (plan.sloppy) {
    editor.replace(body, `${sloppyFunction(context)}.call(${wrapperArguments(context)});`);
  } else {
    for (const literal of plan.dropsUnused ? facts.convertibles : [])
      editor.surround(literal, `${PURE}${names.helper('opaqueValue')}(`, ')');
    rewriteEnvironment(context);
    rewriteRequires(context);
    rewriteExports(context);
    rewriteSloppy(context);
    if (inFunction) {
      const parameters = wrapperParameters(context).map((name) =>
        name === 'require' && !plan.usesRuntimeRequire ? names.shared('require$') : name,
      );
      inner = [`(function (${parameters.join(', ')}) {\n`, '\n'];
    }
    for (const named of facts.namedFunctions) editor.keepName(named, named.name);
  }
  const closeInner = inner[0] && `}).call(${wrapperArguments(context)});\n`;
  let frame: Frame = form.kind === 'mixed' ? ['', ''] : ownScope(context);
  if (form.kind === 'wrapped') frame = wrapped(form, context);
  else if (form.kind === 'hoisted') hoisted(form, inFunction, context);
  else if (form.kind === 'main') main(form, inFunction, context);
  keepExports(context);

  const before =
    lineBreak +
    names.importStatements() +
    lines(context.header) +
    frame[0] +
    lines(context.locals) +
    inner[0] +
    lines(context.prelude);
  const after = `${inner[1]}${context.epilogue.length > 0 ? ';' : ''}${lines(context.epilogue)}${closeInner}${frame[1]}${lines(context.footer)}`;
  return editor.finish(bodyStart, before, after + (names.exportStatement() || 'export {};\n'), withMap);
}
