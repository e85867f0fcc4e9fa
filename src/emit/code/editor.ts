import type { Span } from '../../analyze/facts';
import { partitionPoint } from '../../search';
import { encodeMappings, type Piece } from '../mappings';

export interface Emitted {
  code: string;
  map: { version: 3; sources: string[]; names: string[]; mappings: string };
}

/** What happens at one position, in the order in which it happens there. */
enum Phase {
  Close,
  Header,
  Insert,
  /** The next edits belong to a statement that is moved. */
  Lift,
  Open,
  Replace,
}

interface Edit {
  at: number;
  phase: Phase;
  /** Orders the edits of one phase at one position. */
  rank: number;
  text: string;
  /** The other end of the span. */
  end: number;
}

const CONTINUES_STATEMENT = /^(?:\/\*.*?\*\/ )*[([]/;

/**
 * Collects edits in any order and applies them so that they nest: a wrap goes around the edits
 * inside it, and a replacement discards them. Of two wraps of one span the later is the outer.
 */
export class Editor {
  private readonly edits: Edit[] = [];
  private readonly replaced: Span[] = [];
  private readonly wraps: (Span & { before: string; after: string })[] = [];

  constructor(
    readonly code: string,
    /** Starts of statements where a leading bracket would continue the statement before. */
    private readonly unterminated: number[] = [],
  ) {}

  get isEmpty(): boolean {
    return this.edits.length + this.wraps.length === 0;
  }

  text({ start, end }: Span): string {
    return this.code.slice(start, end);
  }

  replace({ start, end }: Span, text: string): void {
    if (start === end) return this.insert(start, text);
    this.replaced.push({ start, end });
    this.edits.push({ at: start, phase: Phase.Replace, rank: -end, text, end });
  }

  wrap({ start, end }: Span, before: string, after = ''): void {
    this.wraps.push({ start, end, before, after });
  }

  insert(at: number, text: string): void {
    this.edits.push({ at, phase: Phase.Insert, rank: 0, text, end: at });
  }

  /** Moves a statement, with the edits on it, to just after the header. */
  moveToTop({ start, end }: Span): void {
    this.edits.push({ at: start, phase: Phase.Lift, rank: 0, text: '', end });
  }

  private sortedEdits(bodyStart: number, header: string): Edit[] {
    const edits: Edit[] = [
      ...this.edits,
      { at: bodyStart, phase: Phase.Header, rank: 0, text: header, end: bodyStart },
    ];
    const covered: Span[] = [];
    for (const span of this.replaced.sort((a, b) => a.start - b.start || b.end - a.end)) {
      if (span.start >= (covered.at(-1)?.end ?? 0)) covered.push(span);
    }
    for (const [index, { start, end, before, after }] of this.wraps.entries()) {
      if (isInside(covered, start) || isInside(covered, end)) continue;
      const size = end - start + index / this.wraps.length;
      edits.push(
        { at: start, phase: Phase.Open, rank: -size, text: before, end },
        { at: end, phase: Phase.Close, rank: size, text: after, end },
      );
    }
    return edits.sort((a, b) => a.at - b.at || a.phase - b.phase || a.rank - b.rank);
  }

  private pieces(bodyStart: number, header: string): Piece[] {
    const unterminated = new Set(this.unterminated);
    const [main, lifted]: Piece[][] = [[], []];
    let [position, headerAt, liftEnd] = [0, 0, -1];
    let pieces = main;
    const advance = (to: number): void => {
      if (to > position) pieces.push({ start: position, end: (position = to) });
    };
    for (const { at, phase, text, end } of this.sortedEdits(bodyStart, header)) {
      if (at < position) continue;
      if (pieces === lifted && (at > liftEnd || (at === liftEnd && phase !== Phase.Close))) {
        advance(liftEnd);
        pieces = main;
      }
      advance(at);
      if (phase === Phase.Lift) {
        if (at === bodyStart) continue;
        main.push({ text: ';' });
        [pieces, liftEnd] = [lifted, end];
      } else if (text) {
        const isFirst = phase >= Phase.Open && !/^\/\*.*\*\/ $/.test(text) && unterminated.delete(at);
        pieces.push({
          text: isFirst && CONTINUES_STATEMENT.test(text) ? `;${text}` : text,
          origin: phase >= Phase.Open ? at : undefined,
        });
      }
      if (phase === Phase.Header) headerAt = main.length;
      if (phase === Phase.Replace) position = end;
    }
    if (pieces === lifted) advance(liftEnd);
    pieces = main;
    advance(this.code.length);
    return lifted.length > 0 ? [...main.slice(0, headerAt), ...lifted, ...main.slice(headerAt)] : main;
  }

  /** Puts `header` at `bodyStart` and `footer` at the end. */
  finish(bodyStart: number, header: string, footer: string, withMap: boolean): Emitted {
    const pieces = [...this.pieces(bodyStart, header), { text: footer }];
    const code = pieces.map((piece) => ('text' in piece ? piece.text : this.text(piece))).join('');
    return {
      code,
      map: {
        version: 3,
        sources: [''],
        names: [],
        mappings: withMap ? encodeMappings(this.code, pieces) : '',
      },
    };
  }
}

/** Whether the position lies strictly inside one of the sorted, disjoint spans. */
function isInside(spans: Span[], position: number): boolean {
  const span = spans[partitionPoint(spans.length, (index) => spans[index].end <= position)];
  return span !== undefined && span.start < position;
}
