/** Turns source text into facts, with one parse and one walk. */
import type { Node, Program } from 'estree';
import { attempt } from '../utils/attempt';
import { describe, type AnalyzeOptions } from './describe';
import type { ExportShape, Facts } from './facts';
import { verifiedHelpers } from './helpers/packages';
import { buildScopes, isModuleStatement } from './scopes/build';
import type { Scope } from './scopes/scope';
import { isExportsObject, usesWrapper, wrapperMentions } from './scopes/wrapper';
import { assignedValue, closest, memberOn } from './syntax/nodes';
import {
  evidentlyExports,
  hasMisreadString,
  isEvidentlyModule,
  mayHaveHtmlComment,
  parse,
  parseExactly,
  type HostParser,
} from './syntax/parse';

export interface Analysis {
  /** Absent for an ES module that stays as it is. */
  facts?: Facts;
  verifiedHelpers?: string[];
}

const WRAPPER_USE = /\b(?:require\s*[(./]|(?:module|exports)\s*[.[/])/;
const PLAIN_STATEMENT_PART = /^(?:Assignment|Sequence)Expression$|^ExpressionStatement$/;

/** Whether the file is sure to assign to its exports, which would throw in an ES module. */
function assignsExports(top: Scope): boolean {
  return wrapperMentions(top, ['module', 'exports']).some((id) => {
    const object = isExportsObject(id) ? id : memberOn(id);
    const target = object && isExportsObject(object) && (memberOn(object) ?? object);
    if (!target || !assignedValue(target)) return false;
    // A test such as `typeof module` is what an ES module guards the assignment with.
    return !closest(target.parent, ({ type }) => !PLAIN_STATEMENT_PART.test(type));
  });
}

/** Whether a file is CommonJS in spite of its imports, or an entry's named exports: a plugin may have added them. */
function isAmendedCommonJS({ body }: Program, code: string, options: AnalyzeOptions): boolean {
  const exported = body.filter(({ type }) => type.startsWith('Export'));
  const mayBeAdded = ({ type }: Node): boolean => !!options.isEntry && type === 'ExportNamedDeclaration';
  if (!exported.every(mayBeAdded) || !WRAPPER_USE.test(code)) return false;
  const { top } = buildScopes(code, parse(code, options.hostParser, options.jsx).program, true);
  if (exported.length > 0) return assignsExports(top) && options.wasWrittenAsScript?.() === true;
  return assignsExports(top) || (usesWrapper(top) && options.wasWrittenAsScript?.() === true);
}

/** Throws a `ParseFailure`. */
export function analyze(code: string, options: AnalyzeOptions = {}): Analysis {
  const looksIntoModules =
    options.providesHelpers ||
    (options.mixed && /\brequire\b/.test(code)) ||
    (options.isOnNode && code.includes('createRequire'));
  const mayBeAmended = (): boolean => WRAPPER_USE.test(code) && (options.isEntry || !evidentlyExports(code));
  if (!looksIntoModules && isEvidentlyModule(code) && !mayBeAmended()) return {};
  let parsed = parse(code, options.hostParser, options.jsx);
  const hasModuleStatement = parsed.program.body.some(isModuleStatement);
  const isAmended = hasModuleStatement && isAmendedCommonJS(parsed.program, code, options);
  if (hasModuleStatement && !isAmended && !looksIntoModules) return {};
  let tree = buildScopes(code, parsed.program, isAmended);
  const mayBeMisread = mayHaveHtmlComment(code, tree.literals) || hasMisreadString(code, tree.literals);
  if (!hasModuleStatement && !options.jsx && options.hostParser && mayBeMisread) {
    parsed = parseExactly(code);
    tree = buildScopes(code, parsed.program);
  }
  return {
    facts: describe(tree, parsed, options),
    verifiedHelpers: options.providesHelpers ? verifiedHelpers(tree.identifiers) : undefined,
  };
}

/** Whether the code parses, and has no import or export statement. */
export function isScript(code: string, hostParser?: HostParser): boolean {
  if (isEvidentlyModule(code)) return false;
  return attempt(() => parse(code, hostParser))?.program.body.some(isModuleStatement) === false;
}

/** A literal is smaller once minified. Above this size, and this depth, it costs the bundler too much. */
const LITERAL_JSON = 1_000_000;
const LITERAL_DEPTH = 100;

/** In a literal, `__proto__` would set the prototype. */
function fitsLiteral(value: unknown, depth = 0): boolean {
  if (typeof value !== 'object' || value === null) return true;
  return (
    depth < LITERAL_DEPTH &&
    !Object.hasOwn(value, '__proto__') &&
    Object.values(value).every((part) => fitsLiteral(part, depth + 1))
  );
}

/** The CommonJS module that a JSON file stands for. Throws the `SyntaxError` of `JSON.parse`. */
export function analyzeJson(text: string, hostParser?: HostParser): { code: string; facts: Facts } {
  const isLiteral = fitsLiteral(JSON.parse(text));
  const moduleOf = (value: string): string => `module.exports = ${value};\n`;

  // No string has a line break, so what follows one is outside of all strings.
  const compact = text.replace(/[\r\n]\s*/g, '');
  const value =
    isLiteral && compact.length < LITERAL_JSON
      ? compact
      : `/*#__PURE__*/ JSON.parse(${JSON.stringify(compact)})`;
  // Only the end of the value differs from that of any other.
  const facts = analyze(moduleOf('0'), { hostParser }).facts!;
  const { replacement } = facts.exports.shape as Extract<ExportShape, { kind: 'value' }>;
  replacement.end = replacement.value.end = replacement.value.start + value.length;
  replacement.isData = true;
  return { code: moduleOf(value), facts };
}
