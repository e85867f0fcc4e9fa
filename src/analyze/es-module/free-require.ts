/** Finds a call of `require` in an ES module, where there is none. */
import type { Node, Program } from 'estree';
import { contextOf } from '../flow/context';
import { buildScopes } from '../scopes/build';
import { callOf, closest, isOperandOf } from '../syntax/nodes';

/** Only shows that there is nothing to look for. */
export const mayCallRequire = (code: string): boolean => /(?<![\w$.])require\s*\(/.test(code);

const isGuard = ({ type }: Node): boolean =>
  /^(?:If|Try|Switch)Statement$|^(?:Conditional|Logical)Expression$/.test(type);

/**
 * Where an ES module first calls `require`, which it does not have, without a test or a `try` around.
 * With `atLoadOnly`, calls in functions do not count.
 */
export function findFreeRequire(code: string, program: Program, atLoadOnly: boolean): number | undefined {
  const tree = buildScopes(code, program);
  const mentions = (tree.isModule && tree.globals.get('require')) || [];
  if (mentions.some((id) => isOperandOf(id, 'typeof'))) return undefined;
  const unguarded = mentions.filter((id) => callOf(id) && !closest(id, isGuard));
  return unguarded.find((id) => !atLoadOnly || contextOf(id).atLoad)?.start;
}
