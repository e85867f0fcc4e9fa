/** Guesses from names which function a call runs. A wrong guess costs a needless copy or a warning. */
import type { Function as FunctionNode, Identifier, Node } from 'estree';
import { constantValue, type Variable } from '../../analyze/scopes/scope';
import { isFunction, memberName, propertyName, stringValue, withoutComma } from '../../analyze/syntax/nodes';
import type { RequestKind } from '../../resolve/node';
import { getOrCreate } from '../../utils/collections';

export type Call = Extract<Node, { type: 'CallExpression' | 'NewExpression' }>;

export const isCall = (node: Node): node is Call =>
  node.type === 'CallExpression' || node.type === 'NewExpression';

/** Whether the node is a variable of Node's module wrapper, such as `__dirname`, and not one that shadows it. */
export const isWrapperVariable = (node: Node, name: string): boolean =>
  node.type === 'Identifier' && node.name === name && (!node.variable || node.variable.kind === 'wrapper');

export const isImportMeta = (node: Node): boolean =>
  node.type === 'MetaProperty' && node.meta.name === 'import';

/** The callee's original name: `join` for `path.join()`, and for `j()` after `import { join as j }`. */
export function calleeName({ callee }: Call): string {
  const node = withoutComma(callee);
  if (node.type === 'MemberExpression') return memberName(node) ?? '';
  if (node.type !== 'Identifier') return '';
  const binding = node.variable?.declarations[0]?.parent;
  if (binding?.type === 'ImportSpecifier')
    return stringValue(binding.imported) ?? (binding.imported as Identifier).name;
  if (binding?.type === 'Property') return propertyName(binding) ?? node.name;
  const value = constantValue(node.variable);
  return (value?.type === 'MemberExpression' && memberName(value)) || node.name;
}

export function receiverOf({ callee }: Call): Node | undefined {
  const node = withoutComma(callee);
  return node.type === 'MemberExpression' ? node.object : undefined;
}

/** The function in this file that a call runs. */
export function localFunction({ callee }: Call): FunctionNode | undefined {
  const value = callee.type === 'Identifier' ? constantValue(callee.variable) : callee;
  return value && isFunction(value) ? value : undefined;
}

/** The calls of a function, and whether it escapes, so that other code may call it too. */
export function callsOf(node: FunctionNode): { calls: Call[]; escapes: boolean } {
  const holder = node.type === 'FunctionDeclaration' ? node : node.parent;
  const id =
    holder.type === 'FunctionDeclaration' || holder.type === 'VariableDeclarator' ? holder.id : undefined;
  const uses: Node[] = id?.type === 'Identifier' && id.variable ? id.variable.references : [node];
  const calls = uses.flatMap((use) => (isCall(use.parent) && use.parent.callee === use ? [use.parent] : []));
  return { calls, escapes: calls.length < uses.length || isExported(holder) };
}

export const isExported = (declaration: Node): boolean =>
  (declaration.type === 'VariableDeclarator' ? declaration.parent : declaration).parent.type.startsWith(
    'Export',
  );

/** The expressions that are assigned to a variable with `=`. */
export function assignedTo({ declarations, references }: Variable): Node[] {
  return [...declarations, ...references].flatMap((id) => {
    const { parent } = id;
    if (parent.type === 'VariableDeclarator') return parent.id === id && parent.init ? [parent.init] : [];
    const isAssigned = parent.type === 'AssignmentExpression' || parent.type === 'AssignmentPattern';
    return isAssigned && parent.left === id ? [parent.right] : [];
  });
}

/** Finds Node's `require` in one file, also where it is hidden from bundlers, as in `const load = eval('require')`. */
export class RequireAliases {
  private readonly variables = new Map<Variable, boolean>();

  isRequire(node: Node, depth = 0): boolean {
    if (depth > 20) return false;
    const next = (child: Node): boolean => this.isRequire(child, depth + 1);
    switch (node.type) {
      case 'Identifier': {
        const { name, variable } = node;
        if (isWrapperVariable(node, 'require') || /^__(?:non_webpack_require__|require)$/.test(name))
          return true;
        if (!variable) return false;
        return getOrCreate(this.variables, variable, () => {
          // Ends the recursion for `a = b; b = a`.
          this.variables.set(variable, false);
          return assignedTo(variable).some(next);
        });
      }
      case 'MemberExpression':
        return memberName(node) === 'require' && isWrapperVariable(node.object, 'module');
      case 'ConditionalExpression':
        return next(node.consequent) || next(node.alternate);
      case 'LogicalExpression':
        return next(node.left) || next(node.right);
      case 'SequenceExpression':
        return next(node.expressions.at(-1)!);
      case 'CallExpression': {
        const name = calleeName(node);
        if (name === 'eval') return stringValue(node.arguments[0]) === 'require';
        return name.endsWith('createRequire');
      }
      default:
        return false;
    }
  }

  /** `'require'` for `require.resolve(…)`, and `'import'` for `import.meta.resolve(…)`. */
  resolveKind(call: Call): RequestKind | undefined {
    const receiver = receiverOf(call);
    if (!receiver || calleeName(call) !== 'resolve' || call.arguments.length === 0) return undefined;
    if (isImportMeta(receiver)) return 'import';
    return this.isRequire(receiver) ? 'require' : undefined;
  }
}
