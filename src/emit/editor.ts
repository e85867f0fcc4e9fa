import MagicString from 'magic-string';
import type { Span } from '../analyze/facts';

export interface Emitted {
  code: string;
  map: { version: 3; sources: string[]; names: string[]; mappings: string };
}

/**
 * Collects edits in any order and applies them so that they nest: a wrap goes around the edits
 * inside it, and a replacement discards them. Of two wraps of one span the later is the outer.
 */
export class Editor {
  private readonly replacements: (Span & { text: string })[] = [];
  private readonly wraps: (Span & { before: string; after: string })[] = [];
  private readonly insertions: { at: number; text: string }[] = [];
  private readonly moves: Span[] = [];

  constructor(
    readonly code: string,
    /** Starts of statements where a leading bracket would continue the statement before. */
    private readonly unterminated: number[] = [],
  ) {}

  get isEmpty(): boolean {
    return this.replacements.length + this.wraps.length + this.insertions.length === 0;
  }

  text({ start, end }: Span): string {
    return this.code.slice(start, end);
  }

  replace({ start, end }: Span, text: string): void {
    if (start === end) this.insert(start, text);
    else this.replacements.push({ start, end, text });
  }

  wrap({ start, end }: Span, before: string, after = ''): void {
    this.wraps.push({ start, end, before, after });
  }

  insert(at: number, text: string): void {
    this.insertions.push({ at, text });
  }

  /** Moves a statement to just after the header. */
  moveToTop(span: Span): void {
    this.moves.push(span);
  }

  /** Puts `header` at `bodyStart` and `footer` at the end. */
  finish(bodyStart: number, header: string, footer: string, withMap: boolean): Emitted {
    const result = new MagicString(this.code);
    const covered: Span[] = [];
    const firstText = new Map<number, string>();
    for (const edit of this.replacements.sort((a, b) => a.start - b.start || b.end - a.end)) {
      if (edit.start < (covered.at(-1)?.end ?? 0)) continue;
      covered.push(edit);
      firstText.set(edit.start, edit.text);
      result.update(edit.start, edit.end, edit.text);
    }
    for (const { start, end, before, after } of this.wraps.sort(
      (a, b) => a.end - a.start - (b.end - b.start),
    )) {
      if (isInside(covered, start) || isInside(covered, end)) continue;
      if (before && !before.startsWith('/*')) firstText.set(start, before);
      else if (/\*\/ \(/.test(before)) firstText.set(start, '(');
      result.prependRight(start, before).appendLeft(end, after);
    }
    for (const start of this.unterminated) {
      if (/^(?:\/\*.*?\*\/ )?[([]/.test(firstText.get(start) ?? '')) result.prependRight(start, ';');
    }
    result.appendLeft(bodyStart, header);
    for (const { at, text } of this.insertions) if (!isInside(covered, at)) result.appendLeft(at, text);
    for (const { start, end } of this.moves) {
      if (start !== bodyStart) result.appendLeft(start, ';').move(start, end, bodyStart);
    }
    result.append(footer);
    return {
      code: result.toString(),
      map: {
        version: 3,
        sources: [''],
        names: [],
        mappings: withMap ? result.generateMap({ hires: 'boundary' }).mappings : '',
      },
    };
  }
}

/** Whether the position lies strictly inside one of the sorted, disjoint spans. */
function isInside(spans: Span[], position: number): boolean {
  let low = 0;
  for (let high = spans.length; low < high;) {
    const middle = (low + high) >> 1;
    if (spans[middle].end <= position) low = middle + 1;
    else high = middle;
  }
  return low < spans.length && spans[low].start < position;
}
