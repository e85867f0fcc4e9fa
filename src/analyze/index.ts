import type { Identifier, Node } from 'estree';
import { contains, forEachChild, span, stringValue } from './ast';
import { addLoaderCalls, findCandidates, loaderNames } from './candidates';
import { isLive } from './context';
import { createdRequires } from './create-require';
import { findEffects } from './effects';
import { findAliasedProperties, findEnvironment } from './environment';
import { findExports } from './exports';
import { ExportCollector } from './exports/collector';
import type { Facts } from './facts';
import { Helpers, verifiedHelpers } from './helpers';
import { dollarNames, findNamedFunctions, functionNames } from './names';
import {
  htmlCommentMarkers,
  isEvidentlyModule,
  parse,
  parseExactly,
  parseWithHost,
  type HostParser,
  type Parsed,
} from './parse';
import { findPurity } from './purity';
import { findRequires, wrapperReferences } from './requires';
import { skim, type Skimmed } from './skim';
import { findSloppiness } from './sloppy';
import { hoistBlockFunctions } from './sloppy/block-functions';
import { describeUses, findInterop } from './uses';
import { walk, type Tree } from './walk';

export interface AnalyzeOptions {
  /** The last segment of the file's path. */
  fileName?: string;
  hostParser?: HostParser;
  jsx?: boolean;
  /** Bundle the `require` calls of ES modules. */
  mixed?: boolean;
  /** Bundle the calls of `createRequire(import.meta.url)` and `createRequire(__filename)`. */
  createRequire?: boolean;
  /** The file belongs to a package of compiler helpers. */
  providesHelpers?: boolean;
  /** A compiler may have put imports of its own into the file, as it does for JSX. */
  mayHaveAddedImports?: boolean;
  /** A package or the user says that the module has no side effects. */
  sideEffectFree?: boolean;
}

export interface Analysis {
  /** Absent for an ES module that stays as it is. */
  facts?: Facts;
  verifiedHelpers?: string[];
}

