/**
 * An ES module that runs at its first require. Its statements stand in a function, where they keep their dead
 * zones. A variable outside that function holds each export.
 */
import type { EsModuleFacts, ImportSite, TopLevelDeclaration } from '../analyze/es-module/facts';
import { WRAPPER_PARAMETERS } from '../analyze/scopes/scope';
import { Editor, type Emitted } from './code/editor';
import { startOf } from './code/expressions';
import { EXPORTS, LAZY_EXPORTS, Names, reexport, type Linker } from './code/names';
import { PURE, quote } from './code/text';
import { replaceName } from './module/context';

/** `lexicalNames` may be read too early, since the two modules are in one cycle. */
type ModuleLink = { kind: 'module'; source: string; namespace: string; lexicalNames: string[] };

/** What an import of a lazy module turns into, unless it stays as it is. */
type LazyLink =
  | ModuleLink
  /** The facade that runs a CommonJS module when it is told to. */
  | { kind: 'commonjs'; source: string };

export interface LazyPlan {
  links: [specifier: string, LazyLink][];
  cyclic: boolean;
  /** Its package says that it need not run unless something of it is used. */
  droppable: boolean;
  /**
   * Rollup follows a call into every call below it, and a long chain overflows its stack. This module's call
   * is kept opaque, which ends the chain.
   */
  endsChain: boolean;
  /** The expression for `this` at the top level. */
  context: string;
}

/** The globals with which Rollup's output spells `import.meta` and `import()`. */
const OUTPUT_GLOBALS = [...WRAPPER_PARAMETERS, 'Promise', 'Object', 'URL'];

interface LazyEmitContext {
  facts: EsModuleFacts;
  editor: Editor;
  names: Names;
}

/** The start and the end of a function that runs once, and the declaration of its state. */
export function runsOnce(
  names: Names,
  mayBeDropped = true,
): { declaration: string; enter: string; leave: string } {
  const state = names.own('state');
  return {
    declaration: `var ${state};\n`,
    enter: `if (${mayBeDropped ? PURE : ''}${names.helper('hasStarted')}(${state})) return;\n${state} = ${names.helper('currentAttempt')};\n`,
    leave: `${state} = true;\n`,
  };
}

function guardEarlyReads(site: ImportSite, link: ModuleLink, context: LazyEmitContext): void {
  const { editor, names } = context;
  for (const read of site.loadReads.filter(({ imported }) => link.lexicalNames.includes(imported))) {
    const state = names.import(link.source, LAZY_EXPORTS.state);
    const name = editor.text(read);
    const checked = `${PURE}${names.helper('initializedExport')}(${name}, ${state}, ${quote(name)})`;
    replaceName(read, checked, editor);
  }
}

/** Takes the imports out of the code. Returns them, and the modules to run first. */
function liftImports(plan: LazyPlan, context: LazyEmitContext): { statements: string; runnables: string[] } {
  const { facts, editor, names } = context;
  const linkOf = new Map(plan.links);
  const runnables = new Set<string>();
  const statements = facts.summary.requests.map(({ specifier, takes }, index) => {
    const site = facts.requestSites[index];
    const link = linkOf.get(specifier);
    editor.replace(site, '');
    if (!link || (link.kind === 'commonjs' && takes === 'all'))
      return editor.text(site).replace(/;?$/, ';\n');
    runnables.add(link.source);
    if (link.kind === 'module') guardEarlyReads(site, link, context);
    const head =
      link.kind === 'commonjs' && site.aroundNamespace
        ? site.aroundNamespace.join(EXPORTS.namespace)
        : editor.text({ start: site.start, end: site.sourceAt });
    const source = link.kind === 'module' && takes === 'namespace' ? link.namespace : link.source;
    return `${head}${quote(names.linker.specifierOf(source))};\n`;
  });
  return { statements: statements.join(''), runnables: [...runnables] };
}

/**
 * The variables that stand outside the function: exports that change, and exported functions with all that they use,
 * since a cycle may call one before its module has started. Also one such as `const __filename`, since Rollup only
 * moves a variable of the top level out of the way of its own code.
 */
function outerVariables({ variables, declarations }: EsModuleFacts): Set<string> {
  const brings = new Map<string, string[]>([['default', []]]);
  for (const { name } of variables) brings.set(name, []);
  for (const { name, usedBy } of variables) for (const user of usedBy) brings.get(user)!.push(name);
  // One statement cannot declare some of its names and assign the others.
  for (const { names } of declarations)
    for (const [index, name] of names.entries()) brings.get(name)!.push(names[(index + 1) % names.length]);
  const roots = variables.filter(
    ({ name, exportedAs, fixedBy }) => (exportedAs.length > 0 && !fixedBy) || OUTPUT_GLOBALS.includes(name),
  );
  const outer = new Set(['default', ...roots.map(({ name }) => name)]);
  for (const name of outer) for (const next of brings.get(name)!) outer.add(next);
  return outer;
}

function turnIntoAssignment(declaration: TopLevelDeclaration, { editor }: LazyEmitContext): void {
  if (declaration.kind !== 'variables') return editor.wrap(declaration, `${declaration.names[0]} = `, ';');
  const { keyword, list, place, hasPattern, end } = declaration;
  const needsBrackets = hasPattern && place !== 'loop-target';
  editor.replace(keyword, needsBrackets ? 'void' : '');
  if (needsBrackets) editor.wrap(list, '(', ')');
  if (place === 'statement' && editor.code[end - 1] !== ';') editor.wrap(declaration, '', ';');
}

