/** Parses with the host's parser where that is safe, and otherwise with acorn. */
import type { Literal, Program } from 'estree';
import { loadAcorn } from '../../utils/libraries';
import { attempt } from '../../utils/attempt';
import { partitionPoint } from '../../utils/collections';
import type { Span } from '../facts';

/** The host's parser, which is fast, and refuses or misreads some sloppy code. */
export type HostParser = (code: string) => unknown;

export interface ParseResult {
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
const MODULE_LINE = /^(?:import[ \t]+[\w${*'"]|export[ \t]+(?:default|const|function|class|[{*]))/m;
const EXPORT_LINE = /^export[ \t]+(?:default|const|function|class|[{*])/m;

/** The position after all the matches of a sticky pattern that follow one another from `start`. */
export function skipAll(pattern: RegExp, code: string, start: number): number {
  let end = start;
  for (pattern.lastIndex = start; pattern.test(code);) end = pattern.lastIndex;
  return end;
}

/** Whether a line starts so, where no comment, template or continued string can be open. */
function hasLine(pattern: RegExp, code: string): boolean {
  const line = pattern.exec(code);
  if (!line) return false;
  const before = code.slice(0, line.index);
  const opened = before.lastIndexOf('/*');
  return (
    !before.includes('`') &&
    !/[\\.]\s*$/.test(before.slice(-20)) &&
    (opened < 0 || before.includes('*/', opened + 2))
  );
}

/** Shows for most ES modules, without a parse, that they have an export statement. */
export const evidentlyExports = (code: string): boolean => hasLine(EXPORT_LINE, code);

/** The same for any statement that only an ES module can have. */
export function isEvidentlyModule(code: string): boolean {
  MODULE_STATEMENT.lastIndex = skipAll(LEADING_TRIVIA, code, 0);
  return MODULE_STATEMENT.test(code) || hasLine(MODULE_LINE, code);
}

const WITH_WORD = /\bwith\s*[(/<-]/g;
// In a comment the word follows another one. A statement starts a line, or follows one of these.
const STATEMENT_START = /(?<=(?:^|[;{}):/]|\belse|\bdo)[^\S\n]*)/my;
const HTML_COMMENT = /<!--|-->/g;

/** Rollup's parser panics on `with`, and early versions abort the process. */
function mayUseWith(code: string): boolean {
  for (const { index } of code.matchAll(WITH_WORD)) {
    STATEMENT_START.lastIndex = index;
    if (STATEMENT_START.test(code)) return true;
  }
  return false;
}

/** Host parsers do not report HTML comments. Any marker outside the file's strings may be one. */
export function mayHaveHtmlComment(code: string, literals: Span[]): boolean {
  const markers = Array.from(code.matchAll(HTML_COMMENT), ({ index }) => index);
  const sorted = markers.length > 0 ? literals.toSorted((a, b) => a.start - b.start) : [];
  return markers.some((at) => {
    if (code[at] === '-' && !/(?:^|[\n\r\u2028\u2029]|\*\/)\s*$/.test(code.slice(Math.max(0, at - 200), at)))
      return false;
    const literal = sorted[partitionPoint(sorted.length, (index) => sorted[index].end <= at)];
    return !literal || literal.start > at;
  });
}

/** Rollup's parser reads a string with half a surrogate pair as empty. */
export const hasMisreadString = (code: string, literals: Literal[]): boolean =>
  literals.some(({ value, start, end }) => value === '' && /\\u/.test(code.slice(start, end)));

/** Parses as Node does: as a script, and failing that as a module. */
export function parseExactly(code: string): ParseResult {
  const failures: ParseFailure[] = [];
  for (const sourceType of ['commonjs', 'module'] as const) {
    const htmlComments: Span[] = [];
    try {
      const program = loadAcorn().parse(code, {
        ecmaVersion: 'latest',
        sourceType,
        allowHashBang: true,
        onComment(_block, _text, start, end) {
          if (code[start] === '<' || code[start] === '-') htmlComments.push({ start, end });
        },
      });
      return { program: program as unknown as Program, htmlComments };
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      const message = error.message.replace(/ \(\d+:\d+\)$/, '');
      failures.push(new ParseFailure(message, (error as { pos?: number }).pos ?? 0));
    }
  }
  // The reading that got further is the one that the author meant.
  throw failures[1].at > failures[0].at ? failures[1] : failures[0];
}

/** Gives nothing if the code does not parse. */
function parseWithHost(code: string, hostParser: HostParser): ParseResult | undefined {
  return attempt(() => ({ program: hostParser(code) as Program, htmlComments: [] }));
}

export function parse(code: string, hostParser: HostParser | undefined, jsx = false): ParseResult {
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
