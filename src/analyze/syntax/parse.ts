import type { Program } from 'estree';
import { loadAcorn } from '../../libraries';
import type { Span } from '../facts';

/** The host's parser, which is fast, and refuses or misreads some sloppy code. */
export type HostParser = (code: string) => unknown;

export interface Parsed {
  program: Program;
  htmlComments: Span[];
}

export class ParseFailure extends Error {
  constructor(
    message: string,
    readonly at: number,
  ) {
    super(message);
  }
}

const LEADING_TRIVIA = /(?:\s+|\/\/.*|\/\*[^]*?\*\/|^#!.*)/y;
const MODULE_STATEMENT = /(?:import\s*[{*'"]|import\s+[\w$]|export\s*[{*]|export\s+[a-z])/y;
const MODULE_LINE = /^(?:import\s.*\sfrom\s*['"]|export\s+(?:default|const|function|class|\{))/m;
const COMMONJS_WORD = /\b(?:require|module|exports)\b/;

/** Recognizes most ES modules without a parse. */
export function isEvidentlyModule(code: string): boolean {
  let position = 0;
  for (LEADING_TRIVIA.lastIndex = 0; LEADING_TRIVIA.test(code);) position = LEADING_TRIVIA.lastIndex;
  MODULE_STATEMENT.lastIndex = position;
  if (MODULE_STATEMENT.test(code)) return true;
  const line = MODULE_LINE.exec(code);
  if (!line || COMMONJS_WORD.test(code)) return false;
  // The line could be the text of a comment or a template.
  const before = code.slice(0, line.index);
  return !before.includes('`') && before.lastIndexOf('/*') <= before.lastIndexOf('*/');
}

// Rollup's parser panics on `with`, and prints to stderr as it does. In a comment the word
// follows another word; as a statement it follows a line start or punctuation.
const WITH_STATEMENT = /(?:^|[;{}):]|\belse|\bdo|\*\/)[ \t]*with\s*\(/m;
const WITH_WORD = /\bwith\s*\(/g;
const HTML_COMMENT = /<!--|-->/g;

function mayUseWith(code: string): boolean {
  for (const { index } of code.matchAll(WITH_WORD)) {
    const lineStart = code.lastIndexOf('\n', index) + 1;
    const text = code.slice(Math.max(lineStart, index - 200), index + 200);
    if (WITH_STATEMENT.test(text)) return true;
  }
  return false;
}

/** Where `<!--` and `-->` stand. Strings and comments are among the places. */
export function htmlCommentMarkers(code: string): number[] {
  return Array.from(code.matchAll(HTML_COMMENT), ({ index }) => index);
}

function parseAs(code: string, sourceType: 'script' | 'module'): Parsed {
  const htmlComments: Span[] = [];
  const program = loadAcorn().parse(code, {
    ecmaVersion: 'latest',
    sourceType: sourceType === 'script' ? 'commonjs' : 'module',
    allowHashBang: true,
    onComment(_block, _text, start, end) {
      if (code[start] === '<' || code[start] === '-') htmlComments.push({ start, end });
    },
  });
  return { program: program as unknown as Program, htmlComments };
}

/** Parses as Node does: as a script, and failing that as a module. */
export function parseExactly(code: string): Parsed {
  const failures: ParseFailure[] = [];
  for (const sourceType of ['script', 'module'] as const) {
    try {
      return parseAs(code, sourceType);
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      const message = error.message.replace(/ \(\d+:\d+\)$/, '');
      failures.push(new ParseFailure(message, (error as { pos?: number }).pos ?? 0));
    }
  }
  // The reading that got further is the one that the author meant.
  throw failures[1].at > failures[0].at ? failures[1] : failures[0];
}

/** For code that is known to have no `with` statement. Gives nothing if it does not parse. */
export function parseWithHost(code: string, hostParser: HostParser | undefined): Parsed | undefined {
  try {
    return hostParser ? { program: hostParser(code) as Program, htmlComments: [] } : parseExactly(code);
  } catch {
    return undefined;
  }
}

export function parse(code: string, hostParser: HostParser | undefined, jsx = false): Parsed {
  if (!hostParser) return parseExactly(code);
  if (!mayUseWith(code)) return parseWithHost(code, hostParser) ?? parseExactly(code);
  try {
    return parseExactly(code);
  } catch (error) {
    const parsed = jsx && parseWithHost(code, hostParser);
    if (parsed) return parsed;
    throw error;
  }
}
