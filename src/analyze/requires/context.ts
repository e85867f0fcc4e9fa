/** webpack's `require.context(folder, recursive, pattern)`. */
import type { CallExpression } from 'estree';
import type { ComputedRequire } from '../facts';
import { underlyingValue } from '../flow/order';
import { evaluate } from '../flow/values';
import { span } from '../syntax/nodes';
import { specifiersOf } from './specifiers';

/** Gives nothing unless every argument is known. */
export function describeContext(call: CallExpression): ComputedRequire | undefined {
  const [first, second, third, mode] = call.arguments;
  const folder = first && specifiersOf(first).single;
  const recursive = second ? evaluate(second) : { value: true };
  const pattern = third && underlyingValue(third);
  const regex = pattern ? 'regex' in pattern && pattern.regex : { pattern: '', flags: '' };
  if (!folder || !recursive || !regex || (mode && evaluate(mode)?.value !== 'sync')) return undefined;
  return {
    ...span(call),
    patterns: [[`${folder.replace(/\/$/, '')}/`, '']],
    isEnumerated: false,
    context: {
      recursive: recursive.value !== false,
      source: regex.pattern,
      flags: regex.flags.replace(/[gy]/g, ''),
    },
  };
}

/** The keys under which a context offers a file, given by its path from the folder. As in webpack, an ending or `index` may be left out. */
export function contextKeys(
  path: string,
  { recursive, source, flags }: NonNullable<ComputedRequire['context']>,
): string[] {
  if (!recursive && path.includes('/')) return [];
  const bare = `./${path.replace(/\.js(?:on)?$/, '')}`;
  const keys = new Set([bare, `./${path}`]);
  if (bare.endsWith('/index') && bare !== './index') keys.add(bare.slice(0, -5)).add(bare.slice(0, -6));
  return [...keys].filter((key) => new RegExp(source, flags).test(key));
}
