/**
 * Works out whether one piece of code can run before another, as in `f(); var a = 1; function f() { a; }`. A
 * function can run from the moment at which running code has mentioned it. One that has only been exported
 * needs a caller from outside, and before the module has finished only a cycle can be that.
 */
import type { Identifier, Node } from 'estree';
import { getOrCreate, pushTo } from '../../utils/collections';
import { helperOf } from '../helpers';
import { constantValue, type Scope, type Variable } from '../scopes/scope';
import { exportsThis, isExportsObject, wrapperMentions } from '../scopes/wrapper';
import {
  assignedValue,
  closest,
  contains,
  isFunction,
  isGlobalMember,
  isMember,
  memberOn,
} from '../syntax/nodes';

/** Whether code can run too early: never, only when a cycle calls into the module, or maybe in any case. */
type Earliness = 'never' | 'in-cycle' | 'maybe';

/** For each function directly in a scope, the position from which it can run. */
interface Timeline {
  byOwnCode: Map<Node, number>;
  byAnyCode: Map<Node, number>;
}

const timelines = new WeakMap<Scope, Timeline>();

/** Whether `child` runs when it is called or its class is constructed, and not where it stands. */
export function isDeferred(child: Node): boolean {
  const { parent } = child;
  return (
    isFunction(parent) || (parent.type === 'PropertyDefinition' && !parent.static && parent.value === child)
  );
}

/** The outermost function or field around `node`, within `scope`. A class counts as all its methods. */
function holderOf(node: Node, scope: Scope): Node | undefined {
  let holder: Node | undefined;
  for (let current = node; current !== scope.node && current.parent; current = current.parent) {
    if (current.parent !== scope.node && isDeferred(current)) holder = current.parent;
  }
  return holder;
}

function definesExports(call: Node): boolean {
  if (call.type !== 'CallExpression') return false;
  const isNative = isGlobalMember(call.callee, 'Object', 'defineProperty');
  return isNative ? isExportsObject(call.arguments[0]) : (helperOf(call)?.kind ?? 'interop') !== 'interop';
}

/** Whether all that becomes of the value is to be put on the exports. */
function isOnlyExported(node: Node): boolean {
  let { parent } = node;
  if (parent.type === 'Property' && parent.value === node && parent.parent.type === 'ObjectExpression') {
    if (definesExports(parent.parent.parent)) return true;
    if (parent.kind !== 'init') return false;
    parent = parent.parent.parent;
  }
  if (parent.type !== 'AssignmentExpression' || parent.left.type !== 'MemberExpression') return false;
  if (!isExportsObject(parent.left) && !isExportsObject(parent.left.object)) return false;
  const holder = parent.parent.type === 'SequenceExpression' ? parent.parent.parent : parent.parent;
  return holder.type === 'ExpressionStatement' || isOnlyExported(parent);
}

/** Whether a mention of `exports`, `module` or `this` can hand an exported function to the module's own code. */
function readsExports(mention: Node): boolean {
  const object =
    isMember(mention.parent, 'exports') && isExportsObject(mention.parent) ? mention.parent : mention;
  if (assignedValue(memberOn(object) ?? object)) return false;
  return !closest(object.parent, definesExports);
}

/** The variable whose mentions are the only way to a function. */
function ownerOf(holder: Node): Variable | undefined {
  const definition = holder.type === 'FunctionDeclaration' ? holder : holder.parent;
  const isDefinition = definition === holder || definition.type === 'VariableDeclarator';
  const { id } = definition as { id?: Node | null };
  if (!isDefinition || id?.type !== 'Identifier' || definition.parent.type.startsWith('Export'))
    return undefined;
  const { variable } = id;
  // A function in a block is also known outside it, in sloppy code.
  const isPrivate = variable && !variable.scope.isOpen && variable.scope === variable.scope.functionScope;
  return isPrivate && !definition.parent.parent?.type.startsWith('Export') ? variable : undefined;
}

