/** Small questions about a syntax node and its parent. */
import type {
  CallExpression,
  Class,
  Expression,
  Function as FunctionNode,
  Identifier,
  MemberExpression,
  Node,
  Property,
} from 'estree';
import type { MemberRead, NameSite, Span, Write } from '../facts';

export const span = ({ start, end }: Span): Span => ({ start, end });

export const contains = (outer: Span, inner: Span): boolean =>
  outer.start <= inner.start && inner.end <= outer.end;

export function isFunction(node: Node): node is FunctionNode {
  return (
    node.type === 'FunctionExpression' ||
    node.type === 'ArrowFunctionExpression' ||
    node.type === 'FunctionDeclaration'
  );
}

export const isClass = (node: Node): node is Class & Node =>
  node.type === 'ClassDeclaration' || node.type === 'ClassExpression';

export const isDefinition = (node: Node): boolean => isFunction(node) || isClass(node);

/** The node itself or the nearest one around it, below the program, that passes the test. */
export function closest(node: Node, test: (node: Node) => unknown): Node | undefined {
  for (let current = node; current.parent; current = current.parent) if (test(current)) return current;
  return undefined;
}

/** Whether the expression takes its `name` from what it is assigned to. */
export function isAnonymousDefinition(node: Node): boolean {
  return (
    node.type === 'ArrowFunctionExpression' ||
    ((node.type === 'FunctionExpression' || node.type === 'ClassExpression') && !node.id)
  );
}

/** The same once Rollup has folded the expression, as it does `isDev ? null : () => {}`. */
export const mayBeAnonymous = (node: Node): boolean =>
  isAnonymousDefinition(node) || /^(?:Conditional|Logical|Sequence)Expression$/.test(node.type);

/** Empty for anything but a variable that the file does not declare. */
export const globalName = (node: Node): string =>
  node.type === 'Identifier' && !node.variable ? node.name : '';

export function stringValue(node: Node | null | undefined): string | undefined {
  if (node?.type === 'Literal') return typeof node.value === 'string' ? node.value : undefined;
  if (node?.type === 'TemplateLiteral' && node.expressions.length === 0) {
    return node.quasis[0].value.cooked ?? undefined;
  }
  return undefined;
}

export function memberName(node: MemberExpression): string | undefined {
  if (node.computed) return stringValue(node.property);
  return node.property.type === 'Identifier' ? node.property.name : undefined;
}

export function propertyName({ key, computed }: Property): string | undefined {
  if (key.type === 'Literal') return String(key.value);
  return !computed && key.type === 'Identifier' ? key.name : undefined;
}

/** `join` for both `join` and `path.join`. */
export function lastName(node: Node): string | undefined {
  if (node.type === 'MemberExpression') return memberName(node);
  return node.type === 'Identifier' ? node.name : undefined;
}

/** The expression `node.something`, if `node` stands in one. */
export function memberOn(node: Node): MemberExpression | undefined {
  const { parent } = node;
  return parent.type === 'MemberExpression' && parent.object === node ? parent : undefined;
}

/** The expression `node(...)`, if `node` stands in one. */
export function callOf(node: Node): CallExpression | undefined {
  const { parent } = node;
  return parent.type === 'CallExpression' && parent.callee === node ? parent : undefined;
}

/** The same, or `new node(...)`. */
export function invocationOf(node: Node): CallExpression | undefined {
  const { parent } = node;
  return parent.type === 'NewExpression' && parent.callee === node ? parent : callOf(node);
}

export function isMember(node: Node, name: string): node is MemberExpression & { name?: never } {
  return node.type === 'MemberExpression' && memberName(node) === name;
}

/** The expression `node.name`, if `node` stands in one. */
export const namedMemberOn = (node: Node, name: string): MemberExpression | undefined =>
  isMember(node.parent, name) ? memberOn(node) : undefined;

/** Matches `Object.keys` and the like. */
export function isGlobalMember(node: Node, object: string, name: string): boolean {
  return isMember(node, name) && globalName(node.object) === object;
}

/** `lib.f` for the `(0, lib.f)` that compilers write to call it without `this`. */
export function withoutComma(node: Node): Node {
  const dropsReceiver =
    node.type === 'SequenceExpression' &&
    node.expressions.length === 2 &&
    node.expressions[0].type === 'Literal';
  return dropsReceiver ? node.expressions[1] : node;
}

