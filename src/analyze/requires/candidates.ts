/** Guesses what a file loads when it passes `require` on, as in `const load = require; load('./a')`. */
import type { Function as FunctionNode, Identifier, Literal, Node } from 'estree';
import { isRelative } from '../../utils/paths';
import { inSourceOrder, isLive } from '../flow/context';
import type { ScopedAst } from '../scopes/build';
import { variableOf } from '../scopes/scope';
import { callOf, isFunction, lastName, span } from '../syntax/nodes';
import type { FoundRequires } from './calls';
import { isGuardedPackage } from './hidden-requires';
import { specifiersOf } from './specifiers';

const PACKAGE_SPECIFIER = /^(?:@[\w.-]+\/|#)?\w[\w.-]*(?:\/[\w./@-]*)?$/;

function parameterNames(node: FunctionNode): string[] {
  return node.params.flatMap((param) => (param.type === 'Identifier' ? [param.name] : []));
}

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
  if (isArgument) {
    // A UMD factory gets `require` under a name of its own, which a minifier may have chosen.
    for (const node of tree.functions.keys()) {
      if (node.parent.type !== 'CallExpression' && !variableOf(node)) continue;
      if (tree.functions.get(node)!.parent!.functionScope !== tree.top) continue;
      for (const name of parameterNames(node)) names.add(name);
    }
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
export function addLoaderCalls(
  { identifiers }: ScopedAst,
  loaders: Set<string>,
  requires: FoundRequires,
): void {
  for (const id of inSourceOrder(
    identifiers.filter(({ name, variable }) => variable && variable.kind !== 'wrapper' && loaders.has(name)),
  )) {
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
      if (
        parent.value.type === 'Literal' ? typeof parent.value.value === 'number' : isFunction(parent.value)
      ) {
        keys.add(value);
      }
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
