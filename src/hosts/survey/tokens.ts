/** The tokens of a skeleton, in which all text is `""`. */

// Operators are only kept together where a part of them would read as `=` or as `.`.
const TOKEN = /[A-Za-z_$][\w$]*|""|\.?\d[\w.]*|=>|\+\+|--|\.\.\.|\?\.(?!\d)|[-+*/%&|^<>=!?]=+|&&|\S/g;

export const tokenize = (skeleton: string): string[] => skeleton.match(TOKEN) ?? [];

export const words = (text: string): Set<string> => new Set(text.split(' '));

export const BEFORE_OPERAND = words('return typeof instanceof in new delete void throw case do else extends');

export function isName(token: string | undefined): boolean {
  const first = token?.[0] ?? '';
  return (first >= 'a' && first <= 'z') || (first >= 'A' && first <= 'Z') || first === '_' || first === '$';
}

export const isProperty = (tokens: string[], index: number): boolean =>
  tokens[index - 1] === '.' || tokens[index - 1] === '?.';

/** Whether an operator may follow the token. The `)` of an `if` counts too. */
export function endsOperand(tokens: string[], index: number): boolean {
  const token = tokens[index] ?? '';
  if (isName(token)) return !BEFORE_OPERAND.has(token) || isProperty(tokens, index);
  return /^(?:[)\]}"\d]|\.\d)/.test(token);
}
