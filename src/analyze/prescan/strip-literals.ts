/** Takes the text out of JavaScript, so that a search finds only code. It stops only at quotes and slashes. */

const STOP = /['"`/]/g;
const STOP_IN_TEMPLATE = /['"`/{}]/g;
const COMMENT = /\/\/.*|\/\*[^]*?\*\//y;
const STRING = /"[^"\\\n]*(?:\\[^][^"\\\n]*)*"|'[^'\\\n]*(?:\\[^][^'\\\n]*)*'/y;
const REGEXP = /\/(?:[^\\/[\n]|\\.|\[(?:[^\\\]\n]|\\.)*\])+\/\w*/y;
const TEMPLATE_TEXT = /[`}][^`\\$]*(?:(?:\\[^]|\$(?!\{))[^`\\$]*)*(?:`|\$\{)/y;
const OCTAL_ESCAPE = /\\(?:[1-9]|0\d)/;
const LAST_TOKEN = /(?:(?<!\.)\.\s*)?[\w$]+$|\+\+$|--$|\d\.$|\S$/;

const words = (text: string): Set<string> => new Set(text.split(' '));
const BEFORE_OPERAND = words('return typeof instanceof in new delete void throw case do else extends');
const CONTROL = words('if for while with await');
const UNSURE = words('} ++ -- of yield await break continue debugger');

class Output {
  readonly pieces: string[] = [];

  /** The last token of what stands before `end` in the piece at `index`, with its dot if it has one. */
  private tokenBefore(index: number, end: number): string {
    let text = this.pieces[index].slice(Math.max(0, end - 200), end);
    while (index > 0 && text.trim().length < 12) text = this.pieces[--index].slice(-200) + text;
    return LAST_TOKEN.exec(text.trimEnd().slice(-24))?.[0] ?? '';
  }

  /** The token before the bracket that the last `)` closes. */
  private beforeBrackets(): string {
    let depth = 0;
    for (let index = this.pieces.length - 1; index >= 0; index--) {
      const piece = this.pieces[index];
      for (let at = piece.length - 1; at >= 0; at--) {
        if (piece[at] === ')') depth++;
        else if (piece[at] === '(' && --depth === 0) return this.tokenBefore(index, at);
      }
    }
    return '';
  }

  /** Whether a slash here is an operator, where that is sure. */
  divides(): boolean | undefined {
    const last = this.pieces.length - 1;
    const token = this.tokenBefore(last, this.pieces[last].trimEnd().length);
    if (token === ')') {
      const head = this.beforeBrackets();
      return head === 'await' ? undefined : !CONTROL.has(head);
    }
    if (UNSURE.has(token) || token === '' || token > '~') return undefined;
    return !BEFORE_OPERAND.has(token) && /[\w$\]"]$|\d\.$/.test(token);
  }
}

/**
 * The code without its comments, and with `""` for each string, regular expression and text of a
 * template. An octal escape leaves the number `00`. `strings` has the text, by position, of each that was
 * a string without escapes. Gives nothing where only a parser can tell, such as for a slash after `}`.
 */
export function stripLiterals(code: string): { text: string; strings: Map<number, string> } | undefined {
  const output = new Output();
  const strings = new Map<number, string>();
  /** For each open `${`, the number of braces that are open in it. */
  const templates: number[] = [];
  let position = /^#!.*|^/.exec(code)![0].length;
  let length = 0;
  const write = (piece: string): void => {
    output.pieces.push(piece);
    length += piece.length;
  };
  const skip = (pattern: RegExp): boolean => {
    pattern.lastIndex = position;
    if (!pattern.test(code)) return false;
    position = pattern.lastIndex;
    return true;
  };
  for (;;) {
    const from = position;
    const isFound = skip(templates.length > 0 ? STOP_IN_TEMPLATE : STOP);
    const at = isFound ? --position : code.length;
    write(code.slice(from, at));
    if (!isFound) return templates.length > 0 ? undefined : { text: output.pieces.join(''), strings };
    const mark = code[at];
    if (mark === '"' || mark === "'") {
      if (!skip(STRING)) return undefined;
      const literal = code.slice(at + 1, position - 1);
      const isEscaped = literal.includes('\\');
      if (!isEscaped) strings.set(length, literal);
      write(isEscaped && OCTAL_ESCAPE.test(literal) ? ' 00 ""' : '""');
    } else if (mark === '/') {
      const isComment = skip(COMMENT);
      const divides = isComment || output.divides();
      if (divides === undefined || (!divides && !skip(REGEXP))) return undefined;
      if (isComment) write(' ');
      else write(divides ? code[position++] : '""');
    } else if (mark === '`' || (mark === '}' && templates.at(-1) === 0)) {
      if (!skip(TEMPLATE_TEXT)) return undefined;
      if (mark === '}') templates.pop();
      const opens = code[position - 1] === '{';
      if (opens) templates.push(0);
      write(`${mark === '}' ? ')+' : ''}""${opens ? '+(' : ''}`);
    } else {
      templates[templates.length - 1] += mark === '{' ? 1 : -1;
      write(code[position++]);
    }
  }
}
