/** Finds functions that are declared in a block and used outside it: `if (a) { function f() {} } f()`. */
import { isHoistable } from '../scopes/block-functions';
import { span } from '../syntax/nodes';
import { scopeStart, type SloppyContext } from './sites';

export function findBlockFunctions({ tree, sites, refuse }: SloppyContext): void {
  for (const node of tree.functions.keys()) {
    if (node.parent.type === 'LabeledStatement') refuse('has a labelled function', node);
  }
  for (const { node, scope } of tree.blockFunctions) {
    const { name, variable } = node.id;
    const braces = node.parent.type === 'IfStatement';
    const outer = scope.functionScope.variables.get(name);
    if (variable!.declarations.length > 1) refuse(`declares \`${name}\` twice in one block`, node);
    if (outer?.references.length && isHoistable(node, scope)) {
      const scopeAt = scopeStart(scope.functionScope)!;
      sites.push({
        ...span(node),
        kind: 'block-function',
        name,
        scopeAt,
        declares: outer.declarations.length === 0,
        braces,
      });
    } else if (braces) {
      sites.push({ ...span(node), kind: 'block-function', name, scopeAt: -1, declares: false, braces });
    }
  }
}
