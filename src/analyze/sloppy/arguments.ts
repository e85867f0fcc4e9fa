/** Finds `arguments.callee`, and parameters that are tied to the elements of `arguments`. */
import type { Function as FunctionNode, Identifier, Node } from 'estree';
import { underlyingValue } from '../flow/order';
import type { Scope } from '../scopes/scope';
import {
  assignedTarget,
  callOf,
  closest,
  contains,
  declaredName,
  isChanged,
  isFunction,
  isGlobalMember,
  isMember,
  isOnlyTested,
  isTarget,
  memberName,
  memberOn,
  namedMemberOn,
  propertyName,
  span,
  writeTo,
} from '../syntax/nodes';
import { RESERVED } from './identifiers';
import { scopeStart, type SloppyContext } from './sites';

const READING_METHOD =
  /^(?:slice|concat|join|indexOf|includes|map|filter|forEach|reduce|some|every|toString)$/;
const CALLEE = 'callee';

function inferredName(node: Node): string {
  const { parent } = node;
  if (parent.type === 'Property') return propertyName(parent) ?? '';
  const target = parent.type === 'AssignmentExpression' ? parent.left : declaredName(node);
  return target?.type === 'Identifier' ? target.name : '';
}

/** The expression `fn.caller` or `fn.arguments`, which throws for a strict function. */
function callerRead(fn: Node): Node | undefined {
  const member = memberOn(fn);
  return member && /^(?:caller|arguments)$/.test(memberName(member) ?? '') ? member : undefined;
}