/** Spreads each start time to the functions that its function mentions. The earliest time wins. */
function flood(seeds: [number, Node][], mentioned: Map<Node, Node[]>): Map<Node, number> {
  const times = new Map<Node, number>();
  for (const [time, seed] of seeds.sort((a, b) => a[0] - b[0])) {
    const queue = [seed];
    for (const holder of queue) {
      if (times.has(holder)) continue;
      times.set(holder, time);
      for (const next of mentioned.get(holder) ?? []) queue.push(next);
    }
  }
  return times;
}

function timelineOf(scope: Scope): Timeline {
  const mentioned = new Map<Node, Node[]>();
  const [own, exported]: [number, Node][][] = [[], []];
  // The scope's own node stands for the exports object.
  const mention = (site: Node, target: Node): void => {
    const holder = holderOf(site, scope);
    const from =
      holder ?? (!scope.parent && target !== scope.node && isOnlyExported(site) ? scope.node : undefined);
    if (!holder) (from ? exported : own).push([site.start, target]);
    if (from) pushTo(mentioned, from, target);
  };
  for (const node of scope.deferred) {
    const owner = ownerOf(node);
    if (owner) for (const reference of owner.references) mention(reference, node);
    else if (node.type === 'FunctionDeclaration') own.push([0, node]);
    else mention(node, node);
  }
  const mentions = wrapperMentions(scope, ['exports', 'module']);
  // `this && this.__helper` finds nothing, and anything else that `this` is used for counts.
  const thisNodes = scope.parent ? [] : exportsThis(scope);
  for (const node of [...mentions, ...thisNodes]) if (readsExports(node)) mention(node, scope.node);
  if (scope.isOpen) own.push([0, scope.node]);
  return { byOwnCode: flood(own, mentioned), byAnyCode: flood([...own, ...exported], mentioned) };
}

/** Whether `node` can run before the code of `scope`, a function or the program, has got to `position`. */
export function runsBefore(node: Node, position: number, scope: Scope): Earliness {
  const holder = holderOf(node, scope);
  if (!holder) return node.start < position ? 'maybe' : 'never';
  if (holder.type !== 'FunctionDeclaration' && holder.start >= position) return 'never';
  const { byOwnCode, byAnyCode } = getOrCreate(timelines, scope, () => timelineOf(scope));
  if ((byOwnCode.get(holder) ?? Infinity) < position) return 'maybe';
  if ((byAnyCode.get(holder) ?? Infinity) >= position) return 'never';
  // After a top-level `return`, the rest of the module never runs.
  return scope.returns.length > 0 ? 'maybe' : 'in-cycle';
}

/** Whether a reference can be reached while its variable does not hold its `constantValue` yet. */
export function isUnsetAt(reference: Identifier): Earliness {
  const { variable } = reference;
  const value = constantValue(variable);
  if (!variable || !value) return 'maybe';
  if (variable.kind === 'function' || variable.kind === 'own-name') return 'never';
  const isClass = value.parent.type !== 'VariableDeclarator' || value === variable.declarations[0].parent;
  const block = isClass ? value.parent : value.parent.parent.parent;
  // A `var` is known outside the branch that sets it, and so is anything in a `case`.
  const isInBlock = /^(?:Program|BlockStatement|StaticBlock)$/.test(block.type) && contains(block, reference);
  if (!isInBlock && !block.type.startsWith('Export')) return 'maybe';
  return runsBefore(reference, value.end, variable.scope.functionScope);
}

/** The value that a variable surely holds at this reference. */
export const heldValue = (reference: Identifier): Node | undefined =>
  isUnsetAt(reference) === 'never' ? constantValue(reference.variable) : undefined;

/** Follows constant variables to the expression behind them. In a cycle they may still be unset. */
export function underlyingValue(node: Node): Node {
  let current = node;
  for (let steps = 0; steps < 8 && current.type === 'Identifier' && isUnsetAt(current) !== 'maybe'; steps++) {
    current = constantValue(current.variable)!;
  }
  return current;
}
