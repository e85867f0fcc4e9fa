/** Puts the facts of a file together from its walked tree. */
import type { Node } from 'estree';
import { span, stringValue } from './syntax/nodes';
import { addLoaderCalls, findCandidates, loaderNames } from './requires/candidates';
import { isLive } from './scopes/timing';
import { createdRequires } from './requires/create-require';
import { findEffects } from './effects';
import { findAliasedProperties, findEnvironment } from './environment';
import { findExports } from './exports';
import { ExportCollector } from './exports/collector';
import type { Facts } from './facts';
import { Helpers } from './helpers';
import { dollarNames, findNamedFunctions, functionNames } from './scopes/names';
import type { HostParser, Parsed } from './syntax/parse';
import { findPurity } from './purity';
import { findRequires, wrapperReferences } from './requires/calls';
import { findSloppiness } from './sloppy';
import { describeUses, findInterop } from './requires/uses';
import type { Tree } from './scopes/tree';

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

const SHEBANG = /^#!.*/;
// An annotation or a doc comment belongs to the code after it.
const LEADING_COMMENT = /\s*(?:\/\/.*(?:\r?\n|$)|\/\*(?!\s*[#@]__)[^]*?\*\/(?:\r?\n)?)/y;

/** Where the code begins, after the shebang and the leading comments. */
export function bodyStartOf(code: string): number {
  let end = SHEBANG.exec(code)?.[0].length ?? 0;
  for (LEADING_COMMENT.lastIndex = end; LEADING_COMMENT.test(code);) end = LEADING_COMMENT.lastIndex;
  return end;
}

/** `hidden` are the names in blanked bodies. Gives nothing if those bodies turn out to matter. */
export function describe(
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
    bodyStart: bodyStartOf(code),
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
