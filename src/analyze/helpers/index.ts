/** Knows a compiler's helper by its syntax tree. Any other function is plain code. */
import type { CallExpression, Identifier, Node } from 'estree';
import { getOrCreate } from '../../utils/collections';
import type { CompilerHelper } from '../facts';
import { constantValue, type Variable } from '../scopes/scope';
import { isExportsObject, literalRequire } from '../scopes/wrapper';
import { isFunction, isGlobalMember, isMember } from '../syntax/nodes';
import { fingerprint, type Fingerprint } from './fingerprint';
import { KNOWN_HELPERS } from './known';
import { packagedHelper, type PackagedHelper } from './packages';

/** The parts of a helper call that differ from one use to the next. */
interface HelperOperands {
  /** Each mention of the required module. */
  source: Node[];
  /** Each mention of the exports object, also in the helper's own code. */
  exports: Node[];
  /** Each mention of a variable that holds an object literal: esbuild's exports, or Babel's list of names. */
  object: Identifier[];
}

export type HelperCall = CompilerHelper & {
  roles: HelperOperands;
  /** The variables that define the helper. */
  variables: Iterable<Variable>;
  packaged?: PackagedHelper;
};

const holds = (node: Node, type: Node['type']): node is Identifier =>
  node.type === 'Identifier' && constantValue(node.variable)?.type === type;

const isSource = (node: Node): boolean => literalRequire(node) !== undefined || holds(node, 'CallExpression');

/** `{ a: () => a }` or `{ get a() {} }`, from which a helper makes getters. */
function gettersRole(node: Node): string | undefined {
  if (node.type !== 'ObjectExpression' || node.properties.length === 0) return undefined;
  const kinds = new Set(
    node.properties.map((part) => part.type === 'Property' && isFunction(part.value) && part.kind),
  );
  return kinds.size === 1 && !kinds.has(false) ? `$${[...kinds]}` : undefined;
}

/** The arguments of a call, or for `Object.keys(source).forEach(…)` those of `Object.keys`. */
function inputsOf({ callee, arguments: given }: CallExpression): Node[] {
  if (callee.type === 'Identifier' ? callee.variable : isFunction(callee)) return given;
  const keys = isMember(callee, 'forEach') ? callee.object : undefined;
  return keys?.type === 'CallExpression' && isGlobalMember(keys.callee, 'Object', 'keys')
    ? keys.arguments
    : [];
}

/** Gives nothing for a call that no compiler writes. */
export function describeCall(call: CallExpression): (Fingerprint & { roles: HelperOperands }) | undefined {
  const inputs = inputsOf(call);
  const source = inputs.find(isSource);
  if (!source && !inputs.some((node) => isExportsObject(node) || holds(node, 'ObjectExpression')))
    return undefined;
  const roles: HelperOperands = { source: [], exports: [], object: [] };
  const record = (role: keyof HelperOperands, node: Node): string => {
    (roles[role] as Node[]).push(node);
    return `$${role}`;
  };
  const roleOf = (node: Node): string | undefined => {
    const isSame =
      node.type === 'Identifier' && source?.type === 'Identifier' && node.variable === source.variable;
    if (node === source || isSame) return record('source', node);
    if (isExportsObject(node)) return record('exports', node);
    if (holds(node, 'ObjectExpression') && node.variable!.scope.functionScope.node.type === 'Program')
      return record('object', node);
    return node.parent === call ? gettersRole(node) : undefined;
  };
  const found = fingerprint(call, roleOf, call);
  const isOneObject = roles.object.every(({ variable }) => variable === roles.object[0].variable);
  return found && isOneObject ? { ...found, roles } : undefined;
}

function recognize(call: CallExpression): HelperCall | undefined {
  const [source, exports] = call.arguments;
  const packaged = source && isSource(source) ? packagedHelper(call) : undefined;
  if (packaged) {
    const { helper } = packaged;
    const fits = helper.kind === 'star' ? call.arguments.length === 2 && isExportsObject(exports) : !exports;
    const roles = { source: [source], exports: exports ? [exports] : [], object: [] };
    return fits ? { ...helper, roles, variables: [], packaged } : undefined;
  }
  const found = describeCall(call);
  const helper = found && KNOWN_HELPERS.get(found.hash);
  return helper && { ...helper, roles: found.roles, variables: found.variables };
}

const recognized = new WeakMap<Node, HelperCall | undefined>();

export function helperOf(call: Node): HelperCall | undefined {
  if (call.type !== 'CallExpression' || call.arguments.length > 3) return undefined;
  return getOrCreate(recognized, call, () => recognize(call));
}
