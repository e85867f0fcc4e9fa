/** The one reader of `import`, `export … from` and `import()`. */
import type {
  ExportAllDeclaration,
  ExportNamedDeclaration,
  Identifier,
  ImportDeclaration,
  ImportExpression,
  Literal,
  Node,
  Program,
} from 'estree';
import { walk } from 'estree-walker';
import type { ImportForm } from '../../virtual-ids';
import { stringValue } from '../syntax/nodes';

export type ImportStatement = ImportDeclaration | ExportAllDeclaration | ExportNamedDeclaration;

export interface ModuleImport<Syntax = ImportStatement | ImportExpression> {
  specifier: string;
  /** `default` is also an import that takes nothing. `all` is `export * from`. */
  takes: 'default' | 'names' | 'namespace' | 'all';
  /** The exports that it takes by name, `default` included. */
  names: string[];
  node: Syntax;
}

/** The name in an import or export list, which may be written as a string. */
export const nameOf = (node: Identifier | Literal): string =>
  node.type === 'Identifier' ? node.name : String(node.value);

/** `*` stands for the namespace. */
export function importedName(node: (ImportDeclaration | ExportNamedDeclaration)['specifiers'][0]): string {
  if (node.type === 'ImportNamespaceSpecifier') return '*';
  if (node.type === 'ImportDefaultSpecifier') return 'default';
  return nameOf(node.type === 'ImportSpecifier' ? node.imported : node.local);
}

/** Rolldown's parser keeps TypeScript's `import type`. */
const isType = (node: object): boolean =>
  ('importKind' in node && node.importKind === 'type') ||
  ('exportKind' in node && node.exportKind === 'type');

function readStatement(node: ImportStatement): ModuleImport<ImportStatement> {
  const specifier = String(node.source!.value);
  if (node.type === 'ExportAllDeclaration')
    return { specifier, takes: node.exported ? 'namespace' : 'all', names: [], node };
  const parts = [...node.specifiers].filter((part) => !isType(part));
  const named = parts.filter(({ type }) => type !== 'ImportNamespaceSpecifier');
  const takes = parts.every(({ type }) => type === 'ImportDefaultSpecifier') ? 'default' : 'names';
  const names = named.map(importedName);
  return { specifier, takes: named.length < parts.length ? 'namespace' : takes, names, node };
}

export const staticImportsOf = (program: Program): ModuleImport<ImportStatement>[] =>
  program.body
    .filter((node): node is ImportStatement => 'source' in node && Boolean(node.source) && !isType(node))
    .map(readStatement);

/** Only shows that there is no `import()` to look for. Before its bracket there can only be spaces and comments. */
export const mayImportDynamically = (code: string): boolean => /\bimport\s*[(/]/.test(code);

/** The static imports, and each `import()` of a literal. The tree is not changed, so it may be the host's own. */
export function importsOf(program: Program, code: string): ModuleImport[] {
  const imports: ModuleImport[] = staticImportsOf(program);
  if (!mayImportDynamically(code)) return imports;
  walk(program, {
    enter(node: Node) {
      if (node.type !== 'ImportExpression') return;
      const specifier = stringValue(node.source);
      if (specifier !== undefined) imports.push({ specifier, takes: 'namespace', names: [], node });
    },
  });
  return imports;
}

/** What several imports of one module take together. */
export function importFormOf(imports: Pick<ModuleImport, 'names' | 'takes'>[]): ImportForm {
  const takesWhole = imports.some(({ names }) => names.includes('module.exports'));
  if (imports.some(({ takes }) => takes === 'namespace')) return takesWhole ? 'all' : 'namespace';
  if (takesWhole) return 'whole';
  return imports.every(({ takes }) => takes === 'default') ? 'default' : 'names';
}