function rewriteCallee(node: FunctionNode, uses: Identifier[], { tree, sites, refuse }: SloppyContext): void {
  const { parent } = node;
  const id = 'id' in node ? node.id : undefined;
  const isMethod = parent.type === 'Property' && (parent.method || parent.kind !== 'init');
  for (const use of uses) {
    const member = use.parent;
    const isReachable = id ? use.scope.find(id.name) === id.variable && !id.variable!.reassigned : !isMethod;
    if (!isReachable || isChanged(member))
      refuse('uses `arguments.callee` in a function that has no name for itself', use);
    if (callerRead(member)) refuse('reads the caller of a function', use);
    sites.push(
      id
        ? { ...span(member), kind: 'own-name', name: id.name, renamed: RESERVED.has(id.name) }
        : { ...span(member), kind: 'rename', name: CALLEE },
    );
  }
  if (id || isMethod) return;
  const keyword = /^(?:async\s+)?function\s*\*?(?=\s*\()/.exec(tree.code.slice(node.start, node.body.start));
  if (!keyword) return refuse('uses `arguments.callee` in a function that cannot be given a name', node);
  const at = node.start + keyword[0].length;
  sites.push(
    { start: at, end: at, kind: 'rename', name: CALLEE },
    { ...span(node), kind: 'name', name: inferredName(node) },
  );
}

/** The uses of `arguments`, also under the names of variables that hold it. */
function withAliases(uses: Identifier[]): Identifier[] {
  const all = new Set(uses);
  for (const use of all) {
    const target = declaredName(use) ?? assignedTarget(use);
    const references = target?.type === 'Identifier' ? target.variable?.references : undefined;
    for (const id of references ?? []) if (!isTarget(id)) all.add(id);
  }
  return [...all];
}

/** Whether the use is one of those that leave the elements of `arguments` as they are. */
function onlyReads(use: Identifier): boolean {
  const { parent } = use;
  const member = memberOn(use);
  if (member) return !member.computed || !isChanged(member);
  if (parent.type === 'SpreadElement' || parent.type === 'ForOfStatement' || isOnlyTested(use)) return true;
  if (parent.type !== 'CallExpression' || parent.callee.type !== 'MemberExpression')
    return declaredName(use) !== undefined;
  const { callee } = parent;
  if (parent.arguments[0] !== use) return isMember(callee, 'apply');
  const method = underlyingValue(callee.object);
  return (
    isGlobalMember(callee, 'Array', 'from') ||
    (method.type === 'MemberExpression' && READING_METHOD.test(memberName(method) ?? ''))
  );
}

/** The assignment, update, `delete` or call in which a variable, or what it holds, may be changed. */
function changeAround(id: Node): Node | undefined {
  let { parent } = id;
  while (/^(?:MemberExpression|Property|RestElement|\w+Pattern)$/.test(parent.type)) parent = parent.parent;
  if (!/^(?:Assignment|Update|Unary|Call|New)Expression$/.test(parent.type)) return undefined;
  // A call around one link of `a?.b(arguments).c` would end the chain.
  let last: Node = parent;
  while (memberOn(last) ?? callOf(last)) last = last.parent;
  return last.parent.type === 'ChainExpression' ? last.parent : parent;
}

/** Whether the use may see the element at `index`. */
function readsElement(use: Identifier, index: number): boolean {
  const member = memberOn(use);
  if (!member) return true;
  return member.computed && (member.property.type !== 'Literal' || Number(member.property.value) === index);
}

function isInLoop(node: Node, fn: Node): boolean {
  return closest(node, (outer) => /^(?:For|While|DoWhile)/.test(outer.type) || isFunction(outer)) !== fn;
}

/** Whether the use is over by the time of the write, and keeps no hold of the object. */
function endsBefore(use: Identifier, write: Node, fn: Node): boolean {
  const holder = use.parent;
  const isBorrowed =
    memberOn(use) ||
    (holder.type === 'CallExpression' &&
      (isMember(holder.callee, 'apply') || isMember(holder.callee, 'call')));
  return Boolean(isBorrowed) && holder.end <= write.end && !isInLoop(use, fn) && !isInLoop(write, fn);
}

/** In a sloppy function with simple parameters, each parameter and its element of `arguments` are one. */
function rewriteAliasing(node: FunctionNode, scope: Scope, { sites }: SloppyContext): void {
  if (!node.params.every((param) => param.type === 'Identifier') || node.params.length === 0) return;
  const params = node.params as Identifier[];
  const uses = scope.argumentsNodes;
  const changing = withAliases(uses).filter((use) => !onlyReads(use));
  const writes = [];
  let needsTie = changing.length > 0 && params.some(({ variable }) => variable!.references.length > 0);
  for (const [index, param] of params.entries()) {
    const { references, declarations } = param.variable!;
    const redeclared = declarations.filter(
      ({ parent }) => parent.type === 'VariableDeclarator' && parent.init,
    );
    for (const target of [...references.filter(isTarget), ...redeclared]) {
      if (!uses.some((use) => readsElement(use, index) && !endsBefore(use, target.parent, node))) continue;
      const write = writeTo(target);
      if (write && !write.postfix && target.scope.thisScope === scope)
        writes.push({ ...span(write), kind: 'parameter-write' as const, index });
      else needsTie = true;
    }
  }
  if (!needsTie) return void sites.push(...writes);
  const tiedAt = scopeStart(scope)!;
  sites.push({ start: tiedAt, end: tiedAt, kind: 'tie-arguments', names: params.map(({ name }) => name) });
  const targets = params.flatMap(({ variable }) => variable!.references.filter(isTarget));
  const changes = [...targets, ...changing].flatMap((id) => changeAround(id) ?? []);
  // The head of a loop and a `var` change a parameter in no expression, so each use looks for a change too.
  const reads = uses.filter((use) => !isMember(use.parent, 'callee') && use.parent.type !== 'Property');
  for (const expression of new Set([...changes, ...reads]))
    if (contains(node.body, expression)) sites.push({ ...span(expression), kind: 'sync-arguments', tiedAt });
}

export function findArgumentsSites(sloppiness: SloppyContext): void {
  const { tree, refuse } = sloppiness;
  for (const [node, scope] of tree.functions) {
    if (scope.strict) continue;
    for (const reference of ('id' in node && node.id?.variable?.references) || []) {
      const member = callerRead(reference);
      if (member && !callOf(member) && !isChanged(member)) refuse('reads the caller of a function', member);
    }
    const uses = scope.argumentsNodes;
    if (uses.length === 0) continue;
    const assigned = uses.find(isChanged);
    if (assigned) refuse('assigns to `arguments`', assigned);
    const callees = uses.filter((use) => namedMemberOn(use, 'callee'));
    if (callees.length > 0) rewriteCallee(node, callees, sloppiness);
    rewriteAliasing(node, scope, sloppiness);
  }
}
