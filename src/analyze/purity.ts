/**
 * Finds the calls that only compute a value, in a package that says it has no side effects.
 * Compilers drop the `#__PURE__` comments of such calls when they write CommonJS.
 *
 * The top level is cut into definitions. One is pure if neither its code, nor the code of anything
 * that it mentions, changes what it did not make or reaches a global that could. Every function
 * that it can get to call is then pure as well, however it is passed around.
 */
import type { Identifier, MemberExpression, Node } from 'estree';
import { partitionPoint } from '../search';
import {
  assignedValue,
  callOf,
  isChanged,
  isFunction,
  isGlobal,
  isMember,
  memberName,
  memberOn,
  propertyName,
  pureAnnotation,
  span,
} from './syntax/nodes';
import type { ExportCollector } from './exports/collector';
import type { Definition, ExportFacts, Purity } from './facts';
import { constantValue, type Scope } from './scopes/scope';

const PURE_GLOBAL =
  /^(?:Array|BigInt|Boolean|\w*Error|Infinity|JSON|Map|Math|NaN|Number|Object|RegExp|Set|String|Symbol|WeakMap|WeakSet|isFinite|isNaN|parseFloat|parseInt|undefined)$/;
const MUTATOR =
  /^(?:add|assign|clear|constructor|copyWithin|define\w+|delete|exec|fill|freeze|next|pop|preventExtensions|push|reverse|seal|set|setPrototypeOf|shift|sort|splice|test|unshift|__\w+__)$/;

function isFreshValue(node: Node | null | undefined): boolean {
  if (!node) return false;
  if (node.type === 'ObjectExpression' || node.type === 'ArrayExpression') return true;
  if (node.type !== 'CallExpression' && node.type !== 'NewExpression') return false;
  const { callee } = node;
  const method = isMember(callee, 'call') ? callee.object : callee;
  return ['Array', 'Map', 'Set'].some((name) => isGlobal(callee, name)) || isMember(method, 'slice');
}

const isLocal = ({ variable, scope }: Identifier, top: Scope): boolean =>
  variable !== undefined &&
  scope.functionScope !== top &&
  variable.scope.functionScope === scope.functionScope;

/** Whether the object was made by the very call of a function that is now changing it. */
function isFresh(node: Node | undefined, top: Scope): boolean {
  if (node?.type !== 'Identifier') return isFreshValue(node);
  if (!isLocal(node, top) || node.variable!.kind === 'parameter') return false;
  const { declarations, references } = node.variable!;
  const isFreshInit = ({ parent }: Identifier): boolean =>
    parent.type === 'VariableDeclarator' &&
    !/^For(?:In|Of)/.test(parent.parent.parent.type) &&
    (!parent.init || isFreshValue(parent.init));
  return (
    declarations.every(isFreshInit) &&
    references.every((id) => !isChanged(id) || isFreshValue(assignedValue(id)))
  );
}

function mayMutate(member: MemberExpression, top: Scope): boolean {
  const { object } = member;
  const name = memberName(member);
  if (isChanged(member)) return !isFresh(object, top);
  if (name === undefined) return callOf(member) !== undefined && !isGlobal(object, 'arguments');
  if (!MUTATOR.test(name)) return false;
  return !isFresh(isGlobal(object, 'Object') ? callOf(member)?.arguments[0] : object, top);
}

const memberTaken = (node: Node): string | null => (memberOn(node) && memberName(memberOn(node)!)) ?? null;

function topLevelParts(body: Node[]): Node[] {
  return body.flatMap((node): Node[] => (node.type === 'VariableDeclaration' ? node.declarations : [node]));
}

