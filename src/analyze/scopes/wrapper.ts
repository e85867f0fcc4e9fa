/** What the names that Node gives a module mean in one file. */
import type { Identifier, Node } from 'estree';
import { declaredName, isMember, memberName, stringValue } from '../syntax/nodes';
import type { Scope, Variable } from './scope';

/** One of the parameters of Node's module wrapper, unless the file declares that name itself. */
export function wrapperVariable(top: Scope, name: string): Variable | undefined {
  const variable = top.variables.get(name);
  return variable?.kind === 'wrapper' ? variable : undefined;
}

/** Every reference to these parameters, in dead branches too. */
export const wrapperMentions = (top: Scope, names: string[]): Identifier[] =>
  names.flatMap((name) => wrapperVariable(top, name)?.references ?? []);

export const usesWrapper = (top: Scope): boolean =>
  wrapperMentions(top, ['module', 'exports', 'require']).length > 0;

/** Whether a wrapper parameter may come to hold something other than what Node passed. */
export function isOverwritten(variable: Variable): boolean {
  return (
    variable.reassigned ||
    variable.declarations.some(
      ({ parent }) =>
        parent.type !== 'VariableDeclarator' ||
        parent.init ||
        /^For(?:In|Of)/.test(parent.parent.parent.type),
    )
  );
}

export const isWrapperParameter = (node: Node | undefined, name: string): boolean =>
  node?.type === 'Identifier' &&
  node.name === name &&
  node.variable?.kind === 'wrapper' &&
  !isOverwritten(node.variable);

/** `exports` or `module.exports`, with the meaning that Node gave them. */
export const isExportsObject = (node: Node | undefined): boolean =>
  isWrapperParameter(node, 'exports') ||
  (node !== undefined && isMember(node, 'exports') && isWrapperParameter(node.object, 'module'));

/** The specifier in `require('literal')`. */
export function literalRequire(node: Node | null | undefined): string | undefined {
  return node?.type === 'CallExpression' && isWrapperParameter(node.callee, 'require')
    ? stringValue(node.arguments[0])
    : undefined;
}

/** TypeScript's `var __helper = (this && this.__helper) || …`, where nothing can have been exported yet. */
export function isHelperLookup(node: Node): boolean {
  if (node.type !== 'LogicalExpression' || node.operator !== '&&' || node.left.type !== 'ThisExpression')
    return false;
  const { right, parent } = node;
  if (right.type !== 'MemberExpression' || right.object.type !== 'ThisExpression') return false;
  const name = memberName(right);
  if (name === undefined || name in Object.prototype || parent.type !== 'LogicalExpression') return false;
  const top = declaredName(parent)?.scope;
  if (!top || top.parent) return false;
  const isLater = ({ start, scope }: Identifier): boolean => {
    const holder = scope.functionScope.node;
    const mentions = holder.type === 'FunctionDeclaration' ? holder.id?.variable?.references : undefined;
    return start > node.start || (mentions?.every((mention) => mention.start > node.start) ?? false);
  };
  const isUnused = (wrapper: string): boolean =>
    wrapperVariable(top, wrapper)?.references.every(isLater) ?? false;
  const onlyLooks = ({ start, parent: above }: Node): boolean =>
    start >= node.start ||
    (above.type === 'MemberExpression' ? above.parent : above).type === 'LogicalExpression';
  return ['exports', 'module', 'require'].every(isUnused) && top.thisNodes.every(onlyLooks);
}

/** The uses of the top-level `this` as the exports object: all but the two in each such lookup. */
export const exportsThis = (top: Scope): Node[] =>
  top.thisNodes.filter(({ parent }) => !isHelperLookup(parent) && !isHelperLookup(parent.parent));
