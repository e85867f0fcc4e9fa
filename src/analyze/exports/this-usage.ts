/** Works out whether an export may use `this`. If it cannot, `lib.fn()` needs no exports object. */
import type { Function as FunctionNode, Node } from 'estree';
import type { ThisUsage } from '../facts';
import { underlyingValue } from '../flow/order';
import type { ScopedAst } from '../scopes/build';
import { endOfChain, isFunction, memberName, withoutComma } from '../syntax/nodes';
import type { ExportCollector } from './collector';
import { purityNeeds } from './pure-functions';

const UNKNOWN: ThisUsage = { kind: 'unknown' };
const NOT_CALLABLE =
  /^(?:Literal|TemplateLiteral|(?:Object|Array|Binary|Unary|Update|Class)Expression|ClassDeclaration)$/;

function ignoresThis(node: Node, tree: ScopedAst): node is FunctionNode {
  if (!isFunction(node)) return false;
  if (node.type === 'ArrowFunctionExpression') return true;
  return tree.functions.get(node)!.thisNodes.length === 0 && !tree.globals.has('eval');
}

function returnsIgnoring(node: FunctionNode, tree: ScopedAst): boolean {
  const { returns } = tree.functions.get(node)!;
  return returns.every((value) => value && ignoresThis(underlyingValue(value), tree));
}

function required(node: Node, { requireOf }: ExportCollector, invoked: boolean): ThisUsage {
  const isMember = node.type === 'MemberExpression';
  const call = requireOf.get(isMember ? underlyingValue(node.object) : node);
  const member = isMember ? memberName(node) : undefined;
  if (call === undefined || (isMember && member === undefined)) return UNKNOWN;
  return { kind: 'required', call, member, invoked };
}

/** Works out whether calling the value of `node` as a method differs from calling it plainly. */
export function thisUsageOf(node: Node, collector: ExportCollector): ThisUsage {
  const { tree, requireOf } = collector;
  const value = underlyingValue(endOfChain(underlyingValue(node)));
  if (NOT_CALLABLE.test(value.type)) return { kind: 'ignores' };
  if (ignoresThis(value, tree)) {
    const needs = purityNeeds(value, (callee) => {
      const found = callee.type === 'AssignmentExpression' ? UNKNOWN : thisUsageOf(callee, collector);
      return found.kind === 'required' && !found.invoked
        ? { call: found.call, member: found.member }
        : undefined;
    });
    return { kind: 'ignores', returnsIgnoring: returnsIgnoring(value, tree), needs };
  }
  if (isFunction(value)) return { kind: 'uses' };

  if (value.type !== 'CallExpression' || requireOf.has(value)) return required(value, collector, false);
  const callee = underlyingValue(withoutComma(value.callee));
  if (!isFunction(callee)) return required(callee, collector, true);
  return !callee.async && !callee.generator && returnsIgnoring(callee, tree) ? { kind: 'ignores' } : UNKNOWN;
}

/** The `this` usage of an export that may hold either value. */
export function mergeThisUsage(a: ThisUsage, b: ThisUsage): ThisUsage {
  if (a.kind === 'uses' || b.kind === 'uses') return { kind: 'uses' };
  return a.kind === 'ignores' && b.kind === 'ignores' ? { kind: 'ignores' } : UNKNOWN;
}
