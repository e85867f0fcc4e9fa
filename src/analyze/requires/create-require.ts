/** Finds the calls of a `require` that a file makes for its own path, with `createRequire`. */
import type { Identifier, Node } from 'estree';
import { contextOf, isDiscarded, isLive } from '../flow/context';
import { underlyingValue } from '../flow/order';
import { MAX_DEPTH } from '../flow/values';
import type { ScopedAst } from '../scopes/build';
import { constantValue } from '../scopes/scope';
import { isOverwritten, isWrapperParameter, wrapperVariable } from '../scopes/wrapper';
import {
  assignedValue,
  callOf,
  contains,
  globalName,
  isMember,
  isTarget,
  lastName,
  memberName,
  propertyName,
  stringValue,
  withoutComma,
} from '../syntax/nodes';
import { asksForOwnFile, requiredSpecifier, specifiersOf } from './specifiers';

const NODE_MODULE = /^(?:node:)?module$/;

/** A variable that is not set yet would make the call throw, so its time does not matter. */
const valueOf = (node: Node): Node =>
  underlyingValue((node.type === 'Identifier' && constantValue(node.variable)) || node);

/** The object and the name of the member that an expression, or the variable that it names, was read as. */
function readOf(node: Node): [object: Node, name: string | undefined] | undefined {
  const value = valueOf(node);
  if (value.type === 'MemberExpression') return [value.object, memberName(value)];
  const binding = value.type === 'Identifier' ? value.variable?.declarations[0]?.parent : undefined;
  if (binding?.type === 'ImportSpecifier')
    return [binding.parent, binding.imported.type === 'Identifier' ? binding.imported.name : undefined];
  const declarator = binding?.type === 'Property' && binding.parent.parent;
  return declarator && declarator.type === 'VariableDeclarator' && declarator.init
    ? [declarator.init, propertyName(binding)]
    : undefined;
}

/** Whether this is `node:module`, or its import. That module is its own `default` and `Module`. */
function isNodeModule(node: Node, depth = 0): boolean {
  const [object, name] = readOf(node) ?? [];
  if (object)
    return /^(?:default|Module)$/.test(name ?? '') && depth < MAX_DEPTH && isNodeModule(object, depth + 1);
  const value = valueOf(node);
  const origin = value.type === 'Identifier' ? value.variable?.declarations[0]?.parent.parent : value;
  if (origin?.type === 'ImportDeclaration') return NODE_MODULE.test(stringValue(origin.source) ?? '');
  return NODE_MODULE.test(requiredSpecifier(value) ?? '');
}

function isCreateRequire(callee: Node): boolean {
  const [object, name] = readOf(callee) ?? [];
  return name === 'createRequire' && isNodeModule(object!);
}

/** `__filename`, `import.meta.url`, and the `pathToFileURL(__filename).href` that compilers write for it. */
function isOwnPath(node: Node, depth = 0): boolean {
  const value = depth > MAX_DEPTH ? undefined : underlyingValue(node);
  const next = (inner: Node | undefined): boolean => inner !== undefined && isOwnPath(inner, depth + 1);
  switch (value?.type) {
    case 'MemberExpression':
      if (value.object.type === 'MetaProperty') return /^(?:url|filename)$/.test(memberName(value) ?? '');
      return isMember(value, 'href') && next(value.object);
    case 'CallExpression': {
      const callee = withoutComma(value.callee);
      if (isMember(callee, 'toString')) return next(callee.object);
      const name = lastName(callee);
      return (name === 'pathToFileURL' || name === 'fileURLToPath') && next(value.arguments[0]);
    }
    case 'ConditionalExpression':
      // Rollup's spelling asks for `document` first, which Node does not have.
      return next(value.consequent) && isTestForNoDocument(value.test);
    default:
      return isWrapperParameter(value, '__filename');
  }
}

function isTestForNoDocument(test: Node): boolean {
  if (test.type !== 'BinaryExpression' || !/^(?:===?|>)$/.test(test.operator)) return false;
  const sides = [test.left, test.right];
  const asks = sides.some(
    (side) => side.type === 'UnaryExpression' && globalName(side.argument) === 'document',
  );
  return asks && sides.some((side) => stringValue(side) === (test.operator === '>' ? 'u' : 'undefined'));
}

function createsOwnRequire(node: Node | undefined): boolean {
  if (node?.type !== 'CallExpression' || node.arguments.length === 0) return false;
  return isCreateRequire(withoutComma(node.callee)) && isOwnPath(node.arguments[0]);
}

/**
 * `require = createRequire(__filename)` gives a file the `require` that it has. Where nothing else is
 * assigned, this takes those assignments and declarators out of the scopes, and returns them.
 */
export function dismissRequireReassignments({ top }: ScopedAst): Node[] {
  const variable = wrapperVariable(top, 'require');
  if (!variable || !isOverwritten(variable)) return [];
  const { reassigned, declarations, references } = variable;
  const reassignments = [...declarations, ...references.filter(isTarget)].map(({ parent }) => parent);
  const recreates = (node: Node): boolean =>
    node.type === 'VariableDeclarator'
      ? createsOwnRequire(node.init ?? undefined)
      : node.type === 'AssignmentExpression' &&
        createsOwnRequire(assignedValue(node.left)) &&
        isDiscarded(node);
  Object.assign(variable, { reassigned: false, declarations: [] });
  if (!reassignments.every(recreates)) {
    Object.assign(variable, { reassigned, declarations });
    return [];
  }
  variable.references = references.filter(
    (id) => !reassignments.some((reassignment) => contains(reassignment, id)),
  );
  return reassignments;
}

/**
 * `served` are the callees of the static calls, which are bundled. Any other call runs from the output file,
 * so one that asks for a relative path misses it: those are the `unsupportedUses`.
 */
export function createdRequires({ identifiers, members }: ScopedAst): {
  served: Identifier[];
  unsupportedUses: Node[];
} {
  const references = identifiers
    .filter((id) => id.variable?.declarations[0] === id && createsOwnRequire(constantValue(id.variable)))
    .flatMap((id) => id.variable!.references);
  const direct = [...identifiers, ...members]
    .flatMap((callee) => callOf(callee) ?? [])
    .filter(createsOwnRequire);
  const isStaticCallee = (node: Node): boolean => {
    const given = callOf(node)?.arguments;
    return given?.length === 1 && isLive(node) && specifiersOf(given[0]).single !== undefined;
  };
  const callees = [...references, ...direct];
  return {
    served: callees.filter(isStaticCallee) as Identifier[],
    unsupportedUses: callees.filter(
      (callee) =>
        !isStaticCallee(callee) && isLive(callee) && asksForOwnFile(callee) && !contextOf(callee).inTry,
    ),
  };
}
