/** Finds the members that are used of default and namespace imports: `import lib from 'lib'; lib.run()`. */
import type { Program } from 'estree';
import { pushTo } from '../../utils/collections';
import { buildScopes } from '../scopes/build';
import { memberRead } from '../syntax/nodes';
import { importedName, staticImportsOf, type ImportStatement, type ModuleImport } from './imports';

export interface MemberUses {
  /** What is read of the default import. Empty if that has any other use. */
  reads: string[];
  /** What is called as a method of it, or of the namespace. `*` is for a namespace that is used as a value. */
  calls: string[];
}

/** `imports` are those of one specifier. With `isOpen`, an `eval` may use any binding. */
function usesOf(imports: ModuleImport<ImportStatement>[], isOpen: boolean): MemberUses {
  const reads = new Set<string | undefined>();
  const calls = new Set<string>();
  const hasNamespace = imports.some(({ takes }) => takes === 'namespace');
  for (const { node, takes } of imports) {
    if (node.type === 'ExportAllDeclaration' && takes === 'namespace') calls.add('*');
    for (const part of 'specifiers' in node ? node.specifiers : []) {
      const name = importedName(part);
      if (name !== 'default' && name !== '*') continue;
      const uses = part.type === 'ExportSpecifier' || isOpen ? [part.local] : part.local.variable!.references;
      for (const use of uses) {
        const read = memberRead(use, false);
        if (name === 'default') reads.add(read?.name);
        else if (!read) calls.add('*');
        // Beside a namespace, the default import is always the whole exports object.
        if (read?.called && (name === '*' || !hasNamespace)) calls.add(read.name);
      }
    }
  }
  return {
    reads: reads.has(undefined) ? [] : ([...reads] as string[]).sort(),
    calls: calls.has('*') ? ['*'] : [...calls].sort(),
  };
}

/** By specifier. Writes into the tree. */
export function findMemberUses(code: string, program: Program): Map<string, MemberUses> {
  const { isOpen } = buildScopes(code, program).top;
  const groups = new Map<string, ModuleImport<ImportStatement>[]>();
  for (const statement of staticImportsOf(program)) pushTo(groups, statement.specifier, statement);
  return new Map([...groups].map(([specifier, imports]) => [specifier, usesOf(imports, isOpen)]));
}
