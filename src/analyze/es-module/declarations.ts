/** The variables of an ES module's top level, and the statements that declare them. */
import type { Identifier, Node, VariableDeclaration } from 'estree';
import { pushTo } from '../../utils/collections';
import type { ScopedAst } from '../scopes/build';
import type { Variable } from '../scopes/scope';
import { closest, span } from '../syntax/nodes';
import type { TopLevelDeclaration, TopVariable } from './facts';

const DECLARES = /^(?:Variable|Function|Class|Import)Declaration$/;

const declarationOf = (id: Identifier): Node => closest(id, ({ type }) => DECLARES.test(type))!;

export const ownVariables = ({ top }: ScopedAst): Variable[] =>
  [...top.variables.values()].filter(
    ({ declarations: [first] }) => first && declarationOf(first).type !== 'ImportDeclaration',
  );

/** `for (var a of list)` has a `loop-target`, and `for (var i = 0; ; )` is a `loop`. */
function placeOf(node: VariableDeclaration): 'statement' | 'loop' | 'loop-target' {
  const { parent } = node;
  if ('left' in parent && parent.left === node) return 'loop-target';
  return parent.type === 'ForStatement' && parent.init === node ? 'loop' : 'statement';
}

function describeVariables(node: VariableDeclaration, names: string[]): TopLevelDeclaration {
  const { declarations, start, kind } = node;
  return {
    ...span(node),
    names,
    kind: 'variables',
    keyword: { start, end: start + kind.length },
    list: { start: declarations[0].start, end: declarations.at(-1)!.end },
    place: placeOf(node),
    hasPattern: declarations.some(({ id }) => id.type !== 'Identifier'),
  };
}

export function findDeclarations(tree: ScopedAst): TopLevelDeclaration[] {
  const declared = new Map<Node, string[]>();
  for (const { name, declarations } of ownVariables(tree)) {
    for (const node of declarations.map(declarationOf)) pushTo(declared, node, name);
  }
  return [...declared]
    .sort(([a], [b]) => a.start - b.start)
    .map(([node, names]) => {
      if (node.type === 'VariableDeclaration') return describeVariables(node, names);
      return { ...span(node), names, kind: node.type === 'ClassDeclaration' ? 'class' : 'function' };
    });
}

function functionAround(reference: Identifier): string | [] {
  let { scope } = reference;
  while (scope.parent?.parent) scope = scope.parent;
  return scope.node.type === 'FunctionDeclaration' ? (scope.node.id?.name ?? 'default') : [];
}

function fixedBy({ kind, reassigned, scope, declarations }: Variable): TopVariable['fixedBy'] {
  if (kind !== 'lexical' || reassigned || scope.isOpen) return undefined;
  const node = closest(declarations[0], ({ type }) =>
    /^(?:VariableDeclarator|ClassDeclaration)$/.test(type),
  )!;
  return { ...span(node), kind: node.type === 'ClassDeclaration' ? 'class' : 'declarator' };
}

/** `exports` pairs local names with exported ones. */
export function findVariables(tree: ScopedAst, exports: [local: string, name: string][]): TopVariable[] {
  const exportedAs = new Map<string, string[]>();
  for (const [local, name] of exports) pushTo(exportedAs, local, name);
  const evals = tree.globals.get('eval') ?? [];
  return ownVariables(tree).map((variable) => ({
    name: variable.name,
    exportedAs: exportedAs.get(variable.name) ?? [],
    fixedBy: fixedBy(variable),
    usedBy: [...new Set([...variable.references, ...evals].flatMap(functionAround))],
  }));
}
