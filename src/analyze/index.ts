/** Turns source text into facts, with one parse and one walk. */
import type { Program } from 'estree';
import { describe, type AnalyzeOptions } from './describe';
import { assignsExports, usesWrapper } from './exports/added-imports';
import type { Facts } from './facts';
import { verifiedHelpers } from './helpers/packages';
import { buildTree, isModuleStatement } from './scopes/tree';
import {
  evidentlyExports,
  isEvidentlyModule,
  mayHaveHtmlComment,
  parse,
  parseExactly,
  type HostParser,
} from './syntax/parse';

export type { AnalyzeOptions };

export interface Analysis {
  /** Absent for an ES module that stays as it is. */
  facts?: Facts;
  verifiedHelpers?: string[];
}

const WRAPPER_USE = /\b(?:require\s*[(./]|(?:module|exports)\s*[.[/])/;

/** Whether a file is CommonJS with import statements, which a compiler or a plugin may have put in. */
function isCommonJSWithImports({ body }: Program, code: string, options: AnalyzeOptions): boolean {
  if (body.some(({ type }) => type.startsWith('Export')) || !WRAPPER_USE.test(code)) return false;
  const tree = buildTree(code, parse(code, options.hostParser, options.jsx).program, true);
  return assignsExports(tree) || (usesWrapper(tree) && options.wasWrittenWithoutImports?.() === true);
}

/** Throws a `ParseFailure`. */
export function analyze(code: string, options: AnalyzeOptions = {}): Analysis {
  const looksIntoModules =
    options.providesHelpers ||
    (options.mixed && /\brequire\b/.test(code)) ||
    (options.isOnNode && code.includes('createRequire'));
  if (!looksIntoModules && isEvidentlyModule(code) && (!WRAPPER_USE.test(code) || evidentlyExports(code)))
    return {};
  let parsed = parse(code, options.hostParser, options.jsx);
  const hasModuleStatement = parsed.program.body.some(isModuleStatement);
  const hasAddedImports = hasModuleStatement && isCommonJSWithImports(parsed.program, code, options);
  if (hasModuleStatement && !hasAddedImports && !looksIntoModules) return {};
  let tree = buildTree(code, parsed.program, hasAddedImports);
  if (!hasModuleStatement && !options.jsx && options.hostParser && mayHaveHtmlComment(code, tree.literals)) {
    parsed = parseExactly(code);
    tree = buildTree(code, parsed.program);
  }
  return {
    facts: describe(tree, parsed, options),
    verifiedHelpers: options.providesHelpers ? verifiedHelpers(tree.identifiers) : undefined,
  };
}

/** Whether the code parses, and has no import or export statement. */
export function isScript(code: string, hostParser?: HostParser): boolean {
  try {
    return !isEvidentlyModule(code) && !parse(code, hostParser).program.body.some(isModuleStatement);
  } catch {
    return false;
  }
}

/** Above this size JSON is parsed at run time, which is faster for the engine and the bundler. */
const JSON_LITERAL_LIMIT = 10_000;

/** The CommonJS module that a JSON file stands for. Throws the `SyntaxError` of `JSON.parse`. */
export function analyzeJson(text: string, hostParser?: HostParser): { code: string; facts: Facts } {
  const value: unknown = JSON.parse(text);
  // In a literal, `__proto__` would set the prototype.
  const isLiteral = text.length < JSON_LITERAL_LIMIT && !/__proto__|\\u005f|[[{]{100}/i.test(text);
  const compact = /-0\b|\d[eE]/.test(text) ? text : JSON.stringify(value);
  const code = `module.exports = ${isLiteral ? text.trim() : `/*#__PURE__*/ JSON.parse(${JSON.stringify(compact)})`};\n`;
  const facts = analyze(code, { hostParser }).facts!;
  return { code, facts: { ...facts, effects: { level: 'inert' } } };
}