export function findPurity(collector: ExportCollector, exports: ExportFacts): Purity {
  const { tree, requireOf } = collector.values;
  const { top } = tree;
  const parts = topLevelParts(tree.program.body);
  const definitions = parts.map((node): Definition => {
    const isDefinition =
      /^(?:VariableDeclarator|(?:Function|Class)Declaration|ExpressionStatement|EmptyStatement)$/.test(
        node.type,
      );
    const isCode = isFunction(node) || (node.type === 'VariableDeclarator' && isFunction(node.init ?? node));
    return {
      impure: !isDefinition,
      runs: !isDefinition,
      holdsData: !isCode,
      mentions: [],
      imports: [],
      calls: [],
    };
  });
  const indexAt = (position: number): number =>
    partitionPoint(parts.length - 1, (index) => parts[index].end <= position);
  const at = ({ start }: { start: number }): Definition => definitions[indexAt(start)];

  const literalAt = exports.shape.kind === 'members' ? exports.shape.literal?.start : undefined;
  const sources = new Map<string, number[]>();
  const exportTargets = new Set<number>();
  for (const { name, writes, getter, inLiteral, mutable } of exports.members) {
    const positions = [...writes.filter(({ placeholder }) => !placeholder), ...(getter ? [getter] : [])].map(
      ({ start }) => start,
    );
    if (!mutable) sources.set(name, [...positions, ...(inLiteral ? [literalAt!] : [])].map(indexAt));
    if (!mutable) for (const { target } of writes) exportTargets.add(target.end);
  }
  if ('replacement' in exports.shape) exportTargets.add(exports.shape.replacement.target.end);
  if (exports.shape.kind === 'members' && exports.shape.literal)
    exportTargets.add(exports.shape.literal.target.end);
  for (const read of exports.reads) {
    if (sources.has(read.name)) at(read).mentions.push(...sources.get(read.name)!);
    else at(read).impure = true;
  }

  const declares = new Set(
    [...exports.marks, ...exports.getters, ...exports.stars].map(({ start }) => indexAt(start)),
  );
  for (const member of tree.members) {
    if (exportTargets.has(member.end) || !mayMutate(member, top)) continue;
    const index = indexAt(member.start);
    if (declares.has(index)) continue;
    definitions[index].impure = true;
    definitions[index].runs ||= !isFunction(parts[index]) && definitions[index].holdsData;
    // A function that is given members holds data too.
    const owner = member.object.type === 'Identifier' ? member.object.variable : undefined;
    if (owner?.scope === top && owner.declarations[0]) at(owner.declarations[0]).holdsData = true;
  }
  for (const node of [...tree.throws, ...tree.dynamicImports]) at(node).impure = true;
  for (const [name, references] of tree.globals) {
    if (!PURE_GLOBAL.test(name)) for (const id of references) at(id).impure = true;
  }
  for (const id of tree.identifiers) {
    const { variable } = id;
    if (!variable || variable.kind === 'wrapper' || variable.declarations.includes(id)) continue;
    if (isChanged(id) && !isLocal(id, top)) at(id).impure = true;
    if (variable.scope.functionScope !== top || variable.kind === 'own-name') continue;
    const value = constantValue(variable);
    const call = value && requireOf.get(value);
    if (call !== undefined) at(id).imports.push([call, memberTaken(id)]);
    else if (variable.reassigned || variable.declarations.length > 1) at(id).impure = true;
    if (call === undefined) at(id).mentions.push(indexAt(variable.declarations[0].start));
  }
  for (const [node, call] of requireOf) {
    const { parent } = node;
    const id = parent.type === 'VariableDeclarator' ? parent.id : undefined;
    if (id?.type === 'ObjectPattern') {
      for (const part of id.properties)
        at(node).imports.push([call, (part.type === 'Property' && propertyName(part)) || null]);
    } else if (id?.type !== 'Identifier') {
      at(node).imports.push([call, memberTaken(node)]);
    }
  }
  for (const call of tree.loadCalls) {
    if (requireOf.has(call) || collector.helpers.calls.has(call.parent) || declares.has(indexAt(call.start)))
      continue;
    const isOutermost = !memberOn(call) && !callOf(call);
    at(call).runs = true;
    if (isOutermost && !collector.helpers.calls.has(call) && !pureAnnotation(tree.code, call))
      at(call).calls.push(span(call));
  }
  for (const definition of definitions) definition.mentions = [...new Set(definition.mentions)];
  const value = 'replacement' in exports.shape ? indexAt(exports.shape.replacement.start) : undefined;
  return { definitions, members: [...sources], value };
}
