/** Finds the calls of a `require` that a file makes for its own path, with `createRequire`. */
import type { Identifier, Node } from 'estree';
import { isDiscarded, isLive } from '../scopes/context';
import { underlyingValue } from '../scopes/order';
import { constantValue, type Variable } from '../scopes/scope';
import type { Tree } from '../scopes/tree';
import { MAX_DEPTH } from '../scopes/values';
import { isWrapperParameter, literalRequire } from '../scopes/wrapper';
import {
  assignedValue,
  callOf,
  contains,
  isGlobal,
  isMember,
  isTarget,
  memberName,
  stringValue,
  withoutComma,
} from '../syntax/nodes';
import { specifiersOf } from './specifiers';

const NODE_MODULE = /^(?:node:)?module$/;

/** The import or require that gives `node`, or the object that it is destructured from. */
function originOf(node: Node): string | undefined {
  if (node.type !== 'Identifier') return literalRequire(node);
  const parent = node.variable?.declarations[0]?.parent;
  if (parent?.parent?.type === 'ImportDeclaration') return stringValue(parent.parent.source);
  const declarator = parent?.type === 'Property' ? parent.parent.parent : parent;
  return declarator?.type === 'VariableDeclarator' ? literalRequire(declarator.init ?? undefined) : undefined;
}

function isCreateRequire(callee: Node): boolean {
  if (isMember(callee, 'createRequire')) return NODE_MODULE.test(originOf(callee.object) ?? '');
  const binding = callee.type === 'Identifier' ? callee.variable?.declarations[0]?.parent : undefined;
  const key =
    binding?.type === 'ImportSpecifier' ? binding.imported : binding?.type === 'Property' && binding.key;
  if (!key || key.type !== 'Identifier' || key.name !== 'createRequire') return false;
  return NODE_MODULE.test(originOf(callee) ?? '');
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
      const name =
        callee.type === 'MemberExpression' ? memberName(callee) : callee.type === 'Identifier' && callee.name;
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
  const asks = sides.some((side) => side.type === 'UnaryExpression' && isGlobal(side.argument, 'document'));
  return asks && sides.some((side) => stringValue(side) === (test.operator === '>' ? 'u' : 'undefined'));
}

function createsOwnRequire(node: Node | undefined): boolean {
  if (node?.type !== 'CallExpression' || node.arguments.length === 0) return false;
  return isCreateRequire(withoutComma(node.callee)) && isOwnPath(node.arguments[0]);
}

/**
 * `require = createRequire(__filename)` gives a file the `require` that it has. Where nothing else is
 * assigned, this takes those statements out of the scopes, and returns them.
 */
export function dismissRenewals({ top }: Tree): Node[] {
  const variable = top.variables.get('require');
  if (variable?.kind !== 'wrapper' || !variable.reassigned) return [];
  const targets = variable.references.filter(isTarget);
  variable.reassigned = false;
  if (targets.every((id) => createsOwnRequire(assignedValue(id)) && isDiscarded(id.parent))) {
    const renewals = targets.map(({ parent }) => parent);
    variable.references = variable.references.filter(
      (id) => !renewals.some((renewal) => contains(renewal, id)),
    );
    return renewals;
  }
  variable.reassigned = true;
  return [];
}

/** The callees of the static calls. For any other, such a `require` works by itself. */
export function createdRequires({ identifiers, members }: Tree): Identifier[] {
  const variables = new Set<Variable>();
  const direct = new Set<Node>();
  for (const id of identifiers) {
    if (id.variable?.declarations[0] === id && createsOwnRequire(constantValue(id.variable)))
      variables.add(id.variable);
  }
  for (const callee of [...identifiers, ...members]) {
    const call = callOf(callee);
    if (call && createsOwnRequire(call)) direct.add(call);
  }
  const isStaticCallee = (node: Node): boolean => {
    const given = callOf(node)?.arguments;
    return given?.length === 1 && isLive(node) && specifiersOf(given[0]).single !== undefined;
  };
  const references = [...variables].flatMap((variable) => variable.references);
  return [...references, ...direct].filter(isStaticCallee) as Identifier[];
}
