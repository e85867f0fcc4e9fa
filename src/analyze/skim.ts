/**
 * Most of a large file is function bodies that have nothing to do with CommonJS. Building their
 * syntax trees costs more than all the rest of the plugin, so a scanner finds them and they are
 * blanked out before the parse. Every position stays what it was.
 *
 * Only bodies inside strict code are blanked, since sloppy code can need a rewrite anywhere. Where the scanner
 * cannot tell a regular expression from a division, it gives up and the file is parsed whole.
 */

export interface Skimmed {
  /** The source with the bodies blanked out. */
  code: string;
  /** The names that those bodies mention, and the ones among them that they may assign to. */
  mentioned: Set<string>;
  assigned: Set<string>;
}

const MIN_BODY_LENGTH = 40;
const WORDS = 'require module exports global define eval import __dirname __filename __esModule'.split(' ');
// `a = require(` and `a = helper(require(`, read backwards from the rare word, which is much faster.
const REQUIRED = /require\((?<=([\w$]+)\s*=\s*(?:\/\*[^*]*\*\/\s*|[\w$.]+\()*require\()/g;
// `var b = _helper(a)`
const DERIVED = /\n(?:var|const) ([\w$]+) = (?:\/\*[^*]*\*\/\s*)?_\w+\([\w$]+\)/g;
const USE_STRICT = /(?:\s|\/\/.*\n|\/\*[^*]*\*\/)*(['"])use strict\1\s*?(?:;|\n\s*[\w$/])/y;
// What can follow `await` where it is a name, as it may be in a strict script.
const AFTER_NAME = /\s*(?:[=,;:?*%&|^>)\]}]|\.\D)/y;
const HELPER_PROPERTY = /^(?:__esModule|hasOwnProperty|defineProperty)$/;
const BEFORE_EXPRESSION = new Set(
  'await case delete do else in instanceof new return throw typeof void yield'.split(' '),
);
const CONTROL = new Set(['if', 'for', 'while', 'switch', 'catch', 'await']);
const DECLARATION = new Set(['var', 'let', 'const']);
const LEXICAL = new Set(['this', 'arguments', 'super']);

const TOKEN = /[\w$\u0080-\uffff]+/y;
const STRING = /"(?:[^"\\\n]+|\\[^])*"|'(?:[^'\\\n]+|\\[^])*'/y;
const TEMPLATE_TEXT = /(?:[^`\\$]+|\\[^]|\$(?!\{))*(?:`|\$\{)/y;
const REGEXP = /\/(?:[^/\\[\n]+|\\.|\[(?:[^\]\\\n]+|\\.)*\])+\//y;
const ASSIGNMENT =
  /\s*(?:(?:[-+*/%&|^?<>]*)=(?![=>])|\+\+|--|\/[/*]|(?:in|of)\b|\)+\s*(?:[-+*/%&|^?]*=(?![=>])|\+\+|--))/y;
const PATTERN_END = /\s*(?:=(?![=>])|(?:in|of)\b)/y;

/** What the last token was, which says whether a `/` divides and what a bracket opens. */
type Last =
  'operator' | 'value' | 'dot' | 'increment' | 'parameters' | 'arrow' | 'control' | 'declaration' | 'unsure';

interface Bracket {
  kind: 'function' | 'arrow' | 'control' | 'round' | 'pattern' | 'other' | 'template';
  start: number;
  /** Whether the code around it is strict. */
  strict: boolean;
  /** The counts when it was opened. */
  needed: number;
  lexical: number;
  names: number;
}

function matchEnd(pattern: RegExp, code: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(code) ? pattern.lastIndex : -1;
}

class Scanner {
  readonly bodies: { start: number; end: number; usesThis: boolean; names: [from: number, to: number] }[] =
    [];
  /** Each name in order; one that may be assigned to is preceded by `=`. */
  readonly names: string[] = [];
  private readonly open: Bracket[] = [];
  private last: Last = 'operator';
  private strict = false;
  /** How many tokens so far the analyzer needs to see, and how many were `this` or its like. */
  private needed = 0;
  private lexical = 0;

  constructor(
    private readonly code: string,
    private readonly words: Set<string>,
  ) {}

  /** Returns whether the whole text made sense. */
  run(start: number): boolean {
    const { code } = this;
    this.strict = matchEnd(USE_STRICT, code, start) >= 0;
    let at = start;
    while (at >= 0 && at < code.length) {
      const character = code.charCodeAt(at);
      if (character === 32 || character === 9 || character === 13) at++;
      else if (character === 10) at = this.lineBreak(at);
      else at = this.token(code[at], at);
    }
    return at >= 0 && this.open.length === 0;
  }

  private lineBreak(at: number): number {
    // After a line break, `f()` and `{` can be a call and a block.
    if (this.last === 'parameters') this.last = 'value';
    return at + 1;
  }

  private token(character: string, at: number): number {
    const { code, last } = this;
    const next = code[at + 1];
    switch (character) {
      case '"':
      case "'":
        if (next === '.' && /[./]/.test(code[at + 2])) this.needed++;
        this.last = 'value';
        return matchEnd(STRING, code, at);
      case '`':
        return this.templateText(at + 1);
      case '/':
        return this.slash(at);
      case '(':
        return this.enter(last === 'control' ? 'control' : 'round', at);
      case '[':
        return this.enter(
          last === 'operator' || last === 'arrow' || last === 'unsure' ? 'pattern' : 'other',
          at,
        );
      case '{':
        return this.enter(
          last === 'parameters'
            ? 'function'
            : last === 'arrow'
              ? 'arrow'
              : last === 'declaration'
                ? 'other'
                : 'pattern',
          at,
        );
      case ')':
      case ']':
      case '}':
        return this.leave(character, at);
      case '.':
        this.last = next === '.' ? 'operator' : 'dot';
        return at + (next === '.' ? 3 : 1);
      case '=':
        this.last = next === '>' ? 'arrow' : 'operator';
        return at + (next === '>' ? 2 : 1);
      case '<':
        this.last = 'operator';
        return code.startsWith('<!--', at) ? -1 : at + 1;
      case '+':
      case '-':
        // It may be an HTML comment.
        if (code.startsWith('-->', at)) return -1;
        this.last = next === character ? 'increment' : 'operator';
        return at + (next === character ? 2 : 1);
      case '\\':
        return -1;
      default:
        return this.word(at);
    }
  }

  private word(at: number): number {
    const { code, last } = this;
    const end = matchEnd(TOKEN, code, at);
    this.last = end < 0 ? 'operator' : 'value';
    if (end < 0) return at + 1;
    const word = code.slice(at, end);
    if (word === 'with' && last !== 'dot' && !this.strict) return -1;
    if (word === 'await' && last !== 'dot' && matchEnd(AFTER_NAME, code, end) >= 0) this.needed++;
    if (last === 'dot') {
      if (word.length > 9 && HELPER_PROPERTY.test(word) && this.open.length < 8) this.needed++;
    } else if (CONTROL.has(word)) this.last = 'control';
    else if (BEFORE_EXPRESSION.has(word)) this.last = 'operator';
    else if (DECLARATION.has(word)) this.last = 'declaration';
    else if (LEXICAL.has(word)) this.lexical++;
    else if (this.words.has(word) || /[^ -~]/.test(word)) this.needed++;
    else if (word === 'of') this.last = 'unsure';
    else if (last !== 'declaration')
      this.names.push(last === 'increment' || matchEnd(ASSIGNMENT, code, end) >= 0 ? `=${word}` : word);
    else this.names.push(word);
    return end;
  }

  private slash(at: number): number {
    const { code, last } = this;
    if (code[at + 1] === '/') return code.indexOf('\n', at) + 1 || code.length;
    if (code[at + 1] === '*') return code.includes('*/', at + 2) ? code.indexOf('*/', at + 2) + 2 : -1;
    if (last === 'unsure' || last === 'increment') return -1;
    const divides = last === 'value' || last === 'parameters' || last === 'dot';
    this.last = divides ? 'operator' : 'value';
    return divides ? at + 1 : matchEnd(REGEXP, code, at);
  }

  private templateText(at: number): number {
    const end = matchEnd(TEMPLATE_TEXT, this.code, at);
    if (this.code[at] === '.') this.needed++;
    this.last = 'value';
    return end >= 0 && this.code[end - 1] === '{' ? this.enter('template', end - 1) : end;
  }

  private enter(kind: Bracket['kind'], start: number): number {
    const { strict, needed, lexical } = this;
    this.open.push({ kind, start, strict, needed, lexical, names: this.names.length });
    if (kind === 'function' || kind === 'arrow')
      this.strict ||= matchEnd(USE_STRICT, this.code, start + 1) >= 0;
    this.last = 'operator';
    return start + 1;
  }

  private leave(character: string, at: number): number {
    const bracket = this.open.pop();
    if (!bracket) return -1;
    const { kind, start, strict } = bracket;
    this.strict = strict;
    if (kind === 'template') return this.templateText(at + 1);
    this.last =
      character === '}'
        ? 'unsure'
        : kind === 'control'
          ? 'operator'
          : kind === 'round'
            ? 'parameters'
            : 'value';
    // Any name in a pattern may be assigned to.
    if (kind === 'pattern' && matchEnd(PATTERN_END, this.code, at + 1) >= 0) this.needed++;
    const usesThis = this.lexical > bracket.lexical;
    const isBlankable = strict && (kind === 'function' || (kind === 'arrow' && !usesThis));
    if (isBlankable && this.needed === bracket.needed && at - start > MIN_BODY_LENGTH) {
      while (this.bodies.length > 0 && this.bodies.at(-1)!.start > start) this.bodies.pop();
      this.bodies.push({ start: start + 1, end: at, usesThis, names: [bracket.names, this.names.length] });
    }
    return at + 1;
  }
}

/** `start` is where the code begins, after any shebang. */
export function skim(code: string, start: number): Skimmed | undefined {
  const words = new Set(WORDS);
  for (const [, name] of [...code.matchAll(REQUIRED), ...code.matchAll(DERIVED)]) words.add(name);
  const scanner = new Scanner(code, words);
  if (!scanner.run(start) || scanner.bodies.length === 0) return undefined;
  const skimmed: Skimmed = { code: '', mentioned: new Set(), assigned: new Set() };
  let position = 0;
  for (const { start: from, end, usesThis, names } of scanner.bodies) {
    // No step of the analyzer takes a function like this one for pure, or for a helper.
    skimmed.code +=
      code.slice(position, from) + `throw ${usesThis ? 'this' : 0}; return 0;`.padEnd(end - from);
    position = end;
    for (let index = names[0]; index < names[1]; index++) {
      const name = scanner.names[index];
      if (name[0] === '=') skimmed.assigned.add(name.slice(1));
      else skimmed.mentioned.add(name);
    }
  }
  for (const name of skimmed.assigned) skimmed.mentioned.add(name);
  skimmed.code += code.slice(position);
  return skimmed;
}
