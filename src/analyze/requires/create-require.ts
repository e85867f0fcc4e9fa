/** Finds the calls of a `require` that a file makes for its own path, with `createRequire`. */
import type { Identifier, Node } from 'estree';
import { callOf, isMember, memberName, stringValue, withoutComma } from '../syntax/nodes';
import { initializedValue } from '../scopes/values';
import { isLive } from '../scopes/timing';
import { constantValue, type Variable } from '../scopes/scope';
import { literalRequire, specifiersOf } from './specifiers';
import type { Tree } from '../scopes/tree';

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

function isOwnPath(node: Node, code: string): boolean {
  if (node.type === 'MemberExpression' && node.object.type === 'MetaProperty')
    return /^(?:url|filename)$/.test(memberName(node) ?? '');
  const { start, end } = (node.type === 'Identifier' && initializedValue(node)) || node;
  // The second is how compilers write `import.meta.url` in CommonJS.
  return /^__filename$|\bpathToFileURL\(__filename\)/.test(code.slice(start, end));
}

function createsOwnRequire(node: Node | undefined, code: string): boolean {
  if (node?.type !== 'CallExpression' || node.arguments.length === 0) return false;
  return isCreateRequire(withoutComma(node.callee)) && isOwnPath(node.arguments[0], code);
}

/** The callees of the static calls. For any other, such a `require` works by itself. */
export function createdRequires({ identifiers, members, code }: Tree): Identifier[] {
  const variables = new Set<Variable>();
  const direct = new Set<Node>();
  for (const id of identifiers) {
    if (id.variable?.declarations[0] === id && createsOwnRequire(constantValue(id.variable), code))
      variables.add(id.variable);
  }
  for (const callee of [...identifiers, ...members]) {
    const call = callOf(callee);
    if (call && createsOwnRequire(call, code)) direct.add(call);
  }
  const isStaticCallee = (node: Node): boolean => {
    const given = callOf(node)?.arguments;
    return given?.length === 1 && isLive(node) && specifiersOf(given[0]).single !== undefined;
  };
  const references = [...variables].flatMap((variable) => variable.references);
  return [...references, ...direct].filter(isStaticCallee) as Identifier[];
}
