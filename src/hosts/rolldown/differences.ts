/** Where a file that Rolldown links will do something else than on Node, and its source shows it. */
import type { Facts } from '../../analyze/facts';
import { differsFromNode, type Diagnostic, type Difference } from '../../diagnostics';
import type { Completion } from '../../emit/in-place';

export function differencesIn(id: string, { environment }: Facts, completion: Completion): Diagnostic[] {
  const found = new Map<Difference, number>();
  for (const { kind, at } of environment.unsupportedUses) {
    const difference = kind === 'cache' || kind === 'children' ? 'unlisted' : kind;
    if (!found.has(difference) && !(kind === 'main' && completion.isEntry)) found.set(difference, at);
  }
  const [cacheSite] = environment.cacheSites;
  if (cacheSite && completion.resolves.some(Boolean) && !found.has('unlisted'))
    found.set('unlisted', cacheSite.start);
  return Array.from(found, ([difference, at]) => ({ ...differsFromNode(id, difference), at }));
}