/** Whether the identifier or member is assigned, updated or bound by a pattern. */
export function isTarget(node: Node): boolean {
  const { parent } = node;
  switch (parent.type) {
    case 'AssignmentExpression':
    case 'AssignmentPattern':
    case 'ForInStatement':
    case 'ForOfStatement':
      return parent.left === node;
    case 'UpdateExpression':
    case 'ArrayPattern':
    case 'RestElement':
      return true;
    case 'Property':
      return parent.value === node && parent.parent.type === 'ObjectPattern';
    default:
      return false;
  }
}

export function isOperandOf(node: Node, operator: string): boolean {
  return node.parent.type === 'UnaryExpression' && node.parent.operator === operator;
}

export function isChanged(node: Node): boolean {
  return isTarget(node) || isOperandOf(node, 'delete');
}

/** Whether only the truth or the identity of the value matters. */
export function isOnlyTested(node: Node): boolean {
  let current = node;
  for (; current.parent.type === 'LogicalExpression'; current = current.parent) {
    if (current.parent.operator === '&&' && current.parent.left === current) return true;
  }
  const { parent } = current;
  if (parent.type === 'IfStatement' || parent.type === 'ConditionalExpression')
    return parent.test === current;
  return isOperandOf(current, '!');
}

export function nameSite(node: Identifier): NameSite {
  const holder = node.parent.type === 'AssignmentPattern' ? node.parent.parent : node.parent;
  const shorthand = holder.type === 'Property' && holder.shorthand && holder.start === node.start;
  return shorthand ? { ...span(node), shorthand } : span(node);
}

/** Describes `object.name` where it is a plain read that other code can stand in for. */
export function memberRead(object: Node, atLoad: boolean): MemberRead | undefined {
  const member = memberOn(object);
  const name = member && memberName(member);
  if (!member || name === undefined || member.optional || isChanged(member)) return undefined;
  const { parent } = member;
  const called =
    callOf(member) !== undefined || (parent.type === 'TaggedTemplateExpression' && parent.tag === member);
  return { ...span(member), name, object: span(object), called, atLoad };
}

/** Describes the assignment or update of `target`. Patterns and loop heads have no description. */
export function writeTo(target: Node): Write | undefined {
  const { parent } = target;
  const isAssignment = parent.type === 'AssignmentExpression' && parent.left === target;
  if (!isAssignment && parent.type !== 'UpdateExpression') return undefined;
  return {
    ...span(parent),
    target: span(target),
    operator: parent.operator,
    postfix: parent.type === 'UpdateExpression' && !parent.prefix,
    value: isAssignment ? span(parent.right) : undefined,
    anonymous: isAssignment && mayBeAnonymous(parent.right),
  };
}

/** The right side of `target = value`. */
export function assignedValue(target: Node): Expression | undefined {
  const { parent } = target;
  return parent.type === 'AssignmentExpression' && parent.operator === '=' && parent.left === target
    ? parent.right
    : undefined;
}

/** The left side of `target = value`. */
export function assignedTarget(value: Node): Node | undefined {
  const { parent } = value;
  return parent.type === 'AssignmentExpression' && assignedValue(parent.left) === value
    ? parent.left
    : undefined;
}

/** The identifier in `var name = value`. */
export function declaredName(value: Node): Identifier | undefined {
  const { parent } = value;
  return parent.type === 'VariableDeclarator' && parent.id.type === 'Identifier' ? parent.id : undefined;
}

/** `value` for `a = b = value`. */
export function endOfChain(node: Node): Node {
  let value = node;
  while (value.type === 'AssignmentExpression' && value.operator === '=') value = value.right;
  return value;
}

/** The expressions of the statement `a, b, c;`, as a minifier joins them. */
export function expressionsOf(statement: Node): Node[] {
  if (statement.type !== 'ExpressionStatement') return [];
  const { expression } = statement;
  return expression.type === 'SequenceExpression' ? expression.expressions : [expression];
}

const PURE_ANNOTATION = /(\/\*\s*[#@]__PURE__\s*\*\/)\s*$/;

/** The `#__PURE__` comment of a call. It belongs to the outermost call that starts after it. */
export function pureAnnotation(code: string, call: Node): Span | undefined {
  const from = Math.max(0, call.start - 48);
  const match = PURE_ANNOTATION.exec(code.slice(from, call.start));
  const isInner = (memberOn(call) ?? callOf(call))?.start === call.start;
  if (!match || isInner) return undefined;
  // Only the end of a line comment can look like an annotation and be none.
  const at = from + match.index;
  if (/[\r\n]/.test(match[0]) && code.slice(code.lastIndexOf('\n', at) + 1, at).includes('//'))
    return undefined;
  return { start: at, end: at + match[1].length };
}
