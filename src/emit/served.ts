/**
 * Facades for a dev server. A browser refuses an import of a name that a module does not export, and
 * any name can be imported from CommonJS. So each import statement gets a facade with the names that it asks for.
 */
import type { ModuleImport } from '../analyze/es-module/imports';
import { virtualId, type VirtualOf } from '../virtual-ids';
import type { Editor } from './code/editor';
import { EXPORTS, reexport, reexportAll, type Linker, Names } from './code/names';
import { property, quote } from './code/text';
import { defaultOf, emitRequirable } from './facades';

/** The names that a facade has to export for an import. `all` is for `export *`. */
export function namesAskedBy({ takes, names }: ModuleImport): string[] | 'all' {
  if (takes === 'all') return 'all';
  return takes === 'namespace' ? [...names, EXPORTS.namespace] : names;
}

/** Points an import at its facade, where the namespace of the CommonJS module is one of the exports. */
export function redirectToFacade({ node }: ModuleImport, facade: string, editor: Editor): void {
  if (node.type === 'ExportAllDeclaration' && node.exported) {
    const name = editor.text(node.exported);
    return editor.replace(node, `export { ${EXPORTS.namespace} as ${name} } from ${quote(facade)};`);
  }
  editor.replace(node.source!, quote(facade));
  if (node.type === 'ImportExpression')
    editor.wrap(node, '', `.then(function (view) { return view.${EXPORTS.namespace}; })`);
  for (const specifier of node.type === 'ImportDeclaration' ? node.specifiers : []) {
    if (specifier.type === 'ImportNamespaceSpecifier')
      editor.replace(specifier, `{ ${EXPORTS.namespace} as ${specifier.local.name} }`);
  }
}

/** The body or a facade of a file that has turned out to be an ES module. It needs to know nothing of the exports. */
export function emitPassThrough(variant: VirtualOf<'body' | 'star' | 'named'>, linker: Linker): string {
  const file = variant.of;
  if (variant.kind === 'body') {
    return emitRequirable(file, linker, (names) => {
      const otherwise = names.import(virtualId({ kind: 'required', of: file }), EXPORTS.require);
      return `${names.helper('chosenExports')}(${names.import(file, '*')}, ${otherwise})`;
    });
  }
  if (variant.kind !== 'named') return reexportAll(file, linker);
  const names = [...new Set(variant.names)].filter((name) => name !== EXPORTS.namespace);
  return `${reexport(names, file, linker)}export * as ${EXPORTS.namespace} from ${quote(linker.specifierOf(file))};\n`;
}

/** What `require` gives for a package that Vite has pre-bundled. */
export function emitPrebundled(id: string, linker: Linker): string {
  const value = (names: Names): string => `${names.helper('prebundledExports')}(${names.import(id, '*')})`;
  return emitRequirable(id, linker, value, true);
}

/** What an import statement takes from a package that the server does not convert. */
export function emitPackageFacade(
  { of, rule, names: asked }: VirtualOf<'package'>,
  isPrebundled: boolean,
  linker: Linker,
): string {
  const names = new Names(of, linker);
  const exports = isPrebundled
    ? `${names.import(virtualId({ kind: 'required', of }), EXPORTS.require)}()`
    : `${names.helper('nodeRequire')}(${quote(of)})`;
  const namespace = `${names.helper('namespaceOfCommonjs')}(${exports}, ${defaultOf(rule, exports, names)})`;
  const statements = [...new Set(asked)].map((name) => {
    names.export(names.member(name), name);
    const value = name === 'default' ? defaultOf(rule, exports, names) : exports + property(name);
    return `var ${names.member(name)} = ${name === EXPORTS.namespace ? namespace : value};\n`;
  });
  return names.importStatements() + statements.join('') + names.exportStatement();
}
