/** How tightly a generated expression holds together, which says where it needs brackets. */
import { PURE } from './text';

export type ExpressionShape =
  /** A name, a literal or a bracket, with any members. */
  | 'tight'
  /** The same with a call, which a `new` before it would take for its own arguments. */
  | 'call'
  /** A call with a `#__PURE__` mark, which would move on to a call that follows it. */
  | 'marked'
  | 'loose';

const STRING = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/g;

/** Users' text is only ever in the strings of a generated expression. */
export function shapeOf(expression: string): ExpressionShape {
  const isMarked = expression.startsWith(PURE);
  const text = expression.slice(isMarked ? PURE.length : 0).replace(STRING, 'string');
  let shape: ExpressionShape = 'tight';
  for (let [at, depth] = [0, 0]; at < text.length; at++) {
    const character = text[at];
    if (depth === 0 && !/[\w$.([\u0080-\uffff]/.test(character)) return 'loose';
    if (depth === 0 && at > 0 && character === '(') shape = 'call';
    if (character === '(' || character === '[') depth++;
    else if (character === ')' || character === ']') depth--;
  }
  return isMarked ? 'marked' : shape;
}
