/** Finds what a file takes from Node's module wrapper: `module`, `__dirname`, `require.main` and the like. */
import type { Identifier, Node } from 'estree';
import type { Cause, Environment, Facts } from '../facts';
import { inSourceOrder, isLive } from '../flow/context';
import { fixedType } from '../flow/values';
import { wrapperReferences, type FoundRequires } from '../requires/calls';
import type { ScopedAst } from '../scopes/build';
import { WRAPPER_PARAMETERS, type Variable } from '../scopes/scope';
import {
  exportsThis,
  isHelperLookup,
  isOverwritten,
  wrapperMentions,
  wrapperVariable,
} from '../scopes/wrapper';
import {
  callOf,
  isChanged,
  isFunction,
  isGlobalMember,
  isMember,
  isOnlyTested,
  isOperandOf,
  isTarget,
  memberName,
  memberOn,
  namedMemberOn,
  nameSite,
  span,
  stringValue,
} from '../syntax/nodes';
import { findEntryTests, findProcessMain } from './entry-tests';
import { findUnsupportedUses } from './unsupported';

const NODE_MODULE_PROPERTIES =
  /^(?:id|filename|path|paths|loaded|parent|children|require|constructor|_compile)$/;

export const hasFixedType = (node: Node): boolean =>
  isOperandOf(node, 'typeof') && fixedType(node) !== undefined;

/** The parameter that an argument becomes, in a function that is called where it stands. */
function parameterFor(argument: Node): Node | undefined {
  const call = argument.parent;
  if (call.type !== 'CallExpression' || !isFunction(call.callee)) return undefined;
  const parameter = call.callee.params[call.arguments.indexOf(argument as never)];
  const hasSpread = call.arguments.some(({ type }) => type === 'SpreadElement');
  const scope = parameter?.type === 'Identifier' ? parameter.variable?.scope : undefined;
  return !hasSpread && scope?.argumentsNodes.length === 0 ? parameter : undefined;
}

function collectModuleProperties(node: Node, properties: Set<string>, aliases = new Set<Variable>()): void {
  const member = memberOn(node);
  if (member) {
    const name = memberName(member) ?? '*';
    if (name === '*' || NODE_MODULE_PROPERTIES.test(name)) properties.add(name);
    // Only the plain spelling of this assignment is followed.
    if (name === 'exports' && isChanged(member) && (aliases.size > 0 || node.type !== 'Identifier'))
      properties.add('exports');
    // The parent is given this module's `require`.
    if (name === 'parent' && isMember(member.parent, 'require')) properties.add('require');
    // Like those of its children, the exports of its parent then have to be whole.
    if (
      name === 'parent' &&
      (isMember(member.parent, 'exports') || member.parent.type === 'VariableDeclarator')
    )
      properties.add('children');
    return;
  }
  const { parent } = node;
  if (isOnlyTested(node) || isTarget(node) || isOperandOf(node, 'typeof')) return;
  if (parent.type === 'BinaryExpression') return;
  if (parent.type === 'LogicalExpression' || parent.type === 'ConditionalExpression')
    return collectModuleProperties(parent, properties, aliases);
  const isDefined =
    parent.type === 'CallExpression' &&
    parent.arguments[0] === node &&
    isGlobalMember(parent.callee, 'Object', 'defineProperty');
  if (isDefined && stringValue(parent.arguments[1]) === 'exports') return void properties.add('exports');
  const id = parent.type === 'VariableDeclarator' ? parent.id : parameterFor(node);
  const variable = id?.type === 'Identifier' ? id.variable : undefined;
  // `var module = module || {}` changes nothing.
  if (variable?.kind === 'wrapper') return;
  if (!variable || variable.scope.isOpen) return void properties.add('*');
  if (aliases.has(variable)) return;
  aliases.add(variable);
  for (const reference of variable.references) collectModuleProperties(reference, properties, aliases);
}

function findIntrospection(firstEval?: Node, topArguments?: Node): Cause | undefined {
  if (firstEval) return { reason: 'calls `eval`', at: firstEval.start };
  return topArguments && { reason: 'reads the top-level `arguments`', at: topArguments.start };
}

function findFunctionOnlySyntax({ top, notable }: ScopedAst): Cause | undefined {
  if (top.returns.length > 0) return { reason: 'has a top-level `return`', at: top.returns[0]?.start ?? 0 };
  const newTarget = notable.find(({ type }) => type === 'MetaProperty');
  if (newTarget) return { reason: 'reads the top-level `new.target`', at: newTarget.start };
  for (const { declarations, name } of top.variables.values()) {
    if (declarations.length > 1 && declarations.some(({ parent }) => parent.type === 'FunctionDeclaration'))
      return { reason: `declares \`${name}\` twice`, at: declarations[0].start };
  }
  return undefined;
}

