/**
 * Finds what a file exports. Any use of `exports` or `module` that is not understood keeps the object whole.
 */
import type { AssignmentExpression, Node } from 'estree';
import { hasFixedType } from '../environment';
import type { Environment, ExportFacts } from '../facts';
import { inSourceOrder, isLive } from '../flow/context';
import { runsBefore } from '../flow/order';
import { wrapperReferences, type FoundRequires } from '../requires/calls';
import { exportsThis, isOverwritten, wrapperVariable } from '../scopes/wrapper';
import {
  assignedValue,
  contains,
  isChanged,
  memberName,
  memberOn,
  namedMemberOn,
  span,
  stringValue,
} from '../syntax/nodes';
import { handleCall } from './calls';
import type { ExportCollector } from './collector';
import { shapeOf } from './replacement';
import { findStars } from './stars';

function handleObject(object: Node, collector: ExportCollector): void {
  const member = memberOn(object);
  if (member) return collector.access(object, member);
  const { parent } = object;
  if (parent.type !== 'CallExpression' || !handleCall(parent, object, collector))
    return collector.escapes('uses its exports object as a value', object);
  const isRewritten = collector.facts.getters.some((definition) => contains(definition, object));
  if (object.type !== 'Identifier' && !isRewritten) collector.facts.objects.push(span(object));
}

/** A UMD factory assigns to an `exports` of its own. Node takes those names as exports too. */
function collectFactoryNames(collector: ExportCollector): void {
  const ids = collector.tree.identifiers.filter(
    ({ name, variable }) => name === 'exports' && variable?.kind === 'parameter',
  );
  if (new Set(ids.map(({ variable }) => variable)).size > 1) return;
  for (const id of inSourceOrder(ids)) {
    const member = memberOn(id);
    const name = member && isChanged(member) && memberName(member);
    const isFlag =
      name === '__esModule' ||
      (id.parent.type === 'CallExpression' && stringValue(id.parent.arguments[1]) === '__esModule');
    collector.facts.isCompiled ||= isFlag;
    if (!name || name.startsWith('__')) continue;
    const found = collector.opaqueMember(name, id);
    if (id.scope.functionScope !== id.variable!.scope)
      Object.assign(found, { mutable: true, untracked: true });
  }
}

export function findExports(
  collector: ExportCollector,
  requires: FoundRequires,
  environment: Environment,
): ExportFacts {
  const { tree, facts } = collector;
  const objects: Node[] = [
    ...wrapperReferences(tree, 'exports').filter((id) => !hasFixedType(id)),
    ...exportsThis(tree.top).filter(isLive),
  ];
  const assignments: AssignmentExpression[] = [];
  let isModuleUsed = false;
  for (const reference of wrapperReferences(tree, 'module')) {
    const { parent } = reference;
    if (hasFixedType(reference) || requires.consumed.has(reference)) continue;
    if (namedMemberOn(reference, 'exports')) {
      if (assignedValue(parent)) assignments.push(parent.parent as AssignmentExpression);
      else objects.push(parent);
    } else {
      isModuleUsed = true;
      collector.escapes('uses `module` for more than `module.exports`', reference);
    }
  }
  for (const name of ['module', 'exports']) {
    const variable = wrapperVariable(tree.top, name);
    if (!variable || (!isOverwritten(variable) && variable.declarations.length === 0)) continue;
    collector.escapes(`assigns to \`${name}\``, variable.declarations[0] ?? variable.references[0]);
  }

  const [entryTest] = environment.entryTests;
  if (entryTest) collector.escapes('asks whether it is the entry', entryTest);

  findStars(collector);
  const shape = shapeOf(assignments, inSourceOrder(objects), collector);
  for (const object of objects) if (!collector.accounted.has(object)) handleObject(object, collector);
  collector.settlePlaceholders();
  if (isModuleUsed || collector.escape) collectFactoryNames(collector);

  const unknownRead = facts.reads.find(({ name }) => !collector.members.has(name));
  const cause =
    environment.needsFunction ??
    collector.escape ??
    (unknownRead && {
      reason: `reads \`${unknownRead.name}\`, which it does not export itself`,
      at: unknownRead.start,
    });
  facts.shape = cause && shape.kind !== 'opaque' ? { kind: 'opaque', cause } : shape;
  if (facts.shape.kind === 'opaque') {
    facts.value = { thisUsage: { kind: 'unknown' }, lacksEsModuleFlag: false };
    facts.replacedLate ||=
      objects.some((object) => object.type === 'MemberExpression' && isChanged(object)) ||
      environment.moduleProperties.some((name) => name === '*' || name === 'exports') ||
      environment.introspects !== undefined;
  }
  facts.members = [...collector.members.values()];
  facts.settledEarly = requires.nodes.every(
    (call, index) =>
      runsBefore(call, collector.settledAt, tree.top) === 'never' ||
      collector.trusted.some((helper) => helper.call === index),
  );
  return facts;
}
