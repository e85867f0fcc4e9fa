/** The one place that changes source text. It adds the spaces, brackets and semicolons that edits need. */
import MagicString from 'magic-string';
import type { ParseHazards, Span } from '../../analyze/facts';
import { partitionPoint } from '../../utils/collections';
import { shapeOf } from './expression-shape';

export interface Emitted {
  code: string;
  map: { version: 3; sources: string[]; names: string[]; mappings: string };
}

/** What happens at one position, in the order in which it happens there. */
enum Phase {
  Close,
  Header,
  /** Takes the place of a statement that is moved. */
  Gap,
  Insert,
  Semicolon,
  Open,
  Replace,
}

interface Edit extends Span {
  phase: Phase;
  /** Orders the edits of one phase at one position. */
  rank: number;
  text: string;
}

function point(at: number, phase: Phase, text: string, rank = 0): Edit {
  return { start: at, end: at, phase, rank, text };
}

const WORD = /[\w$\\\u0080-\uffff]/;
/** What can follow a call and not continue it. */
const AFTER_CALL = /\s*(?:[;,:)\]}=&|\w$]|$)/y;

/** Whether two characters would become one token, or open a comment. */
const fuse = (left = ' ', right = ' '): boolean =>
  (WORD.test(left) && WORD.test(right)) || ['//', '/*', '++', '--'].includes(left + right);

/**
 * Collects edits in any order and applies them so that they nest: a wrap goes around the edits
 * inside it, and a replacement discards them. Of two wraps of one span the later is the outer.
 */
export class Editor {
  private readonly edits: Edit[] = [];
  private readonly wraps: (Span & { before: string; after: string })[] = [];
  private readonly moved: Span[] = [];
  private readonly newCallees: Set<number>;

  constructor(
    readonly code: string,
    private readonly hazards: ParseHazards = { asiHazards: [], newCallees: [] },
  ) {
    this.newCallees = new Set(hazards.newCallees);
  }

  get isEmpty(): boolean {
    return this.edits.length + this.wraps.length === 0;
  }

  text({ start, end }: Span): string {
    return this.code.slice(start, end);
  }

  /** Puts an expression where the expression `node` stood. */
  substitute(node: Span, expression: string): void {
    this.replace(node, this.needsBrackets(node, expression) ? `(${expression})` : expression);
  }

  /** Makes the expression `node` a part of a larger one. */
  surround(node: Span, before: string, after: string): void {
    if (this.needsBrackets(node, `${before}node${after}`)) this.wrap(node, `(${before}`, `${after})`);
    else this.wrap(node, before, after);
  }

  /** For statements, and for parts of one that are no expression. */
  replace({ start, end }: Span, text: string): void {
    this.edits.push({ start, end, phase: start === end ? Phase.Insert : Phase.Replace, rank: -end, text });
  }

  /** Likewise, and for an expression whose value is unused or is assigned once more. */
  wrap({ start, end }: Span, before: string, after = ''): void {
    this.wraps.push({ start, end, before, after });
  }

  /** Gives an anonymous function or class its name, whatever becomes of the variable that it is assigned to. */
  keepName(value: Span, name: string): void {
    this.wrap(value, `{ ${name === '__proto__' ? `['${name}']` : name}: `, ` }.${name}`);
  }

  insert(at: number, text: string): void {
    this.replace({ start: at, end: at }, text);
  }

  /** Moves a statement, with the edits on it, to just after the header. */
  moveToTop({ start, end }: Span): void {
    this.moved.push({ start, end });
  }

  private needsBrackets({ start, end }: Span, expression: string): boolean {
    const shape = shapeOf(expression);
    AFTER_CALL.lastIndex = end;
    if (shape === 'loose' || (shape === 'annotated' && !AFTER_CALL.test(this.code))) return true;
    return shape !== 'tight' && this.newCallees.has(start);
  }

  /** The edits that no replacement discards. */
  private survivors(): Edit[] {
    const covered: Edit[] = [];
    const replacements = this.edits.filter(({ phase }) => phase === Phase.Replace);
    for (const edit of replacements.sort((a, b) => a.start - b.start || b.end - a.end)) {
      if (edit.start >= (covered.at(-1)?.end ?? 0)) covered.push(edit);
    }
    const isCovered = (at: number): boolean =>
      covered[partitionPoint(covered.length, (index) => covered[index].end <= at)]?.start < at;
    const edits = [...covered, ...this.edits.filter(({ start, end }) => start === end && !isCovered(start))];
    for (const [index, { start, end, before, after }] of this.wraps.entries()) {
      if (isCovered(start) || isCovered(end)) continue;
      const size = end - start + index / this.wraps.length;
      edits.push(point(start, Phase.Open, before, -size), point(end, Phase.Close, after, size));
    }
    // Where a line break has ended a statement, a change at either side of it could join the two.
    const touched = new Set(edits.flatMap(({ start, end }) => [start, end]));
    for (const [end, next] of this.hazards.asiHazards) {
      if ((touched.has(end) || touched.has(next)) && !isCovered(end))
        edits.push(point(end, Phase.Semicolon, ';'));
    }
    return edits;
  }

  /** The result of the edits alone, or `null` if there are none. */
  edited(withMap: boolean): Emitted | null {
    return this.isEmpty ? null : this.finish(0, '', '', withMap);
  }

  /** Puts `header` at `bodyStart` and `footer` at the end. */
  finish(bodyStart: number, header: string, footer: string, withMap: boolean): Emitted {
    const { code } = this;
    const moved = this.moved.filter(({ start }) => start !== bodyStart);
    const edits = [
      ...this.survivors(),
      point(bodyStart, Phase.Header, header),
      ...moved.map(({ start }) => point(start, Phase.Gap, ';')),
    ].sort((a, b) => a.start - b.start || a.phase - b.phase || a.rank - b.rank);
    const output = new MagicString(code);
    let [position, last]: [number, string | undefined] = [0, undefined];
    for (const [index, { start, end, phase, text }] of edits.entries()) {
      if (start > position) last = code[start - 1];
      position = end;
      let spaced = fuse(last, text[0]) ? ` ${text}` : text;
      last = text.at(-1) ?? last;
      if (edits[index + 1]?.start !== end && fuse(last, code[end])) spaced += ' ';
      if (phase === Phase.Replace) output.update(start, end, spaced);
      else if (phase < Phase.Insert) output.appendLeft(start, spaced);
      else output.appendRight(start, spaced);
    }
    for (const { start, end } of moved) output.move(start, end, bodyStart);
    output.append(footer);
    const mappings = withMap ? output.generateMap({ hires: 'boundary' }).mappings : '';
    return { code: output.toString(), map: { version: 3, sources: [''], names: [], mappings } };
  }
}