/** Rewrites the declarations for the function. Returns the declaration of the variables outside it. */
function bindExports(outer: Set<string>, context: LazyEmitContext): string {
  const { facts, editor, names } = context;
  const { defaultValue, declarations } = facts;
  const variables = new Set<string>();
  for (const syntax of facts.exportSyntax) editor.replace(syntax, '');
  for (const [local, name] of facts.exportedImports) names.export(local, name);
  for (const declaration of declarations.filter(({ names }) => outer.has(names[0]))) {
    if (declaration.kind === 'function') continue;
    for (const name of declaration.names) variables.add(name);
    turnIntoAssignment(declaration, context);
  }
  for (const { name, exportedAs, fixedBy } of facts.variables.filter((it) => it.exportedAs.length > 0)) {
    const variable = outer.has(name) ? name : names.member(name);
    for (const as of exportedAs) names.export(variable, as);
    if (outer.has(name)) continue;
    // The next declarator may call a function of a cycle that reads this export.
    const copy = `${variable} = ${name}`;
    const after = fixedBy!.kind === 'class' ? ` ${copy};` : `, ${names.fresh('copied$')} = ${copy}`;
    editor.wrap(fixedBy!, '', after);
    variables.add(variable);
  }
  if (defaultValue) {
    const variable = names.own('default');
    names.export(variable, 'default');
    variables.add(variable);
    editor.replace(defaultValue.keywords, `${variable} =`);
    if (defaultValue.isAnonymous) editor.keepName(defaultValue.value, 'default');
    if (editor.code[defaultValue.end - 1] !== ';') editor.wrap(defaultValue, '', ';');
  }
  return `${names.declareUnset([...variables])}\n`;
}

/**
 * Rollup renames a variable outside the function if another module has its name, and one inside if an import has.
 * Returns the statements that name the function declarations: those outside, and those inside.
 */
function keepFunctionNames(outer: Set<string>, { facts, editor }: LazyEmitContext): [string, string] {
  const statements: [string, string] = ['', ''];
  for (const named of facts.namedFunctions) {
    const { kind, name } = named;
    const isInside = !outer.has(name);
    if (isInside && facts.requestSites.length === 0) continue;
    if (kind === 'expression') editor.keepName(named, name);
    // Rollup knows this call, and drops it with the function.
    else
      statements[Number(isInside)] += `Object.defineProperty(${name}, 'name', { value: ${quote(name)} });\n`;
  }
  return statements;
}

/** The function opens after the statements that are moved to the top, of which one may be there already. */
function openFunction(open: string, outer: Set<string>, { facts, editor }: LazyEmitContext): void {
  const hoisted = [
    ...facts.declarations.filter(({ kind, names }) => kind === 'function' && outer.has(names[0])),
    ...(facts.defaultValue?.isHoisted ? [facts.defaultValue] : []),
  ];
  for (const statement of hoisted) editor.moveToTop(statement);
  const first = hoisted.find(({ start }) => start === 0);
  if (first) editor.wrap(first, '', `\n${open}`);
  else editor.insert(0, open);
}

export function emitLazyModule(
  id: string,
  code: string,
  facts: EsModuleFacts,
  plan: LazyPlan,
  linker: Linker,
  withMap: boolean,
): Emitted {
  const editor = new Editor(code, facts.hazards);
  const names = new Names(id, linker, facts.dollarNames);
  const context = { facts, editor, names };
  const { isPure } = facts.summary;
  const shebang = /^#!.*/.exec(code)?.[0];
  if (shebang) editor.replace({ start: 0, end: shebang.length }, '');
  const { statements, runnables } = liftImports(plan, context);
  if (isPure && runnables.length === 1 && !plan.cyclic && !plan.endsChain) {
    return editor.finish(0, statements, `\n;${reexport([LAZY_EXPORTS.run], runnables[0], linker)}`, withMap);
  }
  // Rollup counts a module as used once it has looked at a named import, even in code that it drops.
  const calls = runnables.map((source) => `${names.import(source, '*')}.${LAZY_EXPORTS.run}();\n`).join('');
  const outer = outerVariables(facts);
  const [namedOutside, namedInside] = isPure ? ['', ''] : keepFunctionNames(outer, context);
  const outside = isPure ? '' : bindExports(outer, context) + namedOutside;
  const { declaration, enter, leave } = runsOnce(names, !plan.endsChain);
  const run = names.own('run');
  // Every module has its own, so that two of them do not meet behind `export *`.
  names.export(names.own('state'), LAZY_EXPORTS.state);

  // Rollup skips the assignment until it finds the module used. Up to then it drops the calls.
  // What a module passes on may be used without it, so such a one is always looked into.
  const isDroppable = plan.droppable && !facts.summary.requests.some(({ isPassedOn }) => isPassedOn);
  const start = isDroppable ? names.own('start') : run;
  const gate = isDroppable ? `var ${start} = ${names.helper('notYetUsed')};\n${start} = ${run};\n` : '';
  names.export(start, LAZY_EXPORTS.run);
  const open = `function ${run}() {\n${enter}${namedInside}${calls}`;
  if (!isPure) for (const site of facts.thisSites) editor.replace(site, `(${plan.context})`);
  if (!isPure) openFunction(open, outer, context);
  const header = `${statements}${names.importStatements()}${declaration}${gate}${outside}`;
  return editor.finish(0, header, `\n;${isPure ? open : ''}${leave}}\n${names.exportStatement()}`, withMap);
}

/** What a module that is not lazy imports in the place of a lazy one. `exports` passes on its namespace. */
export function emitInitFacade(source: string, exports: string, linker: Linker): string {
  const names = new Names(source, linker);
  const start = startOf(source, names);
  return `${names.importStatements()}${exports}${start};\n`;
}
