/**
 * A browser refuses an import of a name that a module does not export, and any name can be
 * imported from CommonJS. So each import statement gets a view with the names that it asks for.
 */
import type { Identifier, ImportDeclaration, Literal, Node, Program } from 'estree';
import { descendants, stringValue } from '../../analyze/syntax/nodes';
import { Editor, type Emitted } from '../../emit/code/editor';
import { EXPORTS } from '../../emit/code/names';
import { quote } from '../../emit/code/text';

const SPECIFIER = /\b(?:from|import)\s*\(?\s*(['"])((?:(?!\1)[^\\\n])+)\1/g;

/** Gives the id of a view with the given names, or nothing if the specifier is not CommonJS. */
export type ViewFinder = (specifier: string) => Promise<((names: string[]) => string) | undefined>;

const nameOf = (node: Identifier | Literal): string =>
  node.type === 'Identifier' ? node.name : String(node.value);

function rewriteImport(node: ImportDeclaration, view: (names: string[]) => string, editor: Editor): void {
  const names: string[] = [];
  for (const specifier of node.specifiers) {
    if (specifier.type === 'ImportSpecifier') names.push(nameOf(specifier.imported));
    if (specifier.type !== 'ImportNamespaceSpecifier') continue;
    editor.replace(specifier, `{ ${EXPORTS.namespace} as ${specifier.local.name} }`);
    names.push(EXPORTS.namespace);
  }
  editor.replace(node.source, quote(view(names)));
}

export async function leadImportsToViews(
  code: string,
  parse: (code: string) => unknown,
  find: ViewFinder,
): Promise<Emitted | null> {
  const specifiers = [...new Set(Array.from(code.matchAll(SPECIFIER), (match) => match[2]))];
  const found = await Promise.all(
    specifiers.map(async (specifier) => [specifier, await find(specifier)] as const),
  );
  const views = new Map(found.filter(([, view]) => view));
  if (views.size === 0) return null;
  let program: Program;
  try {
    program = parse(code) as Program;
  } catch {
    // A later plugin compiles this file. Its imports get the views with the names that can be seen.
    return null;
  }
  const editor = new Editor(code);
  for (const node of /\bimport\s*\(/.test(code) ? descendants(program as Node) : program.body) {
    const view = 'source' in node ? views.get(stringValue(node.source) ?? '') : undefined;
    if (!view) continue;
    if (node.type === 'ImportDeclaration') {
      rewriteImport(node, view, editor);
    } else if (node.type === 'ExportNamedDeclaration') {
      editor.replace(node.source!, quote(view(node.specifiers.map(({ local }) => nameOf(local)))));
    } else if (node.type === 'ImportExpression') {
      editor.replace(node.source, quote(view([EXPORTS.namespace])));
      editor.wrap(node, '', `.then(function (view) { return view.${EXPORTS.namespace}; })`);
    }
  }
  return editor.isEmpty ? null : editor.finish(0, '', '', true);
}
