/** The statements through which compiled code passes on all the exports of another module. */
import type { Node } from 'estree';
import { isTopLevelStatement } from '../flow/context';
import { underlyingValue } from '../flow/order';
import { helperOf, type HelperCall } from '../helpers';
import { closest, contains, expressionsOf, isMember, span } from '../syntax/nodes';
import { namedProperties } from './calls';
import type { ExportCollector } from './collector';

const isStar = (node: Node): boolean => helperOf(node)?.kind === 'star';

/** Babel's list of the names to leave out. It must not change, so only such statements may use it. */
function excludedNames({ roles: { object } }: HelperCall): string[] | undefined {
  const isOnlyAsked = object[0].variable!.references.every(
    ({ parent }) =>
      parent.type === 'CallExpression' && isMember(parent.callee, 'call') && closest(parent, isStar),
  );
  const names = isOnlyAsked ? namedProperties(underlyingValue(object[0])) : undefined;
  return names && [...names.keys()];
}

/** The require behind a re-export, if the statement is one that is understood. */
function requiredBy(call: Node, { requireOf }: ExportCollector): Node | undefined {
  const helper = helperOf(call);
  const required =
    helper?.kind === 'star' && isTopLevelStatement(call) && underlyingValue(helper.roles.source[0]);
  return required && requireOf.has(required) ? required : undefined;
}

export function findStars(collector: ExportCollector): void {
  for (const call of collector.tree.program.body.flatMap(expressionsOf)) {
    const [helper, required] = [helperOf(call), requiredBy(call, collector)];
    if (helper?.kind !== 'star' || !required) continue;
    const { live, keepsOwn, copiesDefault, roles } = helper;
    // Before version 3.9, TypeScript's helper closes over `exports`. Then each of its calls has to be a re-export.
    const closesOver = roles.exports.some((node) => !contains(call, node));
    const mentions = closesOver ? [...helper.variables].flatMap(({ references }) => references) : [];
    const excluded = helper.excludes ? excludedNames(helper) : [];
    if (!excluded || !mentions.every(({ parent }) => requiredBy(parent, collector))) continue;
    collector.accept(call);
    collector.facts.stars.push({
      ...span(call),
      live,
      keepsOwn,
      copiesDefault,
      call: collector.requireOf.get(required)!,
      sources: roles.source.filter((source) => source !== required).map(span),
      excluded,
    });
    for (const node of [...roles.source, ...roles.exports]) collector.accounted.add(node);
    collector.facts.objects.push(...roles.exports.filter(({ type }) => type !== 'Identifier').map(span));
  }
}
