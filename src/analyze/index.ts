import type { Node } from 'estree';
import { contains, forEachChild } from './syntax/nodes';
import { describe, type AnalyzeOptions } from './describe';
import type { Facts } from './facts';
import { verifiedHelpers } from './helpers';
import {
  htmlCommentMarkers,
  isEvidentlyModule,
  parse,
  parseExactly,
  type HostParser,
  type Parsed,
} from './syntax/parse';
import { analyzeSkimmed } from './skimmed';
import { hoistBlockFunctions } from './sloppy/block-functions';
import { walk } from './scopes/tree';

export type { AnalyzeOptions };

export interface Analysis {
  /** Absent for an ES module that stays as it is. */
  facts?: Facts;
  verifiedHelpers?: string[];
}

/** Below this size skimming saves less than it costs. */
const SKIM_FROM = 20_000;

function isInText(position: number, root: Node): boolean {
  for (let node: Node | undefined = root; node;) {
    if (node.type === 'Literal' || node.type === 'TemplateElement') return true;
    const current: Node = node;
    node = undefined;
    forEachChild(current, (child) => {
      if (contains(child, { start: position, end: position + 2 })) node = child;
    });
  }
  return false;
}

/** Host parsers do not report HTML comments, so a file that may have one is parsed again. */
function mayHaveHtmlComment(code: string, { program }: Parsed): boolean {
  return htmlCommentMarkers(code).some((position) => {
    const before = code.slice(code.lastIndexOf('\n', position) + 1, position);
    const isPlaced =
      code[position] === '<' ? !/^\s*(?:\/\/|\/?\*)/.test(before) : /^\s*$|\*\/\s*$/.test(before);
    return isPlaced && !isInText(position, program);
  });
}

/** Turns source text into facts, with one parse and one walk. Throws a `ParseFailure`. */
export function analyze(code: string, options: AnalyzeOptions = {}): Analysis {
  const assignsExports =
    options.mayHaveAddedImports && /^(?:module\.exports|exports\.[\w$]+)(?:\.[\w$]+)? =/m.test(code);
  const createsRequire = options.createRequire && code.includes('createRequire');
  const looksIntoModules =
    assignsExports ||
    options.providesHelpers ||
    (options.mixed && /\brequire\b/.test(code)) ||
    createsRequire;
  if (!looksIntoModules && isEvidentlyModule(code)) return {};
  const isSkimmable =
    code.length > SKIM_FROM &&
    !options.jsx &&
    !options.sideEffectFree &&
    !options.providesHelpers &&
    !createsRequire;
  const skimmedFacts = isSkimmable && analyzeSkimmed(code, options);
  if (skimmedFacts) return { facts: skimmedFacts };
  let parsed = parse(code, options.hostParser, options.jsx);
  const hasModuleStatement = parsed.program.body.some(({ type }) => /^(?:Import|Export)/.test(type));
  if (hasModuleStatement && !looksIntoModules) return {};
  if (!hasModuleStatement && !options.jsx && mayHaveHtmlComment(code, parsed)) parsed = parseExactly(code);
  const hasAddedImports =
    assignsExports &&
    hasModuleStatement &&
    !parsed.program.body.some(({ type }) => type.startsWith('Export'));
  const tree = walk(code, parsed.program, hasAddedImports);
  hoistBlockFunctions(tree);
  return {
    facts: describe(tree, parsed, options),
    verifiedHelpers: options.providesHelpers ? verifiedHelpers(tree) : undefined,
  };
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
