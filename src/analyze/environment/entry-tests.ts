/** The ways, besides `require.main === module`, in which a file asks whether it is the entry. */
import type { Identifier, Node } from 'estree';
import { isMember, memberOn, span } from '../syntax/nodes';
import type { Span } from '../facts';
import type { Tree } from '../scopes/tree';

const ENTRY_PATH = /\b(?:require\.main|process\.mainModule)\??\.filename\b|\bprocess\.argv\[1\]/;

function comparedWith(node: Node): Node | undefined {
  const { parent } = node;
  if (parent.type !== 'BinaryExpression' || !/^[!=]==?$/.test(parent.operator)) return undefined;
  return parent.left === node ? parent.right : parent.left;
}

/** Every module of a bundle has the same `__filename`, so each would take itself for the entry. */
export function findEntryTests({ code }: Tree, filenames: Identifier[], modules: Identifier[]): Span[] {
  const members = modules.flatMap((id) => (isMember(id.parent, 'filename') ? (memberOn(id) ?? []) : []));
  const isTest = (path: Node): boolean => {
    const other = comparedWith(path);
    return other !== undefined && ENTRY_PATH.test(code.slice(other.start, other.end));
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
