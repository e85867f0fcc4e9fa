/** Finds a call of `require` in an ES module, where there is none. */
import type { Node, Program } from 'estree';
import { contextOf } from '../flow/context';
import { buildScopes } from '../scopes/build';
import { callOf, isOperandOf } from '../syntax/nodes';

/** Only shows that there is nothing to look for. */
export const mayCallRequire = (code: string): boolean => /(?<![\w$.])require\s*\(/.test(code);

function isGuarded(call: Node): boolean {
  for (let node = call; node.parent; node = node.parent) {
    if (/^(?:If|Try|Switch)Statement$|^(?:Conditional|Logical)Expression$/.test(node.parent.type))
      return true;
  }
  return false;
}

/**
 * Where an ES module first calls `require`, which it does not have, without a test or a `try` around.
 * With `atLoadOnly`, calls in functions do not count.
 */
export function findFreeRequire(code: string, program: Program, atLoadOnly: boolean): number | undefined {
  const tree = buildScopes(code, program);
  const mentions = (tree.isModule && tree.globals.get('require')) || [];
  if (mentions.some((id) => isOperandOf(id, 'typeof'))) return undefined;
  return mentions.find((id) => callOf(id) && !isGuarded(id) && (!atLoadOnly || contextOf(id).atLoad))?.start;
}
