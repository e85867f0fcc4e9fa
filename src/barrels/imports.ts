import type { Identifier, Literal, Node } from 'estree';
import type { Span } from '../analyze/facts';

const nameOf = (node: Identifier | Literal): string =>
  node.type === 'Identifier' ? node.name : String(node.value);

const isType = (node: object): boolean =>
  ('importKind' in node && node.importKind === 'type') ||
  ('exportKind' in node && node.exportKind === 'type');

/** What an import or a re-export takes, if it takes only names. `span` is that of the specifier. */
export function namesImportedBy(node: Node): { specifier: string; names: string[]; span: Span } | undefined {
  if (node.type !== 'ImportDeclaration' && node.type !== 'ExportNamedDeclaration') return undefined;
  if (!node.source || node.attributes?.length || isType(node)) return undefined;
  const names: string[] = [];
  for (const specifier of node.specifiers) {
    if (specifier.type !== 'ImportSpecifier' && specifier.type !== 'ExportSpecifier') return undefined;
    if (!isType(specifier))
      names.push(nameOf('imported' in specifier ? specifier.imported : specifier.local));
  }
  return { specifier: String(node.source.value), names, span: node.source };
}
