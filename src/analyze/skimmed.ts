import type { Identifier } from 'estree';
import { bodyStartOf, describe, type AnalyzeOptions } from './describe';
import type { Facts } from './facts';
import { parseWithHost } from './syntax/parse';
import { skim, type Skimmed } from './skim';
import { walk, type Tree } from './scopes/tree';

/** A UMD wrapper comes before the directive. */
const STRICT_WITHIN = 2000;

/** Lets the variables stand as if the blanked bodies did the worst with the names that they mention. */
function assumeHiddenUses({ identifiers, top }: Tree, { mentioned, assigned }: Skimmed): void {
  const body = { type: 'FunctionExpression', start: 0, end: 0, parent: top.node };
  const parent = { type: 'ArrayExpression', start: 0, end: 0, parent: body };
  for (const id of identifiers) {
    const { name, variable, start, end } = id;
    if (variable?.declarations[0] !== id || !mentioned.has(name)) continue;
    variable.reassigned ||= assigned.has(name);
    variable.references.push({
      type: 'Identifier',
      name,
      start,
      end,
      variable,
      scope: id.scope,
      parent,
    } as Identifier);
  }
}

/** Whether the sloppy code around the strict parts could depend on what the blanked bodies do. */
function isSloppinessOpen({ blockFunctions, functions }: Tree): boolean {
  return (
    blockFunctions.length > 0 ||
    [...functions.values()].some(
      (scope) => !scope.strict && scope.thisNodes.length + scope.argumentsNodes.length > 0,
    )
  );
}

/** The facts of a large file of strict code, from a parse of only the parts that can matter. */
export function analyzeSkimmed(code: string, options: AnalyzeOptions): Facts | undefined {
  const start = bodyStartOf(code);
  if (!code.slice(start, start + STRICT_WITHIN).includes('use strict')) return undefined;
  const skimmed = skim(code, start);
  if (!skimmed) return undefined;
  const parsed = parseWithHost(skimmed.code, options.hostParser);
  if (!parsed) return undefined;
  const tree = walk(code, parsed.program);
  if (tree.isModule || isSloppinessOpen(tree)) return undefined;
  assumeHiddenUses(tree, skimmed);
  const facts = describe(tree, parsed, options, skimmed.mentioned);
  return facts?.sloppySites.length === 0 && !facts.needsSloppy ? facts : undefined;
}
