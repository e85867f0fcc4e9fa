/**
 * Proves from the tokens that sloppy code means the same in strict mode. It knows a few safe forms of
 * each construct that src/analyze/sloppy looks at, and gives up at any other.
 */
import { RESERVED } from '../../analyze/sloppy/identifiers';
import { endsOperand, isName, isProperty, words } from './tokens';

/** What is between a pair of brackets. */
interface Frame {
  parent?: Frame;
  /** The index of the opening bracket. */
  start: number;
  /** `function` is the file, or the body of a `function`. Any other body is `opaque`, if it may be one. */
  kind: 'function' | 'opaque' | 'other';
  /** The names that are surely declared here, and whether they can be assigned. */
  names?: Map<string, boolean>;
  hasParameters?: boolean;
  /** The keyword of the declaration whose list is still open. */
  declaring?: string;
}

const NEVER = new Set([...RESERVED, 'this', 'with', 'class', 'eval']);
const UNSAFE_PROPERTY = words('caller callee arguments freeze seal preventExtensions defineProperty');
const BLOCK_KEYWORD = words('if for while switch catch else do try finally');

const declare = (frame: Frame, name: string, isWritable = true): unknown =>
  (frame.names ??= new Map()).set(name, isWritable);

function bodyAround(frame: Frame): Frame {
  return frame.kind === 'other' ? bodyAround(frame.parent!) : frame;
}

function isWritable(name: string, frame: Frame | undefined): boolean {
  return frame !== undefined && (frame.names?.get(name) ?? isWritable(name, frame.parent));
}

class Checker {
  private frame: Frame = {
    start: -1,
    kind: 'function',
    hasParameters: true,
    names: new Map([['exports', true]]),
  };
  private closed = this.frame;
  private readonly assigned: [name: string, Frame][] = [];

  constructor(private readonly tokens: string[]) {}

  check(): boolean {
    for (let index = 0; index < this.tokens.length; index++) if (!this.accepts(index)) return false;
    return this.assigned.every(([name, frame]) => isWritable(name, frame));
  }

  private accepts(index: number): boolean {
    const { tokens, frame } = this;
    const token = tokens[index];
    switch (token) {
      case '(':
      case '[':
      case '{':
        this.frame = { parent: frame, start: index, kind: 'other' };
        if (tokens[index - 1] === '(' && /^(?:for|await)$/.test(tokens[index - 2])) return false;
        return token !== '{' || this.opensBody(index);
      case ')':
      case ']':
      case '}':
        if (!frame.parent) return false;
        [this.closed, this.frame] = [frame, frame.parent];
        // Only a member and a declaration may be assigned: any other bracket is a pattern.
        if (tokens[index + 1] !== '=' || this.isDeclared(frame.start)) return true;
        return token === ']' && endsOperand(tokens, frame.start - 1) && this.isMember(frame.start);
      case ';':
        frame.declaring = undefined;
        return true;
    }
    if (isName(token))
      return isProperty(tokens, index) ? this.acceptsProperty(index) : this.acceptsName(index);
    const beginsOperand = token === '""' || token === '!' || token === '~' || (token >= '0' && token < ':');
    if (beginsOperand && endsOperand(tokens, index - 1)) frame.declaring = undefined;
    return !beginsOperand || !/^0\d/.test(token);
  }

  /** After `)` and `}` a square bracket may also begin a statement. */
  private isMember(bracket: number): boolean {
    const before = this.tokens[bracket - 1];
    return before !== ')' && before !== '}';
  }

  private isDeclared(index: number): boolean {
    const before = this.tokens[index - 1];
    return this.frame.declaring !== undefined && (before === ',' || before === this.frame.declaring);
  }

  private opensBody(index: number): boolean {
    const { tokens, frame, closed } = this;
    const before = tokens[index - 1];
    if (before === '=>') frame.kind = 'opaque';
    if (before !== ')') return true;
    const head = closed.start - 1;
    if (BLOCK_KEYWORD.has(tokens[head]) && this.isInStatements(frame.parent!)) return true;
    const isNamed = tokens[head - 1] === 'function';
    frame.kind = isNamed || tokens[head] === 'function' ? 'function' : 'opaque';
    const list = tokens.slice(closed.start + 1, index - 1);
    const names = list.filter(isName);
    frame.hasParameters = list.length > 0;
    if (frame.kind === 'function' && isNamed) declare(frame, tokens[head], false);
    if (frame.kind === 'function' && list.every((token, at) => (at % 2 ? token === ',' : isName(token))))
      for (const name of names) declare(frame, name);
    return new Set(names).size === names.length;
  }

  /** In an object literal, `catch (error) {}` is a method. */
  private isInStatements({ kind, start, parent }: Frame): boolean {
    const before = this.tokens[start - 1];
    if (kind !== 'other' || before === ')' || BLOCK_KEYWORD.has(before)) return true;
    return /^[;{}]$/.test(before) && this.isInStatements(parent!);
  }

  private acceptsProperty(index: number): boolean {
    const name = this.tokens[index];
    if (name === 'name' || name === 'length') return this.tokens[index + 1] !== '=';
    return !UNSAFE_PROPERTY.has(name);
  }

  private acceptsName(index: number): boolean {
    const { tokens, frame } = this;
    const [before, name, after] = [tokens[index - 1], tokens[index], tokens[index + 1]];
    const isDeclared = this.isDeclared(index);
    // A name after a whole expression begins the next statement, if it is no operator.
    const follows =
      frame.declaring &&
      !isDeclared &&
      (endsOperand(tokens, index - 1) || before === '++' || before === '--');
    if (follows || name === 'in') frame.declaring = undefined;
    if (name === 'var' || name === 'const' || (name === 'let' && isName(after) && after !== 'in')) {
      if (after !== ':') frame.declaring = name;
      return true;
    }
    if (NEVER.has(name)) return false;
    if (name === 'arguments') return !isDeclared && this.acceptsArguments(index);
    if (name === 'function') return this.acceptsFunction(index);
    if (name === 'delete') return isName(after) && /^[.[]$/.test(tokens[index + 2]);
    const isLoopTarget = before === '(' && (after === 'in' || after === 'of');
    if (isDeclared) declare(frame.declaring === 'var' ? bodyAround(frame) : frame, name);
    else if (after === '=' || isLoopTarget) this.assigned.push([name, frame]);
    return true;
  }

  /** Its elements are tied to the parameters. */
  private acceptsArguments(index: number): boolean {
    const { tokens } = this;
    if (tokens[index + 1] === '.') return tokens[index + 2] === 'length';
    const { kind, hasParameters } = bodyAround(this.frame);
    const isParameter = tokens[index + 2] === '{' || tokens[index + 2] === '=>';
    return kind === 'function' && !hasParameters && !isParameter && /^[),;[]$/.test(tokens[index + 1]);
  }

  /** A declaration in a block, or after `if` or a label, is hoisted in a way of its own. */
  private acceptsFunction(index: number): boolean {
    const { tokens, frame } = this;
    const before = tokens[index - 1] ?? ';';
    if (!isName(tokens[index + 1]) || /^(?:[(,=?[|!]|&&|return|new)$/.test(before)) return true;
    declare(frame, tokens[index + 1]);
    return frame.kind === 'function' && /^[;{}]$/.test(before);
  }
}

export const meansTheSameIfStrict = (tokens: string[]): boolean => new Checker(tokens).check();
