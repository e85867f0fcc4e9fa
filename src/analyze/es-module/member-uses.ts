/** Finds the members that are used of default and namespace imports: `import lib from 'lib'; lib.run()`. */
import type { Program } from 'estree';
import { getOrCreate } from '../../utils/collections';
import { buildScopes } from '../scopes/build';
import { memberRead } from '../syntax/nodes';
import { importedName, staticImportsOf } from './imports';

export interface MemberUses {
  /** What is read of the default import. Empty if that has any other use. */
  reads: string[];
  /** What is called as a method of it, or of the namespace. `*` is for a namespace that is used as a value. */
  calls: string[];
}

/** By specifier. Writes into the tree. */
export function findMemberUses(code: string, program: Program): Map<string, MemberUses> {
  const { isOpen } = buildScopes(code, program).top;
  const found = new Map<string, { reads: Set<string | undefined>; calls: Set<string> }>();
  const imports = staticImportsOf(program);
  const namespaces = new Set(
    imports.filter(({ takes }) => takes === 'namespace').map(({ specifier }) => specifier),
  );
  for (const { specifier, node, takes } of imports) {
    const { reads, calls } = getOrCreate(found, specifier, () => ({
      reads: new Set<string | undefined>(),
      calls: new Set<string>(),
    }));
    if (node.type === 'ExportAllDeclaration' && takes === 'namespace') calls.add('*');
    for (const part of 'specifiers' in node ? node.specifiers : []) {
      const name = importedName(part);
      if (name !== 'default' && name !== '*') continue;
      for (const use of part.type === 'ExportSpecifier' || isOpen
        ? [part.local]
        : part.local.variable!.references) {
        const read = memberRead(use, false);
        if (name === 'default') reads.add(read?.name);
        else if (!read) calls.add('*');
        // Beside a namespace, the default import is always the whole exports object.
        if (read?.called && (name === '*' || !namespaces.has(specifier))) calls.add(read.name);
      }
    }
  }
  return new Map(
    [...found].map(([specifier, { reads, calls }]) => [
      specifier,
      {
        reads: reads.has(undefined) ? [] : ([...reads] as string[]).sort(),
        calls: calls.has('*') ? ['*'] : [...calls].sort(),
      },
    ]),
  );
}
