/** Guesses what a file loads through another loader: `const load = require; load('./a')`, or AMD's `define`. */
import type { Identifier, Literal, Node } from 'estree';
import { isRelative } from '../../utils/paths';
import type { Facts } from '../facts';
import { inSourceOrder, isLive } from '../flow/context';
import type { ScopedAst } from '../scopes/build';
import { variableOf, WRAPPER_PARAMETERS } from '../scopes/scope';
import { callOf, isFunction, lastName, span, stringValue } from '../syntax/nodes';
import { wrapperReferences, type FoundRequires } from './calls';
import { isGuardedPackage } from './hidden-requires';
import { specifiersOf } from './specifiers';

const PACKAGE_SPECIFIER = /^(?:@[\w.-]+\/|#)?\w[\w.-]*(?:\/[\w./@-]*)?$/;

/** The names of the variables and properties that may come to hold `require`, or to wrap it. */
export function loaderNames(tree: ScopedAst, references: Identifier[]): Set<string> {
  const names = new Set(['require', 'define']);
  let isArgument = false;
  for (const reference of references) {
    const { parent } = reference;
    if (parent.type === 'CallExpression' && parent.callee !== reference) isArgument = true;
    for (let node: Node = parent; node.type !== 'Program'; node = node.parent) {
      const name = boundName(node);
      if (name !== undefined) names.add(name);
      if (isFunction(node)) {
        names.add(variableOf(node)?.name ?? boundName(node.parent) ?? 'require');
        break;
      }
    }
  }
  if (!isArgument) return names;
  // A UMD factory gets `require` under a name of its own, which a minifier may have chosen.
  for (const [node, scope] of tree.functions) {
    if (node.parent.type !== 'CallExpression' && !variableOf(node)) continue;
    if (scope.parent!.functionScope !== tree.top) continue;
    for (const param of node.params) if (param.type === 'Identifier') names.add(param.name);
  }
  return names;
}

function boundName(node: Node): string | undefined {
  if (node.type === 'VariableDeclarator') return lastName(node.id);
  if (node.type === 'Property') return lastName(node.key);
  return node.type === 'AssignmentExpression' ? lastName(node.left) : undefined;
}

function isHandedToLoader(literal: Literal, loaders: Set<string>): boolean {
  const argument = literal.parent.type === 'ArrayExpression' ? literal.parent : literal;
  const { parent } = argument;
  return parent.type === 'CallExpression' && loaders.has(lastName(parent.callee) ?? '');
}

/** Adds the computed paths that are handed to something that holds `require`. */
export function addLoaderCalls(tree: ScopedAst, loaders: Set<string>, requires: FoundRequires): void {
  const holders = tree.identifiers.filter(
    ({ name, variable }) => variable && variable.kind !== 'wrapper' && loaders.has(name),
  );
  for (const id of inSourceOrder(holders)) {
    const call = callOf(id);
    if (!call?.arguments[0] || call.arguments[0].type === 'Literal' || !isLive(call)) continue;
    const { possible, patterns, isEnumerated } = specifiersOf(call.arguments[0]);
    requires.possible.push(...possible.filter(isRelative));
    if (patterns.length > 0) requires.computed.push({ ...span(call), patterns, isEnumerated });
  }
}

/**
 * The strings of a file that a `require` value may be called with: every relative path, and the
 * package names that are handed to something that holds `require`.
 */
export function findCandidates(tree: ScopedAst, loaders: Set<string>, isOnNode = false): string[] {
  const candidates = new Set<string>();
  // A packed file lists its inner modules as keys, and never asks the outer `require` for them.
  const keys = new Set<unknown>();
  for (const literal of tree.literals) {
    const { value, parent } = literal;
    if (typeof value !== 'string' || value.length > 300) continue;
    if (parent.type === 'Property' && parent.key === literal) {
      const isNumber = parent.value.type === 'Literal' && typeof parent.value.value === 'number';
      if (isNumber || isFunction(parent.value)) keys.add(value);
      continue;
    }
    const isPath = isRelative(value) && /[^./]/.test(value) && parent.type !== 'BinaryExpression';
    const fits =
      isPath || ((isRelative(value) || PACKAGE_SPECIFIER.test(value)) && isHandedToLoader(literal, loaders));
    if (!isOnNode && fits && isGuardedPackage(literal, value)) continue;
    // The dependency list of an AMD `define` lies in a dead branch, and still names what is needed.
    if (fits && (parent.type === 'ArrayExpression' || isLive(literal))) candidates.add(value);
  }
  return [...candidates].filter((candidate) => !keys.has(candidate)).sort();
}

/** Finds a wrapper that names its dependencies only to an AMD loader, as the files of jQuery UI do. */
export function findAmdDependencies(tree: ScopedAst): Facts['amdDependencies'] {
  const calls = (tree.globals.get('define') ?? []).flatMap((id) => callOf(id) ?? []);
  const hidden = calls.find((call) => !isLive(call));
  const list = hidden?.arguments.find((argument) => argument.type === 'ArrayExpression');
  if (!list || wrapperReferences(tree, 'require').length > 0) return undefined;
  const specifiers = list.elements
    .flatMap((element) => stringValue(element) ?? [])
    .filter((specifier) => !WRAPPER_PARAMETERS.includes(specifier));
  return specifiers.length > 0 ? { specifiers, at: hidden!.start } : undefined;
}