const SHEBANG = /^#!.*/;
// An annotation or a doc comment belongs to the code after it.
const LEADING_COMMENT = /\s*(?:\/\/.*(?:\r?\n|$)|\/\*(?!\s*[#@]__)[^]*?\*\/(?:\r?\n)?)/y;

function leadingCommentsEnd(code: string, start: number): number {
  let end = start;
  for (LEADING_COMMENT.lastIndex = start; LEADING_COMMENT.test(code);) end = LEADING_COMMENT.lastIndex;
  return end;
}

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

/** `hidden` are the names in blanked bodies. Gives nothing if those bodies turn out to matter. */
function describe(
  tree: Tree,
  parsed: Parsed,
  options: AnalyzeOptions,
  hidden = new Set<string>(),
): Facts | undefined {
  const { code, isModule } = tree;
  const created = options.createRequire && code.includes('createRequire') ? createdRequires(tree) : [];
  const free = isModule
    ? (tree.globals.get('require') ?? []).filter((id) => options.mixed && isLive(id))
    : wrapperReferences(tree, 'require');
  const requires = findRequires(tree, [...free, ...created], options.fileName);
  for (const callee of created) requires.calls[requires.indexOf.get(callee.parent)!].created = true;
  if (isModule) {
    requires.others = [];
    if (requires.calls.length + requires.computed.length === 0) return undefined;
  }

  const environment = findEnvironment(tree, requires);
  const helpers = new Helpers(tree, requires);
  const accounted = new Set<Node>();
  const results = findInterop(requires, helpers, accounted);
  const requireOf = new Map(results.map((node, index) => [node, index]));
  const collector = new ExportCollector({ tree, requireOf }, helpers, accounted);
  const exports = isModule ? collector.facts : findExports(collector, requires, environment);
  describeUses(requires.calls, results, accounted);
  const effects = findEffects(collector);

  const handsOnRequire =
    environment.requireEscapes ||
    environment.introspects ||
    environment.moduleProperties.some((name) => name === '*' || name === 'require');
  const holders = [
    ...requires.others,
    ...requires.computedCallees,
    ...(handsOnRequire ? wrapperReferences(tree, 'module') : []),
  ];
  const loaders = handsOnRequire || requires.computed.length > 0 ? loaderNames(tree, holders) : undefined;
  if (hidden.size > 0 && (handsOnRequire || [...(loaders ?? [])].some((name) => hidden.has(name))))
    return undefined;
  if (loaders) addLoaderCalls(tree, loaders, requires);
  if (loaders && environment.requireEscapes)
    environment.aliasedProperties = findAliasedProperties(tree, loaders);

  const shebang = SHEBANG.exec(code)?.[0] ?? '';
  const thrown = tree.notable.find(({ type }) => type === 'ThrowStatement');
  const usesWrapper = ['module', 'exports', 'require'].some(
    (name) =>
      tree.top.variables.get(name)?.kind === 'wrapper' && tree.top.variables.get(name)!.references.length > 0,
  );
  const hasOtherTrace = environment.thisSites.length + environment.entryTests.length > 0;
  return {
    kind: isModule ? 'mixed' : usesWrapper || hasOtherTrace ? 'commonjs' : 'script',
    shebang,
    bodyStart: leadingCommentsEnd(code, shebang.length),
    addedImports: isModule
      ? []
      : tree.program.body.filter(({ type }) => type === 'ImportDeclaration').map(span),
    requires: requires.calls,
    resolves: requires.resolves,
    computed: requires.computed,
    possible: [...new Set(requires.possible)],
    candidates: loaders ? findCandidates(tree, loaders) : [],
    dynamicImports: tree.dynamicImports.flatMap((node) => {
      const specifier = stringValue(node.source);
      return specifier === undefined ? [] : { ...span(node), specifier };
    }),
    exports,
    environment,
    effects,
    purity:
      options.sideEffectFree && !isModule && exports.shape.kind !== 'opaque'
        ? findPurity(collector, exports)
        : undefined,
    throws: thrown && { reason: 'may throw as it loads', at: thrown.start },
    trustedHelpers: helpers.trusted,
    helperReads: helpers.reads,
    namedFunctions: isModule ? [] : findNamedFunctions(tree, effects.level === 'inert'),
    ...(isModule ? { sloppySites: [] } : findSloppiness(tree, parsed.htmlComments)),
    unterminated: tree.unterminated,
    dollarNames: dollarNames(tree, hidden),
    functionNames: functionNames(tree),
  };
}

/** Below this size skimming saves less than it costs. */
const SKIM_FROM = 20_000;
/** A UMD wrapper comes before the directive. */
const STRICT_WITHIN = 2000;

/** Lets the variables stand as if the blanked bodies did the worst with the names that they mention. */
function assumeHiddenUses({ identifiers, top }: Tree, { mentioned, assigned }: Skimmed): void {
  const body = { type: 'FunctionExpression', start: 0, end: 0, parent: top.node };
  const parent = { type: 'ArrayExpression', start: 0, end: 0, parent: body };
  for (const id of identifiers) {
    const { name, variable, start, end } = id;
    if (variable?.declarations[0] !== id || !mentioned.has(name)) continue;
    variable.reassigned ||= assigned.has(name);
    variable.references.push({
      type: 'Identifier',
      name,
      start,
      end,
      variable,
      scope: id.scope,
      parent,
    } as Identifier);
  }
}

/** Whether the sloppy code around the strict parts could depend on what the blanked bodies do. */
function isSloppinessOpen({ blockFunctions, functions }: Tree): boolean {
  return (
    blockFunctions.length > 0 ||
    [...functions.values()].some(
      (scope) => !scope.strict && scope.thisNodes.length + scope.argumentsNodes.length > 0,
    )
  );
}

/** The facts of a large file of strict code, from a parse of only the parts that can matter. */
function analyzeSkimmed(code: string, options: AnalyzeOptions): Facts | undefined {
  const start = leadingCommentsEnd(code, SHEBANG.exec(code)?.[0].length ?? 0);
  if (!code.slice(start, start + STRICT_WITHIN).includes('use strict')) return undefined;
  const skimmed = skim(code, start);
  if (!skimmed) return undefined;
  const parsed = parseWithHost(skimmed.code, options.hostParser);
  if (!parsed) return undefined;
  const tree = walk(code, parsed.program);
  if (tree.isModule || isSloppinessOpen(tree)) return undefined;
  assumeHiddenUses(tree, skimmed);
  const facts = describe(tree, parsed, options, skimmed.mentioned);
  return facts?.sloppySites.length === 0 && !facts.needsSloppy ? facts : undefined;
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
