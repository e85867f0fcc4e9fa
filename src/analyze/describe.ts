/** Puts the facts of a file together from its walked tree. */
import { findEffectfulExports, findEffects } from './effects';
import { findStoredCalls } from './effects/stored-calls';
import { findAliasedProperties, findEnvironment, passesRequireOn } from './environment';
import { findExports } from './exports';
import { ExportCollector } from './exports/collector';
import type { Environment, Facts } from './facts';
import { isLive } from './flow/context';
import { underlyingValue } from './flow/order';
import { dollarNames, functionsOfUnreadVariables } from './function-names';
import { findRequires, wrapperReferences, type FoundRequires, type RequireOptions } from './requires/calls';
import { addLoaderCalls, findAmdDependencies, findCandidates, loaderNames } from './requires/candidates';
import { createdRequires, dismissRequireReassignments } from './requires/create-require';
import { onlyTriesModuleRequire } from './requires/hidden-requires';
import { describeUses, findInterop } from './requires/uses';
import { isConversion, isModuleStatement, type ScopedAst } from './scopes/build';
import { isExportsObject, usesWrapper } from './scopes/wrapper';
import { findSloppiness } from './sloppy';
import { assignedTarget, isTarget, span, stringValue } from './syntax/nodes';
import { skipAll, type HostParser, type ParseResult } from './syntax/parse';

export interface AnalyzeOptions extends RequireOptions {
  hostParser?: HostParser;
  jsx?: boolean;
  /** Bundle the `require` calls of ES modules. */
  mixed?: boolean;
  /** The file belongs to a package of compiler helpers. */
  providesHelpers?: boolean;
  isEntry?: boolean;
  /** Whether the file had no import or export statement before other plugins saw it. */
  wasWrittenAsScript?: () => boolean;
}

type Savings = Pick<
  Facts,
  'exports' | 'effects' | 'effectfulExports' | 'storedCalls' | 'trustedHelpers' | 'helperReads' | 'failure'
>;

