/** Analyzes an ES module that is only required, so that it can be rewritten to run at its first require. */
import type { Node, Program } from 'estree';
import { findEffects } from '../effects';
import { ExportCollector } from '../exports/collector';
import type { Span } from '../facts';
import { contextOf } from '../flow/context';
import { dollarNames, functionsNamedAfter, mayShowName } from '../function-names';
import { buildScopes, type ScopedAst } from '../scopes/build';
import { isAnonymousDefinition, nameSite, span } from '../syntax/nodes';
import { findDeclarations, findVariables, ownVariables } from './declarations';
import type { EsModuleFacts, ImportSite, ModuleRequest } from './facts';
import { importedName, nameOf, staticImportsOf, type ImportStatement, type ModuleImport } from './imports';

const EXPORT_DEFAULT = /export(?:\s|\/\/.*|\/\*[^]*?\*\/)+default/y;

const isExportSpecifier = ({ parent }: Node): boolean => parent.type === 'ExportSpecifier';

function requestOf({ node, ...request }: ModuleImport<ImportStatement>): ModuleRequest {
  const attributes = (node.attributes ?? []).map(({ key, value }) => [nameOf(key), String(value.value)]);
  const isPassedOn =
    node.type !== 'ImportDeclaration' ||
    node.specifiers.some(({ local }) => local.variable!.references.some(isExportSpecifier));
  return { ...request, attributes: Object.fromEntries(attributes), isPassedOn };
}

function siteOf(node: ImportStatement, code: string): ImportSite {
  const site: ImportSite = { ...span(node), sourceAt: node.source!.start, loadReads: [] };
  if (node.type === 'ExportAllDeclaration' && node.exported)
    site.aroundNamespace = ['export { ', ` as ${code.slice(node.exported.start, node.exported.end)} } from `];
  if (node.type !== 'ImportDeclaration') return site;
  for (const specifier of node.specifiers) {
    const { local, type } = specifier;
    const before = specifier === node.specifiers[0] ? '' : `${node.specifiers[0].local.name}, `;
    if (type === 'ImportNamespaceSpecifier')
      site.aroundNamespace = [`import ${before}{ `, ` as ${local.name} } from `];
    for (const reference of local.variable!.references) {
      if (isExportSpecifier(reference) || !contextOf(reference).atLoad) continue;
      const imported = reference.type === 'Identifier' ? importedName(specifier) : '*';
      site.loadReads.push({ ...nameSite(reference), imported });
    }
  }
  return site;
}

/** Judges the statements as those of a script, without the words that import and export. */
function isPure(tree: ScopedAst): boolean {
  const body = tree.program.body.flatMap((node): Node[] => {
    if (!/^(?:Import|Export)/.test(node.type)) return [node];
    const inner = 'declaration' in node ? (node.declaration as Node | null) : null;
    if (!inner || inner.type.endsWith('Declaration')) return inner ? [inner] : [];
    return [{ ...span(node), type: 'ExpressionStatement', expression: inner } as Node];
  });
  return findEffects(new ExportCollector(tree), body).level === 'pure';
}

/** Sets the `parent` of the program's nodes. */
export function analyzeEsModule(code: string, program: Program): EsModuleFacts {
  const tree = buildScopes(code, program);
  const declarations = findDeclarations(tree);
  const imports = staticImportsOf(program);
  const names: string[] = [];
  const locals: [local: string, name: string][] = [];
  const exportSyntax: Span[] = [];
  const declaredAt = new Map(declarations.map(({ start, names }) => [start, names]));
  let defaultValue: EsModuleFacts['defaultValue'];
  for (const node of program.body) {
    if (node.type === 'ExportAllDeclaration' && node.exported) names.push(nameOf(node.exported));
    if (node.type === 'ExportNamedDeclaration') {
      for (const { local, exported } of node.specifiers) {
        if (node.source) names.push(nameOf(exported));
        else locals.push([nameOf(local), nameOf(exported)]);
      }
      for (const name of declaredAt.get(node.declaration?.start ?? -1) ?? []) locals.push([name, name]);
      if (!node.source)
        exportSyntax.push(
          node.declaration ? { start: node.start, end: node.start + 'export'.length } : span(node),
        );
    } else if (node.type === 'ExportDefaultDeclaration') {
      const value = node.declaration as Node;
      EXPORT_DEFAULT.lastIndex = node.start;
      const keywords = { start: node.start, end: node.start + EXPORT_DEFAULT.exec(code)![0].length };
      const [own] = declaredAt.get(value.start) ?? [];
      if (own) {
        locals.push([own, 'default']);
        exportSyntax.push(keywords);
      } else {
        const isAnonymous = value.type.endsWith('Declaration') || isAnonymousDefinition(value);
        const isHoisted = value.type === 'FunctionDeclaration';
        defaultValue = { ...span(node), keywords, value: span(value), isAnonymous, isHoisted };
        names.push('default');
      }
    }
  }
  const variables = findVariables(tree, locals);
  const declared = new Set(variables.map(({ name }) => name));
  const exported = new Set(locals.map(([local]) => local));
  const requestSites = imports.map(({ node }) => siteOf(node, code));
  const lexical = locals.filter(
    ([local]) => declared.has(local) && tree.top.variables.get(local)!.kind === 'lexical',
  );
  return {
    summary: {
      requests: imports.map(requestOf),
      names: [...names, ...locals.map(([, name]) => name)],
      lexicalNames: [
        ...lexical.map(([, name]) => name),
        ...(defaultValue && !defaultValue.isHoisted ? ['default'] : []),
      ],
      // What an import holds may change between the start of the bundle and the require.
      isPure: requestSites.every(({ loadReads }) => loadReads.length === 0) && isPure(tree),
      throws: tree.notable.some(({ type }) => type === 'ThrowStatement'),
      awaits: tree.awaits,
    },
    requestSites,
    variables,
    declarations,
    exportSyntax,
    exportedImports: locals.filter(([local]) => !declared.has(local)),
    defaultValue,
    namedFunctions: ownVariables(tree)
      .filter((variable) => exported.has(variable.name) || mayShowName(variable))
      .flatMap(functionsNamedAfter)
      // A declaration is named with `Object.defineProperty`.
      .filter(({ kind }) => kind === 'expression' || !tree.top.variables.has('Object')),
    thisSites: tree.top.thisNodes.map(span),
    hazards: tree.hazards,
    dollarNames: dollarNames(tree),
  };
}
