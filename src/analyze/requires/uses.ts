/**
 * Finds what becomes of the result of each require: which members are read, and through which interop
 * helper.
 */
import type { Identifier, Node, ObjectPattern, VariableDeclarator } from 'estree';
import type { MemberRead, RequireCall, RequireUse } from '../facts';
import { contextOf, inSourceOrder, isDiscarded, isLive } from '../flow/context';
import { heldValue, isUnsetAt } from '../flow/order';
import { helperOf } from '../helpers';
import { constantValue, type Variable } from '../scopes/scope';
import { isExportsObject } from '../scopes/wrapper';
import { RESERVED } from '../sloppy/identifiers';
import {
  assignedTarget,
  callOf,
  declaredName,
  memberOn,
  memberRead,
  propertyName,
  pureAnnotation,
  span,
} from '../syntax/nodes';
import type { FoundRequires } from './calls';

const whole = (reason: string, node: Node): RequireUse => ({
  kind: 'whole',
  cause: { reason, at: node.start },
});

/** Whether the value is all of the right side of a statement that assigns an export. */
function isExported(value: Node): boolean {
  const target = assignedTarget(value);
  return target?.type === 'MemberExpression' && isExportsObject(target.object) && isDiscarded(value.parent);
}

function destructuredUse(pattern: ObjectPattern, declarator: VariableDeclarator): RequireUse {
  const names: [string, string][] = [];
  for (const property of pattern.properties) {
    const name = property.type === 'Property' ? propertyName(property) : undefined;
    if (name === undefined || property.type !== 'Property' || property.value.type !== 'Identifier') {
      return whole('it is destructured with a rest, a default or a nested pattern', property);
    }
    if (RESERVED.has(property.value.name)) return whole('it is destructured into a reserved word', property);
    names.push([name, property.value.name]);
  }
  return { kind: 'destructured', pattern: span(pattern), names, end: declarator.end };
}

/** The variable in `var other = reference`, if that is all that it is ever given. */
function aliasOf(reference: Identifier): Variable | undefined {
  const variable = declaredName(reference)?.variable;
  if (constantValue(variable) !== reference || isUnsetAt(reference) !== 'never') return undefined;
  return reference.parent.parent.parent.type === 'ExportNamedDeclaration' ? undefined : variable;
}

function bindingUse(
  call: RequireCall,
  declarator: VariableDeclarator,
  accounted: Set<Node>,
  results: Set<Node>,
): RequireUse {
  const { id } = declarator;
  if (declarator.parent.parent.type === 'ExportNamedDeclaration') return whole('it is exported', id);
  if (id.type === 'ObjectPattern') return destructuredUse(id, declarator);
  if (id.type !== 'Identifier' || !constantValue(id.variable)) {
    return whole('the variable that holds it is assigned again', id);
  }
  const reads: MemberRead[] = [];
  const isInterop = (reference: Node): boolean => results.has(reference.parent) && !callOf(reference);
  const references = inSourceOrder(id.variable!.references).slice();
  for (const reference of references) {
    if (accounted.has(reference)) call.isCopied = true;
    if (accounted.has(reference) || isInterop(reference) || !isLive(reference)) continue;
    const alias = aliasOf(reference);
    if (alias) {
      references.push(...alias.references);
      continue;
    }
    const read = memberRead(reference, contextOf(reference).atLoad);
    if (!read) return whole('its exports object is used as a value, or is changed', reference);
    const early = isUnsetAt(reference);
    if (early !== 'never') read.early = early;
    if (isExported(reference.parent)) read.exported = true;
    reads.push(read);
  }
  return { kind: 'binding', reads };
}

/** TypeScript writes `get: function () { return __importDefault(a).default; }`. */
function isInGetter(call: Node): boolean {
  const statement = memberOn(call)?.parent;
  return (
    statement?.type === 'ReturnStatement' &&
    statement.parent.parent.type === 'FunctionExpression' &&
    statement.parent.parent.parent.type === 'Property'
  );
}

function interopAround(node: Node, code: string): RequireCall['interop'] {
  const { parent } = node;
  if (parent.type !== 'CallExpression' || parent.arguments[0] !== node) return undefined;
  if (isDiscarded(parent) || !(contextOf(parent).atLoad || isInGetter(parent))) return undefined;
  const helper = helperOf(parent);
  if (helper?.kind !== 'interop') return undefined;
  const { passesMarked, copies } = helper;
  return { ...span(parent), passesMarked, copies, annotation: pureAnnotation(code, parent) };
}

/**
 * Records the interop helper around each require, and returns the node of each result. In `var a =
 * require('a'), b = helper(a)`, the second `a` counts as a require of its own.
 */
export function findInterop(requires: FoundRequires, code: string): Node[] {
  const { calls, nodes } = requires;
  const results = nodes.map((node, index) => {
    calls[index].interop = interopAround(node, code);
    return calls[index].interop ? node.parent : node;
  });
  for (const [index, node] of nodes.entries()) {
    const variable = declaredName(node)?.variable;
    if (calls[index].conditional || !constantValue(variable)) continue;
    for (const reference of inSourceOrder(variable!.references)) {
      const interop = heldValue(reference) && interopAround(reference, code);
      if (!interop || !isLive(reference)) continue;
      calls.push({
        ...calls[index],
        ...span(reference),
        atLoad: contextOf(reference).atLoad,
        annotation: undefined,
        interop,
      });
      results.push(reference.parent);
    }
  }
  return results;
}

/** Whether the value is stored, passed on or looked into. A value that is returned may go unused. */
function isTaken(value: Node): boolean {
  const { parent } = value;
  if (/^(?:Logical|Conditional|Sequence)Expression$/.test(parent.type))
    return !isDiscarded(value) && isTaken(parent);
  return /^(?:VariableDeclarator|Property|SpreadElement|(?:Assignment|Array|Member|Call|New)Expression)$/.test(
    parent.type,
  );
}

/**
 * Records what becomes of each require's result. `accounted` holds the nodes that re-export
 * statements use, which the export facts describe.
 */
export function describeUses(calls: RequireCall[], results: Node[], accounted: Set<Node>): void {
  const all = new Set(results);
  for (const [index, result] of results.entries()) {
    const call = calls[index];
    const { parent } = result;
    const read = memberRead(result, call.atLoad);
    if (accounted.has(result)) call.isCopied = true;
    else if (!isTaken(result)) call.isBare = true;
    if (isDiscarded(result) || accounted.has(result)) call.use = { kind: 'discarded' };
    else if (read)
      call.use = { kind: 'member', read: isExported(parent) ? { ...read, exported: true } : read };
    else if (parent.type === 'VariableDeclarator') call.use = bindingUse(call, parent, accounted, all);
    else call.use = whole('its exports object is used as a value, or is changed', result);
  }
}
