/** Writes the `mappings` of a source map, no finer than stack traces need. */
import type { Span } from '../analyze/facts';
import { partitionPoint } from '../search';

/** A part of the output: a span of the source, or new text that may stand for the code at `origin`. */
export type Piece = Span | { text: string; origin?: number };

const BASE64 = Buffer.from('ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/');
const [COMMA, SEMICOLON, ZERO, LINE_FEED] = Buffer.from(',;A\n');

/** An engine reports a frame at a word, or at the bracket or `=` that follows one. */
enum Character {
  Other,
  Word,
  Mark,
}

const CHARACTERS = Uint8Array.from({ length: 128 }, (_, code) => {
  const character = String.fromCharCode(code);
  return /[\w$#]/.test(character)
    ? Character.Word
    : '([=`'.includes(character)
      ? Character.Mark
      : Character.Other;
});

class Writer {
  private bytes: Buffer;
  private length = 0;
  private isLineEmpty = true;
  private lastColumn = 0;
  private lastSourceLine = 0;
  private lastSourceColumn = 0;

  constructor(size: number) {
    this.bytes = Buffer.allocUnsafe(size + 64);
  }

  private reserve(): void {
    if (this.length + 32 > this.bytes.length) this.bytes = Buffer.concat([this.bytes], this.bytes.length * 2);
  }

  private number(value: number): void {
    let rest = value < 0 ? (-value << 1) | 1 : value << 1;
    for (; rest > 31; rest >>>= 5) this.bytes[this.length++] = BASE64[(rest & 31) | 32];
    this.bytes[this.length++] = BASE64[rest];
  }

  segment(column: number, sourceLine: number, sourceColumn: number): void {
    this.reserve();
    if (!this.isLineEmpty) this.bytes[this.length++] = COMMA;
    this.number(column - this.lastColumn);
    this.bytes[this.length++] = ZERO;
    this.number(sourceLine - this.lastSourceLine);
    this.number(sourceColumn - this.lastSourceColumn);
    this.isLineEmpty = false;
    this.lastColumn = column;
    this.lastSourceLine = sourceLine;
    this.lastSourceColumn = sourceColumn;
  }

  endLine(): void {
    this.reserve();
    this.bytes[this.length++] = SEMICOLON;
    this.isLineEmpty = true;
    this.lastColumn = 0;
  }

  toString(): string {
    return this.bytes.toString('latin1', 0, this.length);
  }
}

function lineStartsOf(code: string): number[] {
  const starts = [0];
  for (let at = code.indexOf('\n'); at >= 0; at = code.indexOf('\n', at + 1)) starts.push(at + 1);
  return starts;
}

/** Maps a span that is copied. Returns the column of the output after it. */
function mapSpan(
  code: string,
  { start, end }: Span,
  firstColumn: number,
  firstLine: number,
  firstLineStart: number,
  writer: Writer,
): number {
  let line = firstLine;
  let lineStart = firstLineStart;
  let shift = firstColumn - start;
  let inWord = false;
  for (let at = start; at < end; at++) {
    const code16 = code.charCodeAt(at);
    const kind = code16 < 128 ? CHARACTERS[code16] : Character.Word;
    if (code16 === LINE_FEED) {
      writer.endLine();
      line++;
      lineStart = at + 1;
      shift = -lineStart;
    } else if (kind === Character.Mark || (kind === Character.Word && !inWord) || at === start) {
      writer.segment(at + shift, line, at - lineStart);
    }
    inWord = kind === Character.Word;
  }
  return end + shift;
}

export function encodeMappings(code: string, pieces: Piece[]): string {
  const lineStarts = lineStartsOf(code);
  const lineOf = (at: number): number =>
    partitionPoint(lineStarts.length, (line) => lineStarts[line] <= at) - 1;
  const writer = new Writer(code.length);
  let column = 0;
  for (const piece of pieces) {
    if (!('text' in piece)) {
      const line = lineOf(piece.start);
      column = mapSpan(code, piece, column, line, lineStarts[line], writer);
      continue;
    }
    const { text, origin } = piece;
    if (origin !== undefined) writer.segment(column, lineOf(origin), origin - lineStarts[lineOf(origin)]);
    column += text.length;
    for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) {
      writer.endLine();
      column = text.length - at - 1;
    }
  }
  return writer.toString();
}
