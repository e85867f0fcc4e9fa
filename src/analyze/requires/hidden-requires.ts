/**
 * Packages hide a require from bundlers when they can do without it: they call `require` under another
 * name, or put its argument together. Outside Node such a package stays out, and the guard takes over.
 */
import type { Node } from 'estree';
import { contextOf } from '../flow/context';
import type { ScopedAst } from '../scopes/build';
import { callOf, closest, isMember, isOnlyTested, isOperandOf, stringValue } from '../syntax/nodes';
import { descendants } from '../syntax/walk';

const namesPackage = (specifier: string | undefined): boolean =>
  specifier !== undefined && /^[\w@]/.test(specifier);

export const isGuardedPackage = (call: Node, specifier: string): boolean =>
  namesPackage(specifier) && contextOf(call).inTry;

/** The `test` in `if (test) node`, `test ? node : other` and `test && node`. */
function guardOf(node: Node): Node | undefined {
  const { parent } = node;
  if ('consequent' in parent && parent.consequent === node) return parent.test ?? undefined;
  const isRight = parent.type === 'LogicalExpression' && parent.operator === '&&' && parent.right === node;
  return isRight ? parent.left : undefined;
}

/** Whether the node only runs where its own test has found a member `require`. */
function isAskedFor(node: Node): boolean {
  const test = guardOf(node);
  return test !== undefined && descendants(test).some((part) => isMember(part, 'require'));
}

/** Whether all that the file does with `module.require` is to try for packages. It can then be missing. */
export function onlyTriesModuleRequire({ members }: ScopedAst, bundled: Set<Node>): boolean {
  return members.every((member) => {
    if (!isMember(member, 'require')) return true;
    const call = callOf(member);
    if (!call) return isOnlyTested(member) || isOperandOf(member, 'typeof');
    if (bundled.has(member.object)) return true;
    return (
      namesPackage(stringValue(call.arguments[0])) && (contextOf(call).inTry || closest(call, isAskedFor))
    );
  });
}
