/** How tightly a generated expression holds together, which says where it needs brackets. */
import { PURE } from './text';

type ExpressionShape =
  /** A name, a literal or a bracket, with any members. */
  | 'tight'
  /** The same with a call, which a `new` before it would take for its own arguments. */
  | 'call'
  /** A call with a `#__PURE__` annotation, which would move on to a call that follows it. */
  | 'annotated'
  | 'loose';

const STRING = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/g;

/** Users' text is only ever in the strings of a generated expression. */
export function shapeOf(expression: string): ExpressionShape {
  const isAnnotated = expression.startsWith(PURE);
  const text = expression.slice(isAnnotated ? PURE.length : 0).replace(STRING, 'string');
  let shape: ExpressionShape = 'tight';
  for (let [at, depth] = [0, 0]; at < text.length; at++) {
    const character = text[at];
    if (depth === 0 && !/[\w$.([\u0080-\uffff]/.test(character)) return 'loose';
    if (depth === 0 && at > 0 && character === '(') shape = 'call';
    if (character === '(' || character === '[') depth++;
    else if (character === ')' || character === ']') depth--;
  }
  return isAnnotated ? 'annotated' : shape;
}
