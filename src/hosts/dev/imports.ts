/**
 * A browser refuses an import of a name that a module does not export, and any name can be
 * imported from CommonJS. So each import statement gets a view with the names that it asks for.
 */
import type { Identifier, Literal, Node, Program } from 'estree';
import { stringValue } from '../../analyze/syntax/nodes';
import { descendants } from '../../analyze/syntax/walk';
import { Editor, type Emitted } from '../../emit/code/editor';
import { EXPORTS } from '../../emit/code/names';
import { quote } from '../../emit/code/text';

/** What to import for the given names, or for `export *`. Nothing if the specifier is not CommonJS. */
export type ViewFinder = (specifier: string, names: string[] | 'all') => Promise<string | undefined>;

type Request = Extract<Node, { source?: unknown }>;

export const mayImportDynamically = (code: string): boolean => /\bimport\s*[(/]/.test(code);

const nameOf = (node: Identifier | Literal): string =>
  node.type === 'Identifier' ? node.name : String(node.value);

function namesOf(node: Request): string[] | 'all' {
  switch (node.type) {
    case 'ImportDeclaration':
      return node.specifiers.map((specifier) => {
        if (specifier.type === 'ImportSpecifier') return nameOf(specifier.imported);
        return specifier.type === 'ImportDefaultSpecifier' ? 'default' : EXPORTS.namespace;
      });
    case 'ExportNamedDeclaration':
      return node.specifiers.map(({ local }) => nameOf(local));
    case 'ExportAllDeclaration':
      return node.exported ? [EXPORTS.namespace] : 'all';
    default:
      return [EXPORTS.namespace];
  }
}

function leadTo(view: string, node: Request, editor: Editor): void {
  if (node.type === 'ExportAllDeclaration' && node.exported) {
    const name = editor.text(node.exported);
    return editor.replace(node, `export { ${EXPORTS.namespace} as ${name} } from ${quote(view)};`);
  }
  editor.replace(node.source!, quote(view));
  if (node.type === 'ImportExpression')
    editor.wrap(node, '', `.then(function (view) { return view.${EXPORTS.namespace}; })`);
  for (const specifier of node.type === 'ImportDeclaration' ? node.specifiers : []) {
    if (specifier.type === 'ImportNamespaceSpecifier')
      editor.replace(specifier, `{ ${EXPORTS.namespace} as ${specifier.local.name} }`);
  }
}

export async function redirectImports(
  code: string,
  parse: (code: string) => unknown,
  find: ViewFinder,
): Promise<Emitted | null> {
  if (!/\b(?:import|from)\b/.test(code)) return null;
  let program: Program;
  try {
    program = parse(code) as Program;
  } catch {
    // A later plugin compiles this file. Its imports get the names that the source shows.
    return null;
  }
  const editor = new Editor(code);
  const nodes = mayImportDynamically(code) ? descendants(program as Node) : program.body;
  const requests = nodes.filter((node): node is Request => 'source' in node);
  const views = await Promise.all(
    requests.map((node) => {
      const specifier = stringValue(node.source);
      return specifier === undefined ? undefined : find(specifier, namesOf(node));
    }),
  );
  for (const [index, view] of views.entries()) if (view) leadTo(view, requests[index], editor);
  return editor.isEmpty ? null : editor.finish(0, '', '', true);
}
