/** The ways, besides `require.main === module`, in which a file asks whether it is the entry. */
import type { Identifier, Node } from 'estree';
import { descendants } from '../syntax/walk';
import { isGlobalMember, isMember, memberOn, span } from '../syntax/nodes';
import type { Span } from '../facts';
import { isWrapperParameter } from '../scopes/wrapper';

/** Whether the expression is `require.main.filename` or `process.argv[1]`, or is worked out from one. */
const givesEntryPath = (root: Node): boolean =>
  descendants(root).some((node) => {
    if (node.type !== 'MemberExpression') return false;
    const { object, property } = node;
    if (isGlobalMember(object, 'process', 'argv')) return property.type === 'Literal' && property.value === 1;
    const isMain = isMember(object, 'main') && isWrapperParameter(object.object, 'require');
    return isMember(node, 'filename') && (isMain || isGlobalMember(object, 'process', 'mainModule'));
  });

function comparedWith(node: Node): Node | undefined {
  const { parent } = node;
  if (parent.type !== 'BinaryExpression' || !/^[!=]==?$/.test(parent.operator)) return undefined;
  return parent.left === node ? parent.right : parent.left;
}

/** Every module of a bundle has the same `__filename`, so each would take itself for the entry. */
export function findEntryTests(filenames: Identifier[], modules: Identifier[]): Span[] {
  const members = modules.flatMap((id) => (isMember(id.parent, 'filename') ? (memberOn(id) ?? []) : []));
  const isTest = (path: Node): boolean => {
    const other = comparedWith(path);
    return other !== undefined && givesEntryPath(other);
  };
  return [...filenames, ...members].filter(isTest).map(span);
}

/** Where `process.mainModule`, the older name of `require.main`, is compared with `module`. */
export function findProcessMain(modules: Identifier[]): Span[] {
  return modules.flatMap((id) => {
    const other = comparedWith(id);
    if (!other || !isMember(other, 'mainModule')) return [];
    const { object } = other;
    return object.type === 'Identifier' && object.name === 'process' && !object.variable ? span(other) : [];
  });
}
