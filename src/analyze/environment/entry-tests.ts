/** The ways, besides `require.main === module`, in which a file asks whether it is the entry. */
import type { Identifier, Node } from 'estree';
import type { Span } from '../facts';
import type { ScopedAst } from '../scopes/build';
import { constantValue } from '../scopes/scope';
import { isWrapperParameter } from '../scopes/wrapper';
import {
  declaredName,
  isChanged,
  isGlobalMember,
  isMember,
  lastName,
  namedMemberOn,
  span,
  withoutComma,
} from '../syntax/nodes';
import { descendants } from '../syntax/walk';

const MAX_VARIABLES = 3;
/** What gives another spelling of the same path. */
const RESPELLING = /^(?:resolve|normalize|realpathSync|pathToFileURL|fileURLToPath|href|pathname|toString)$/;

function isEntryPath(node: Node, depth: number): boolean {
  if (node.type === 'Identifier') {
    const id = node.variable?.declarations[0];
    const pattern = id?.parent;
    const list =
      pattern?.type === 'ArrayPattern' && pattern.parent.type === 'VariableDeclarator' && pattern.parent.init;
    if (list) return isGlobalMember(list, 'process', 'argv') && pattern.elements[1] === id;
    const value = depth < MAX_VARIABLES && constantValue(node.variable);
    return value ? givesEntryPath(value, depth + 1) : false;
  }
  if (node.type !== 'MemberExpression') return false;
  const { object, property } = node;
  if (isGlobalMember(object, 'process', 'argv')) return property.type === 'Literal' && property.value === 1;
  const isMain = isMember(object, 'main') && isWrapperParameter(object.object, 'require');
  return isMember(node, 'filename') && (isMain || isGlobalMember(object, 'process', 'mainModule'));
}

/** Whether the expression is `require.main.filename` or `process.argv[1]`, or is worked out from one. */
const givesEntryPath = (root: Node, depth = 0): boolean =>
  descendants(root).some((node) => isEntryPath(node, depth));

function comparedWith(node: Node): Node | undefined {
  const { parent } = node;
  if (parent.type !== 'BinaryExpression' || !/^[!=]==?$/.test(parent.operator)) return undefined;
  return parent.left === node ? parent.right : parent.left;
}

function respells(node: Node): boolean {
  return RESPELLING.test(lastName(node.type === 'CallExpression' ? withoutComma(node.callee) : node) ?? '');
}

/** The operands that stand for `path`, where it is compared with the path of the entry. */
function testsOf(path: Node, depth = 0): Node[] {
  const { parent } = path;
  if (respells(parent)) return testsOf(parent, depth);
  const variable = declaredName(path)?.variable;
  if (variable && constantValue(variable) === path && depth < MAX_VARIABLES)
    return variable.references.flatMap((id) => testsOf(id, depth + 1));
  const other = comparedWith(path);
  return other && givesEntryPath(other) ? [path] : [];
}

/** Every module of a bundle has the same `__filename`, so each would take itself for the entry. */
export function findEntryTests(filenames: Identifier[], modules: Identifier[]): Span[] {
  const members = modules.flatMap((id) => namedMemberOn(id, 'filename') ?? []);
  return [...filenames, ...members].flatMap((path) => testsOf(path)).map(span);
}

/** The reads of `process.mainModule`, the older name of `require.main`. Its `require` is left to Node. */
export function findProcessMain({ globals, isModule }: ScopedAst, isOnNode = false): Node[] {
  const reads = (globals.get('process') ?? []).flatMap((id) => namedMemberOn(id, 'mainModule') ?? []);
  const servesAll =
    isOnNode && !isModule && !reads.some((read) => isChanged(read) || isMember(read.parent, 'require'));
  return servesAll ? reads : reads.filter((read) => isWrapperParameter(comparedWith(read), 'module'));
}
