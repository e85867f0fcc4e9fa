/** The option `requireExternals`: turns imports of CommonJS externals in an ES chunk into requires. */
import { isBuiltin } from 'node:module';
import { dirname, isAbsolute } from 'node:path';
import type { ExportNamedDeclaration, ImportDeclaration, Program } from 'estree';
import { importedName, nameOf, staticImportsOf } from '../analyze/es-module/imports';
import type { Editor } from '../emit/code/editor';
import { listed, property, quote } from '../emit/code/text';
import { importableAs } from '../resolve/node';
import { offersOnlyCommonJS } from '../resolve/packages';
import type { Settings } from '../settings';
import { isPath } from '../utils/paths';

interface Host {
  parse(code: string): unknown;
  getModuleInfo(id: string): { importers: readonly string[] } | null;
}

interface Chunk {
  imports: readonly string[];
  moduleIds: readonly string[];
}

/** The folders from which an external may be installed. */
function foldersOf(id: string, host: Host, chunk: Chunk): string[] {
  const file = [...(host.getModuleInfo(id)?.importers ?? []), ...chunk.moduleIds].find(isAbsolute);
  return file ? [dirname(file), process.cwd()] : [process.cwd()];
}

function selectExternals(host: Host, chunk: Chunk, choice: true | ((id: string) => boolean)): Set<string> {
  const isSelected = (id: string): boolean => {
    if (choice !== true) return choice(id);
    if (isBuiltin(id) || isPath(id)) return false;
    return foldersOf(id, host, chunk).some((folder) => offersOnlyCommonJS(id, folder));
  };
  return new Set(chunk.imports.filter(isSelected));
}

type Statement = ImportDeclaration | ExportNamedDeclaration;

function bindingsOf(statement: Statement, module: string, fresh: () => string): string {
  // As on Node, the default import is `module.exports`.
  const member = (name: string): string => (name === 'default' ? module : module + property(name));
  const namespace = `Object.assign(Object.create(null), ${module}, { default: ${module} })`;
  return statement.specifiers
    .map((specifier) => {
      const value =
        specifier.type === 'ImportNamespaceSpecifier' ? namespace : member(importedName(specifier));
      if (specifier.type !== 'ExportSpecifier') return ` var ${specifier.local.name} = ${value};`;
      const local = fresh();
      return ` var ${local} = ${value}; export { ${local} as ${listed(nameOf(specifier.exported))} };`;
    })
    .join('');
}

export function requireExternals(host: Host, editor: Editor, chunk: Chunk, settings: Settings): void {
  const { code } = editor;
  const selected = settings.requireExternals && selectExternals(host, chunk, settings.requireExternals);
  if (!selected || selected.size === 0) return;
  let prefix = 'external$';
  while (code.includes(prefix)) prefix += '$';
  let count = 0;
  const fresh = (): string => `${prefix}${++count}`;
  let setup = `import { createRequire as ${prefix}create } from 'node:module'; var ${prefix}require = ${prefix}create(import.meta.url); `;
  const imports = staticImportsOf(host.parse(code) as Program);
  const lastImport = imports.findLast(
    ({ specifier, node }) =>
      !isBuiltin(specifier) && (!selected.has(specifier) || node.type === 'ExportAllDeclaration'),
  )?.node;
  for (const { specifier, node: statement } of imports) {
    // An `export *` has no names that Node could fail to find, and none that could be listed here.
    if (statement.type === 'ExportAllDeclaration' || !selected.has(specifier)) continue;
    const module = fresh();
    // Every import runs before any require. One for the effects alone keeps the module's turn.
    const isEarly = lastImport && statement.start < lastImport.start;
    const early = isEarly && importableAs(specifier, foldersOf(specifier, host, chunk));
    const head = early ? `import ${quote(early)}; ${setup}` : setup;
    const declaration = `var ${module} = ${prefix}require(${quote(specifier)});`;
    editor.replace(statement, head + declaration + bindingsOf(statement, module, fresh));
    setup = '';
  }
}
