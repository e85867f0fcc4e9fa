/** Finds default imports that are only used for their members: `import lib from 'lib'; lib.run()`. */
import type { Program } from 'estree';
import { getOrCreate } from '../../utils/collections';
import { buildScopes } from '../scopes/build';
import { memberRead } from '../syntax/nodes';
import { importedName, staticImportsOf } from './imports';

/** The members that are read of a default import, each with whether it is called. */
export type DefaultMembers = [name: string, called: boolean][];

/** By specifier. One whose default import has another use is left out. Writes into the tree. */
export function findDefaultMembers(code: string, program: Program): Map<string, DefaultMembers> {
  const found = new Map<string, DefaultMembers>();
  const otherwiseUsed = new Set<string>();
  for (const { specifier, node } of buildScopes(code, program).top.isOpen ? [] : staticImportsOf(program)) {
    const members = getOrCreate(found, specifier, () => []);
    for (const part of 'specifiers' in node ? node.specifiers : []) {
      if (importedName(part) !== 'default') continue;
      const uses = part.type === 'ExportSpecifier' ? [undefined] : part.local.variable!.references;
      for (const read of uses.map((use) => use && memberRead(use, false))) {
        if (read) members.push([read.name, read.called]);
        else otherwiseUsed.add(specifier);
      }
    }
  }
  // In this order, a call of a member wins over a plain read of it.
  return new Map(
    [...found]
      .filter(([specifier]) => !otherwiseUsed.has(specifier))
      .map(([specifier, members]) => [specifier, [...new Map(members.toSorted())]]),
  );
}
