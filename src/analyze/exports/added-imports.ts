/** What tells CommonJS with import statements from an ES module that exports nothing. */
import type { Node } from 'estree';
import type { ScopedAst } from '../scopes/build';
import { isExportsObject, wrapperMentions } from '../scopes/wrapper';
import { assignedValue, memberOn } from '../syntax/nodes';

export const usesWrapper = (tree: ScopedAst): boolean =>
  wrapperMentions(tree.top, ['module', 'exports', 'require']).length > 0;

/** Whether the file is sure to assign to its exports, which would throw in an ES module. */
export function assignsExports(tree: ScopedAst): boolean {
  return wrapperMentions(tree.top, ['module', 'exports']).some((id) => {
    const object = isExportsObject(id) ? id : memberOn(id);
    const target = object && isExportsObject(object) && (memberOn(object) ?? object);
    // A test such as `typeof module` is what an ES module guards the assignment with.
    return target && assignedValue(target) && isUnguarded(target);
  });
}

function isUnguarded(node: Node): boolean {
  let current = node;
  while (/^(?:Assignment|Sequence)Expression$|^ExpressionStatement$/.test(current.parent.type))
    current = current.parent;
  return current.parent.type === 'Program';
}
