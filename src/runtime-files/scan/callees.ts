/** What a call calls, as far as names tell. A wrong answer here costs a needless copy or a warning. */
import type { Function as FunctionNode, Identifier, Node } from 'estree';
import { constantValue, type Variable } from '../../analyze/scopes/scope';
import { isFunction, memberName, propertyName, stringValue, withoutComma } from '../../analyze/syntax/nodes';

export type Call = Extract<Node, { type: 'CallExpression' | 'NewExpression' }>;

export const isCall = (node: Node): node is Call =>
  node.type === 'CallExpression' || node.type === 'NewExpression';

/** One of the names that Node gives to a module, such as `__dirname`. */
export const isGiven = (node: Node, name: string): boolean =>
  node.type === 'Identifier' && node.name === name && (!node.variable || node.variable.kind === 'wrapper');

export const isImportMeta = (node: Node): boolean =>
  node.type === 'MetaProperty' && node.meta.name === 'import';

/** The name under which a function was imported or taken from its object. */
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

/** The calls of a function, and whether code that is not in sight may call it too. */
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

const holdsLoader = new WeakMap<Variable, boolean>();

/** Whether an expression may be a real `require`, under whatever name it is hidden from bundlers. */
export function isLoader(node: Node, depth = 0): boolean {
  if (depth > 20) return false;
  const next = (child: Node): boolean => isLoader(child, depth + 1);
  switch (node.type) {
    case 'Identifier':
      if (isGiven(node, 'require') || /^__(?:non_webpack_require__|require)$/.test(node.name)) return true;
      if (node.variable && !holdsLoader.has(node.variable)) {
        holdsLoader.set(node.variable, false);
        holdsLoader.set(node.variable, assignedTo(node.variable).some(next));
      }
      return node.variable !== undefined && holdsLoader.get(node.variable)!;
    case 'MemberExpression':
      return memberName(node) === 'require' && isGiven(node.object, 'module');
    case 'ConditionalExpression':
      return next(node.consequent) || next(node.alternate);
    case 'LogicalExpression':
      return next(node.left) || next(node.right);
    case 'SequenceExpression':
      return next(node.expressions.at(-1)!);
    case 'CallExpression': {
      const name = calleeName(node);
      return /createRequire$/.test(name) || (name === 'eval' && stringValue(node.arguments[0]) === 'require');
    }
    default:
      return false;
  }
}

/** `require.resolve(…)` or `import.meta.resolve(…)`, by the rules that it follows. */
export function resolveKind(call: Call): 'require' | 'import' | undefined {
  const receiver = receiverOf(call);
  if (!receiver || calleeName(call) !== 'resolve' || call.arguments.length === 0) return undefined;
  return isImportMeta(receiver) ? 'import' : isLoader(receiver) ? 'require' : undefined;
}