// An annotation or a doc comment belongs to the code after it.
const LEADING_COMMENT = /\s*(?:\/\/.*(?:\r?\n|$)|\/\*(?!\s*[#@]__)[^]*?\*\/(?:\r?\n)?)/y;

/** The facts that only make a bundle smaller. */
function findSavings(tree: ScopedAst, requires: FoundRequires, environment: Environment): Savings {
  const results = findInterop(requires, tree.code);
  const requireOf = new Map(results.map((node, index) => [node, index]));
  const collector = new ExportCollector(tree, requireOf);
  for (const node of results) collector.accept(node);
  const exports = tree.isModule ? collector.facts : findExports(collector, requires, environment);
  describeUses(requires.calls, results, collector.accounted);
  const effects = findEffects(collector, tree.program.body);
  return {
    exports,
    effects,
    effectfulExports: effects.level === 'effect' ? findEffectfulExports(collector, exports) : [],
    storedCalls: exports.shape.kind === 'members' ? findStoredCalls(collector) : [],
    trustedHelpers: collector.trusted,
    helperReads: collector.helperReads,
  };
}

/** What holds for any module. `failure` is why nothing more is known. */
function withoutSavings(tree: ScopedAst, requires: FoundRequires, failure: string): Savings {
  const cause = { reason: 'could not be analyzed', at: 0 };
  requires.calls = requires.nodes.map((_node, index) => ({
    ...requires.calls[index],
    use: { kind: 'whole', cause },
    interop: undefined,
  }));
  const { facts } = new ExportCollector(tree);
  return {
    exports: { ...facts, shape: { kind: 'opaque', cause }, replacedLate: true },
    effects: { level: 'effect', cause },
    effectfulExports: [],
    storedCalls: [],
    trustedHelpers: [],
    helperReads: [],
    failure,
  };
}

/** Gives nothing for an ES module that needs no change. */
export function describe(tree: ScopedAst, parsed: ParseResult, options: AnalyzeOptions): Facts | undefined {
  const { code, isModule } = tree;
  const mayCreate = options.isOnNode && code.includes('createRequire');
  const reassignments = mayCreate ? dismissRequireReassignments(tree) : [];
  const { served: created = [], unsupportedUses = [] } = mayCreate ? createdRequires(tree) : {};
  const free = isModule
    ? (tree.globals.get('require') ?? []).filter((id) => options.mixed && isLive(id))
    : wrapperReferences(tree, 'require');
  const requires = findRequires(tree, [...free, ...created], options);
  for (const callee of created) requires.calls[requires.nodes.indexOf(callee.parent)].created = true;
  if (isModule) {
    requires.others = [];
    if (requires.calls.length + requires.computed.length === 0) return undefined;
  }

  const environment = findEnvironment(tree, requires, options.isOnNode);
  for (const { start } of unsupportedUses) environment.unsupportedUses.push({ kind: 'created', at: start });
  for (const reassignment of reassignments)
    environment.constants.push({
      ...span(reassignment),
      text: reassignment.type === 'VariableDeclarator' ? 'require$renewed' : 'void 0',
    });
  const requireAt = environment.moduleProperties.indexOf('require');
  if (!options.isOnNode && requireAt >= 0 && onlyTriesModuleRequire(tree, requires.consumed))
    environment.moduleProperties.splice(requireAt, 1);
  let savings: Savings;
  try {
    savings = findSavings(tree, requires, environment);
  } catch (error) {
    savings = withoutSavings(tree, requires, String(error));
  }

  const isPassedOn = passesRequireOn({ environment });
  const holders = [
    ...requires.others,
    ...requires.computedCallees,
    ...(isPassedOn ? wrapperReferences(tree, 'module') : []),
  ];
  const loaders = isPassedOn || requires.computed.length > 0 ? loaderNames(tree, holders) : undefined;
  if (loaders) addLoaderCalls(tree, loaders, requires);
  if (loaders && environment.requireEscapes)
    environment.aliasedProperties = findAliasedProperties(tree, loaders);

  const shebang = /^#!.*/.exec(code)?.[0] ?? '';
  const thrown = tree.notable.find(({ type }) => type === 'ThrowStatement');
  const givenConversion = tree.members.filter((node) => isConversion(node) && isTarget(node));
  const hasOtherTrace = environment.thisSites.length + environment.entryTests.length > 0;
  const kind = usesWrapper(tree.top) || hasOtherTrace ? 'commonjs' : 'script';
  return {
    kind: isModule ? 'mixed' : kind,
    hasUseStrict: !isModule && tree.top.strict,
    shebang,
    bodyStart: skipAll(LEADING_COMMENT, code, shebang.length),
    addedStatements: isModule ? [] : tree.program.body.filter(isModuleStatement).map(span),
    requires: requires.calls,
    resolves: requires.resolves,
    computed: requires.computed,
    possible: [...new Set(requires.possible)],
    candidates: loaders ? findCandidates(tree, loaders, options.isOnNode) : [],
    dynamicImports: tree.dynamicImports.filter(({ source }) => stringValue(source) !== undefined).map(span),
    environment,
    ...savings,
    throws: thrown && { reason: 'may throw as it loads', at: thrown.start },
    hasVariables: [...tree.top.variables.values()].some(({ declarations }) => declarations.length > 0),
    namedFunctions: isModule ? [] : functionsOfUnreadVariables(tree),
    convertibles: [
      ...new Set([...tree.notable, ...givenConversion.map(({ object }) => underlyingValue(object))]),
    ]
      .filter((node) => node.type === 'ObjectExpression' && !isExportsObject(assignedTarget(node)))
      .map(span),
    amdDependencies: isModule ? undefined : findAmdDependencies(tree),
    ...(isModule ? { sloppySites: [] } : findSloppiness(tree, parsed.htmlComments)),
    hazards: tree.hazards,
    dollarNames: dollarNames(tree),
  };
}