/** Finds what a module takes from the environment that Node gives it. */
export function findEnvironment(tree: ScopedAst, requires: FoundRequires, isOnNode?: boolean): Environment {
  const { top, globals } = tree;
  const used = (name: string): Identifier[] =>
    wrapperReferences(tree, name).filter((id) => !hasFixedType(id) && !requires.consumed.has(id));
  const declared = (name: string): boolean => Boolean(wrapperVariable(top, name)?.declarations.length);
  const evals = inSourceOrder((globals.get('eval') ?? []).filter((id) => callOf(id) && isLive(id)));
  const introspects = findIntrospection(evals[0], top.argumentsNodes[0]);
  const requireVariable = wrapperVariable(top, 'require');
  const requireReassigned = requireVariable !== undefined && isOverwritten(requireVariable);
  const globalReferences = globals.get('global') ?? [];
  const moduleProperties = new Set<string>();
  for (const reference of used('module')) collectModuleProperties(reference, moduleProperties);
  const entryTests = findEntryTests(used('__filename'), used('module'));
  if (entryTests.length > 0) moduleProperties.add('id');

  const environment: Environment = {
    module: used('module').length + entryTests.length > 0 || declared('module'),
    exports: used('exports').length > 0 || declared('exports'),
    filename: used('__filename').length > 0 || declared('__filename'),
    dirname: used('__dirname').some((id) => !isFolded(id, requires)) || declared('__dirname'),
    shadowed: WRAPPER_PARAMETERS.filter((name) => !wrapperVariable(top, name)),
    moduleProperties: [...moduleProperties].sort(),
    thisSites: exportsThis(top).map(span),
    globalSites: globalReferences.some(isChanged) ? [] : globalReferences.map(nameSite),
    constants: [],
    mainSites: [],
    entryTests,
    readsMainFile: false,
    cacheSites: [],
    unsupportedUses: findUnsupportedUses(tree, requires, isOnNode),
    usesResolve: requires.computedCallees.some(memberOn),
    aliasedProperties: [],
    requireSites: requires.computedCallees.map(nameSite),
    requireEscapes: requireReassigned,
    requireReassigned,
    introspects,
    sloppyEval: evals.some(({ scope }) => !scope.strict),
    needsFunction: introspects ?? findFunctionOnlySyntax(tree),
  };

  const typed = wrapperMentions(top, ['module', 'exports', 'require']);
  for (const id of [...typed, ...(globals.get('define') ?? [])]) {
    if (hasFixedType(id)) environment.constants.push({ ...span(id.parent), text: `'${fixedType(id)}'` });
  }
  for (const { parent } of top.thisNodes) {
    if (isHelperLookup(parent)) environment.constants.push({ ...span(parent), text: 'void 0' });
  }
  for (const read of findProcessMain(tree, isOnNode)) describeMain(read, environment);
  for (const reference of requires.others) describeRequireValue(reference, environment);
  return environment;
}

const isFolded = ({ start }: Node, { calls, resolves }: FoundRequires): boolean =>
  [...calls, ...resolves].some((call) => call.start < start && start < call.end);

function describeMain(read: Node, environment: Environment): void {
  environment.mainSites.push(span(read));
  environment.readsMainFile ||= read.parent.type !== 'BinaryExpression' && !isOnlyTested(read);
}

function describeRequireValue(reference: Identifier, environment: Environment): void {
  if (hasFixedType(reference)) return;
  const member = memberOn(reference);
  const isPlainRead = member && !isChanged(member) && !environment.requireReassigned;
  if (isPlainRead && isMember(member, 'main')) {
    describeMain(member, environment);
    if (isMember(member.parent, 'require')) environment.requireEscapes = true;
  } else if (isPlainRead && isMember(member, 'cache')) {
    const entry = memberOn(member);
    environment.cacheSites.push({ ...span(member), key: entry?.computed ? span(entry.property) : undefined });
  } else if (isOnlyTested(reference) && !environment.requireReassigned) {
    environment.constants.push({ ...span(reference), text: 'true' });
  } else {
    environment.requireSites.push(nameSite(reference));
    environment.requireEscapes = true;
  }
}

/** Which of `main` and `cache` are read from a variable that may hold `require`. */
export function findAliasedProperties({ identifiers }: ScopedAst, loaders: Set<string>): string[] {
  const holders = identifiers.filter(({ name }) => loaders.has(name));
  return ['cache', 'main'].filter((name) => holders.some((id) => namedMemberOn(id, name)));
}

/** Whether code that the analysis cannot follow may get hold of `require`, as in `factory(require)`. */
export function passesRequireOn({ environment }: Pick<Facts, 'environment'>): boolean {
  return (
    environment.requireEscapes ||
    environment.introspects !== undefined ||
    environment.moduleProperties.some((name) => name === '*' || name === 'require')
  );
}
