import type { Function as FunctionNode, Identifier, Node } from 'estree';
import {
  callOf,
  isChanged,
  isFunction,
  isMember,
  isTarget,
  memberName,
  memberOn,
  propertyName,
  span,
  writeTo,
} from '../syntax/nodes';
import { underlyingValue, type Scope } from '../scopes/scope';
import type { Sloppiness } from '.';
import { RESERVED, scopeStart } from './identifiers';

const MUTATING_METHOD = /^(?:shift|unshift|splice|sort|reverse|fill|copyWithin)$/;
const CALLEE = 'callee';

function inferredName({ parent }: Node): string {
  if (parent.type === 'Property') return propertyName(parent) ?? '';
  const target =
    parent.type === 'VariableDeclarator'
      ? parent.id
      : parent.type === 'AssignmentExpression'
        ? parent.left
        : undefined;
  return target?.type === 'Identifier' ? target.name : '';
}

function rewriteCallee(node: FunctionNode, uses: Identifier[], { tree, sites, refuse }: Sloppiness): void {
  const { parent } = node;
  const id = 'id' in node ? node.id : undefined;
  const isMethod = parent.type === 'Property' && (parent.method || parent.kind !== 'init');
  for (const use of uses) {
    const member = use.parent;
    const isReachable = id ? use.scope.find(id.name) === id.variable && !id.variable!.reassigned : !isMethod;
    if (!isReachable || isChanged(member))
      refuse('uses `arguments.callee` in a function that has no name for itself', use);
    if (/^(?:caller|arguments)$/.test(memberOn(member) ? (memberName(memberOn(member)!) ?? '') : '')) {
      refuse('reads the caller of a function', use);
    }
    sites.push(
      id
        ? { ...span(member), kind: 'own-name', name: id.name, renamed: RESERVED.has(id.name) }
        : { ...span(member), kind: 'rename', name: CALLEE },
    );
  }
  if (id || isMethod) return;
  const keyword = /^(?:async\s+)?function\s*\*?/.exec(tree.code.slice(node.start, node.body.start))!;
  const at = node.start + keyword[0].length;
  sites.push(
    { start: at, end: at, kind: 'rename', name: CALLEE },
    { ...span(node), kind: 'name', name: inferredName(node) },
  );
}

/** Whether the use may change an element of `arguments`. */
function writesElements(use: Identifier): boolean {
  const member = memberOn(use);
  if (member) return member.computed && isTarget(member);
  const call = use.parent;
  if (call.type !== 'CallExpression' || call.arguments[0] !== use || call.callee.type !== 'MemberExpression')
    return false;
  const method = underlyingValue(call.callee.object);
  return method.type === 'MemberExpression' && MUTATING_METHOD.test(memberName(method) ?? '');
}

/** Whether the use may see the element at `index`. */
function readsElement(use: Identifier, index: number): boolean {
  const member = memberOn(use);
  if (!member) return true;
  return member.computed && (member.property.type !== 'Literal' || Number(member.property.value) === index);
}

function isInLoop(node: Node, home: Node): boolean {
  for (let current = node; current !== home; current = current.parent) {
    if (/^(?:For|While|DoWhile)/.test(current.type) || isFunction(current)) return true;
  }
  return false;
}

/** Whether the use is over by the time of the write, and keeps no hold of the object. */
function endsBefore(use: Identifier, write: Node, home: Node): boolean {
  const holder = use.parent;
  const isBorrowed =
    memberOn(use) ||
    (holder.type === 'CallExpression' &&
      (isMember(holder.callee, 'apply') || isMember(holder.callee, 'call')));
  return Boolean(isBorrowed) && holder.end <= write.end && !isInLoop(use, home) && !isInLoop(write, home);
}

/** In a sloppy function with simple parameters, each parameter and its element of `arguments` are one. */
function rewriteAliasing(node: FunctionNode, scope: Scope, { sites }: Sloppiness): void {
  if (!node.params.every((param) => param.type === 'Identifier') || node.params.length === 0) return;
  const params = node.params as Identifier[];
  const uses = scope.argumentsNodes;
  const writes = [];
  let needsAccessors = uses.some(writesElements);
  for (const [index, param] of params.entries()) {
    const { references, declarations, name } = param.variable!;
    const redeclared = declarations.filter(
      ({ parent }) => parent.type === 'VariableDeclarator' && parent.init,
    );
    for (const target of [...references.filter(isTarget), ...redeclared]) {
      if (!uses.some((use) => readsElement(use, index) && !endsBefore(use, target.parent, node))) continue;
      const write = writeTo(target);
      if (write && !write.postfix && target.scope.thisScope === scope)
        writes.push({ ...span(write), kind: 'parameter-write' as const, name, index });
      else needsAccessors = true;
    }
  }
  if (!needsAccessors) return void sites.push(...writes);
  const at = scopeStart(scope)!;
  sites.push({ start: at, end: at, kind: 'arguments-alias', names: params.map(({ name }) => name) });
}

export function findArgumentsSites(sloppiness: Sloppiness): void {
  const { tree, refuse } = sloppiness;
  for (const [node, scope] of tree.functions) {
    if (scope.strict) continue;
    for (const reference of ('id' in node && node.id?.variable?.references) || []) {
      const member = memberOn(reference);
      if (
        member &&
        !callOf(member) &&
        /^(?:caller|arguments)$/.test(memberName(member) ?? '') &&
        !isChanged(member)
      ) {
        refuse('reads the caller of a function', member);
      }
    }
    const uses = scope.argumentsNodes;
    if (uses.length === 0) continue;
    const assigned = uses.find(isChanged);
    if (assigned) refuse('assigns to `arguments`', assigned);
    const callees = uses.filter((use) => memberOn(use) && isMember(use.parent, 'callee'));
    if (callees.length > 0) rewriteCallee(node, callees, sloppiness);
    rewriteAliasing(node, scope, sloppiness);
  }
}
