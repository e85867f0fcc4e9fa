/** Finds legacy octal numbers and escapes, such as `0755` and `"\033"`. */
import { span } from '../syntax/nodes';
import type { SloppyContext } from './sites';

const ESCAPE = /\\(?:([0-3][0-7]{0,2}|[4-7][0-7]?)|([89])|[^])/g;

function withoutOctalEscapes(raw: string): string {
  return raw.replace(ESCAPE, (escape, octal?: string, digit?: string, index = 0) => {
    if (octal === undefined) return digit ?? escape;
    if (octal === '0' && !/\d/.test(raw[index + 2])) return escape;
    return `\\x${parseInt(octal, 8).toString(16).padStart(2, '0')}`;
  });
}

export function findOctals({ tree: { code, literals }, sites }: SloppyContext): void {
  for (const literal of literals) {
    const { value, start, end } = literal;
    if (typeof value === 'number') {
      if (code[start] !== '0' || !/^\d$/.test(code[start + 1])) continue;
      const raw = code.slice(start, end);
      const text = /^[0-7]+$/.test(raw) ? `0o${raw.slice(1)}` : raw.replace(/^0+(?=\d)/, '');
      sites.push({ ...span(literal), kind: 'text', text });
    } else if (typeof value === 'string' && end - start - 2 !== value.length) {
      const raw = code.slice(start, end);
      const text = /\\\d/.test(raw) ? withoutOctalEscapes(raw) : raw;
      if (text !== raw) sites.push({ ...span(literal), kind: 'text', text });
    }
  }
}
