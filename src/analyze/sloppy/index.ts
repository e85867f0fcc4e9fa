/** Finds what has to change for sloppy code to mean the same in strict mode, as an ES module is. */
import type { Node } from 'estree';
import { isHoistable } from '../scopes/block-functions';
import { contains, globalName, isMember, span } from '../syntax/nodes';
import type { Cause, SloppySite, Span } from '../facts';
import { variableOf } from '../scopes/scope';
import type { ScopedAst } from '../scopes/build';
import { findArgumentsSites } from './arguments';
import { findImplicitGlobals, findReservedNames } from './identifiers';
import { findOctals } from './literals';
import { scopeStart, type SloppyContext } from './sites';
import { findThisSites } from './this';
import { findIgnoredWrites } from './writes';

function findStatements({ tree, sites, refuse }: SloppyContext): void {
  for (const node of tree.notable) {
    if (node.type === 'WithStatement') refuse('has a `with` statement', node);
    if (node.type !== 'UnaryExpression' || node.argument.type !== 'Identifier') continue;
    if (node.argument.variable) sites.push({ ...span(node), kind: 'text', text: 'false' });
    else sites.push({ ...span(node.argument), kind: 'global', name: node.argument.name });
  }
}

/** Finds functions that are declared in a block and used outside it: `if (a) { function f() {} } f()`. */
function findBlockFunctions({ tree, sites, refuse }: SloppyContext): void {
  for (const node of tree.functions.keys()) {
    if (node.parent.type === 'LabeledStatement') refuse('has a labelled function', node);
  }
  for (const { node, scope } of tree.blockFunctions) {
    const { name, variable } = node.id;
    const braces = node.parent.type === 'IfStatement';
    const outer = scope.functionScope.variables.get(name);
    if (variable!.declarations.length > 1) refuse(`declares \`${name}\` twice in one block`, node);
    const isUsedOutside = !!outer?.references.length && isHoistable(node, scope);
    if (!isUsedOutside && !braces) continue;
    const scopeAt = isUsedOutside ? scopeStart(scope.functionScope)! : -1;
    const declares = isUsedOutside && outer.declarations.length === 0;
    sites.push({ ...span(node), kind: 'block-function', name, scopeAt, declares, braces });
  }
}

const becomesText = ({ parent }: Node): boolean =>
  (parent.type === 'BinaryExpression' && parent.operator === '+') ||
  parent.type === 'TemplateLiteral' ||
  isMember(parent, 'toString') ||
  (parent.type === 'CallExpression' &&
    (globalName(parent.callee) === 'String' ||
      (isMember(parent.callee, 'call') && isMember(parent.callee.object, 'toString'))));

/** The text of a function may run where no helper is, as in an inline worker. */
function inlineHelpersInText({ tree, sites }: SloppyContext): void {
  const helped = sites.filter((site) => site.kind === 'this' || site.kind === 'global');
  for (const node of helped.length > 0 ? tree.functions.keys() : []) {
    if (!(variableOf(node)?.references ?? [node]).some(becomesText)) continue;
    for (const site of helped) if (contains(node, site)) site.inline = true;
  }
}

export function findSloppiness(
  tree: ScopedAst,
  htmlComments: Span[],
): { sloppySites: SloppySite[]; needsSloppy?: Cause } {
  let needsSloppy: Cause | undefined;
  const sloppiness: SloppyContext = {
    tree,
    sites: htmlComments.map(({ start }) => ({ start, end: start + 2, kind: 'text', text: '//' })),
    refuse(reason, { start }) {
      if (!needsSloppy || start < needsSloppy.at) needsSloppy = { reason, at: start };
    },
  };
  // `await` is a name in a strict script too.
  findReservedNames(sloppiness);
  if (!tree.top.strict) {
    findStatements(sloppiness);
    findOctals(sloppiness);
    findImplicitGlobals(sloppiness);
    findBlockFunctions(sloppiness);
    findArgumentsSites(sloppiness);
    findThisSites(sloppiness);
    findIgnoredWrites(sloppiness);
    inlineHelpersInText(sloppiness);
  }
  return { sloppySites: sloppiness.sites.sort((a, b) => a.start - b.start), needsSloppy };
}
