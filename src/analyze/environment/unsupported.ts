/** The unguarded uses of Node's module system that a bundle can only serve in some cases. */
import type { Identifier, Node } from 'estree';
import type { UnsupportedUse } from '../facts';
import { contextOf } from '../flow/context';
import { underlyingValue } from '../flow/order';
import { wrapperReferences, type FoundRequires } from '../requires/calls';
import { asksForOwnFile } from '../requires/specifiers';
import type { ScopedAst } from '../scopes/build';
import { isWrapperParameter } from '../scopes/wrapper';
import { callOf, isMember, memberName, memberOn } from '../syntax/nodes';
import { descendants } from '../syntax/walk';

const namesOwnFolder = (options: Node): boolean =>
  descendants(underlyingValue(options)).some((node) => {
    const parts = node.type === 'Identifier' ? descendants(underlyingValue(node)) : [];
    return parts.some(
      (part) => isWrapperParameter(part, '__dirname') || isWrapperParameter(part, '__filename'),
    );
  });

export function findUnsupportedUses(
  tree: ScopedAst,
  requires: FoundRequires,
  isOnNode = false,
): UnsupportedUse[] {
  function kindOf(id: Identifier): UnsupportedUse['kind'] | undefined {
    const member = memberOn(id);
    const name = member && `${id.name}.${memberName(member)}`;
    const next = member && memberOn(member);
    const call = member && callOf(member);
    switch (name) {
      case 'module.children':
        return 'children';
      case 'module.parent':
      case 'require.main':
        if (!next || !isMember(next, 'require') || !asksForOwnFile(next)) return undefined;
        return name === 'require.main' ? 'main' : 'parent';
      case 'require.resolve':
        // The real `require` serves the folders that are there at run time.
        return call?.arguments[1] && (!isOnNode || namesOwnFolder(call.arguments[1])) ? 'paths' : undefined;
      case 'require.context':
        return call && !requires.computed.some(({ start }) => start === call.start) ? 'context' : undefined;
      case 'require.cache':
        return next?.computed ? undefined : 'cache';
    }
  }

  return [...wrapperReferences(tree, 'require'), ...wrapperReferences(tree, 'module')].flatMap((id) => {
    const kind = kindOf(id);
    return kind && !contextOf(id).inTry ? { kind, at: id.start } : [];
  });
}
