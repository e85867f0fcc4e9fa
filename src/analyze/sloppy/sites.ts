/** What the searches for sloppy code share. */
import type { Node } from 'estree';
import type { SloppySite } from '../facts';
import type { Scope } from '../scopes/scope';
import type { ScopedAst } from '../scopes/build';

export interface SloppyContext {
  tree: ScopedAst;
  sites: SloppySite[];
  /** Records code that no rewrite can make strict. */
  refuse(reason: string, node: Node): void;
}

/** The place where code can be put to run first in a scope. */
export function scopeStart({ node }: Scope): number | undefined {
  const block = 'body' in node && !Array.isArray(node.body) ? (node.body as Node) : node;
  if (block.type !== 'Program' && block.type !== 'BlockStatement') return undefined;
  return block.type === 'Program' ? 0 : block.start + 1;
}
