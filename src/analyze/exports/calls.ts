/** The calls through which compiled code defines its exports. */
import type { CallExpression, Identifier, Node, Property } from 'estree';
import {
  contains,
  descendants,
  isFunction,
  isGlobalMember,
  isMember,
  propertyName,
  span,
  stringValue,
} from '../syntax/nodes';
import { evaluate } from '../scopes/values';
import { isTopLevelStatement } from '../scopes/timing';
import type { StarBehaviour } from '../facts';
import { constantValue, underlyingValue, type Variable } from '../scopes/scope';
import type { ExportCollector } from './collector';

/** The properties of an object literal, if all their names are known and distinct. */
export function namedProperties(node: Node | undefined): Map<string, Property> | undefined {
  if (node?.type !== 'ObjectExpression') return undefined;
  const properties = new Map<string, Property>();
  for (const property of node.properties) {
    const name = property.type === 'Property' ? propertyName(property) : undefined;
    if (name === undefined || name === '__proto__' || properties.has(name)) return undefined;
    properties.set(name, property as Property);
  }
  return properties;
}

/** Whether the key and descriptor only mark the object. Returns which mark it is. */
function markOf(key: Node, descriptor: Node): 'esModule' | 'tag' | undefined {
  const fields = namedProperties(descriptor);
  if (!fields || ![...fields.values()].every(({ value }) => evaluate(value))) return undefined;
  if (isGlobalMember(key, 'Symbol', 'toStringTag')) return 'tag';
  const name = key.type === 'Identifier' && key.parent === undefined ? key.name : stringValue(key);
  const value = fields.get('value')?.value;
  return name === '__esModule' && value && evaluate(value)?.value ? 'esModule' : undefined;
}

function defineProperty(call: CallExpression, collector: ExportCollector): boolean {
  const [, key, descriptor] = call.arguments;
  if (!key || !descriptor) return false;
  const isPlaced = call.arguments.length === 3 && isTopLevelStatement(call);
  const mark = markOf(key, descriptor);
  if (mark && isPlaced) {
    collector.mark(call, mark === 'esModule');
    return true;
  }
  const name = stringValue(key);
  const fields = namedProperties(descriptor);
  if (name === undefined || name === '__esModule' || !fields) return false;
  const enumerable = fields.get('enumerable')?.value;
  if (!enumerable || !evaluate(enumerable)?.value) return false;
  const get = fields.get('get');
  if (isPlaced && fields.size === 2 && get?.kind === 'init' && isFunction(get.value)) {
    collector.getters(call, [{ name, node: get.value, method: get.method }]);
    return true;
  }
  if (!get) collector.member(name, call).receiver = { kind: 'unknown' };
  return false;
}

function defineMarks(call: CallExpression, collector: ExportCollector): boolean {
  const descriptors = call.arguments[1];
  if (descriptors?.type !== 'ObjectExpression' || !isTopLevelStatement(call)) return false;
  const marks = descriptors.properties.map((property) =>
    property.type === 'Property' ? markOf(property.key, property.value) : undefined,
  );
  if (marks.includes(undefined)) return false;
  collector.mark(call, marks.includes('esModule'));
  return true;
}

/** `helper(target, { name: () => value })`, as SWC and esbuild write it. */
export function defineGetters(call: CallExpression, collector: ExportCollector): boolean {
  const properties = [...(namedProperties(call.arguments[1]) ?? [])];
  if (properties.length === 0 || call.arguments.length !== 2 || !isTopLevelStatement(call)) return false;
  const { kind } = properties[0][1];
  const isUniform = properties.every(([, property]) => property.kind === kind && isFunction(property.value));
  const behaviour = isUniform && kind !== 'set' && collector.helpers.definesGetters(call, kind === 'get');
  if (!behaviour) return false;
  collector.getters(
    call,
    properties.map(([name, { value, method }]) => ({ name, node: value, method: method || kind === 'get' })),
    behaviour.marks,
  );
  return true;
}

function addStar(
  statement: Node,
  sources: Node[],
  { live, keepsOwn, copiesDefault }: StarBehaviour,
  excluded: string[],
  collector: ExportCollector,
): void {
  const required = underlyingValue(sources[0]);
  collector.facts.stars.push({
    ...span(statement),
    live,
    keepsOwn,
    copiesDefault,
    call: collector.values.requireOf.get(required)!,
    sources: sources.filter((source) => source !== required).map(span),
    excluded,
  });
  for (const source of sources) collector.accounted.add(source);
}

const isRequired = (node: Node | undefined, collector: ExportCollector): node is Node =>
  node !== undefined &&
  !collector.helpers.calls.has(underlyingValue(node)) &&
  collector.values.requireOf.has(underlyingValue(node));

/** `helper(require('x'), exports)`, or esbuild's `helper(own, require('x'), module.exports)`. */
function exportStar(call: CallExpression, object: Node, collector: ExportCollector): boolean {
  const count = call.arguments.length;
  const source = call.arguments[count - 2];
  if (call.arguments[count - 1] !== object || count > 3 || !isRequired(source, collector)) return false;
  if (!isTopLevelStatement(call)) return false;
  const behaviour = count === 2 ? collector.helpers.star(call) : collector.helpers.reExport(call);
  if (behaviour) addStar(call, [source], behaviour, [], collector);
  return behaviour !== undefined;
}

/** Handles a call that is given the exports object. Returns whether it understood the call. */
export function handleCall(call: CallExpression, object: Node, collector: ExportCollector): boolean {
  if (call.arguments[0] !== object) return exportStar(call, object, collector);
  if (isGlobalMember(call.callee, 'Object', 'defineProperty')) return defineProperty(call, collector);
  if (isGlobalMember(call.callee, 'Object', 'defineProperties')) return defineMarks(call, collector);
  if (isGlobalMember(call.callee, 'Object', 'assign')) {
    for (const name of namedProperties(call.arguments[1])?.keys() ?? []) {
      collector.member(name, call).receiver = { kind: 'unknown' };
    }
  }
  return defineGetters(call, collector);
}

const referencesIn = (node: Node): Identifier[] =>
  descendants(node).filter((id): id is Identifier => id.type === 'Identifier' && id.variable !== undefined);

/** `Object.keys(source).forEach(...)`, as Babel and Rollup write `export *`. */
function exportLoop(call: CallExpression, collector: ExportCollector): void {
  const keys = isMember(call.callee, 'forEach') ? call.callee.object : undefined;
  if (keys?.type !== 'CallExpression' || !isGlobalMember(keys.callee, 'Object', 'keys')) return;
  const [source] = keys.arguments;
  if (source?.type !== 'Identifier' || !collector.values.requireOf.has(underlyingValue(source))) return;
  const references = referencesIn(call);
  const outer = new Set<Variable>();
  for (const { variable } of references) {
    if (
      variable!.kind !== 'wrapper' &&
      variable !== source.variable &&
      !contains(call, variable!.declarations[0])
    ) {
      outer.add(variable!);
    }
  }
  const [skipped] = outer;
  const names = namedProperties(constantValue(skipped));
  // The list of names must not change, so it may only be used by such loops.
  const isList =
    names &&
    skipped.references.every(
      ({ parent }) => parent.type === 'CallExpression' && isMember(parent.callee, 'call'),
    );
  if (outer.size > 1 || (skipped && !isList)) return;
  const behaviour = collector.helpers.loop(call, source.variable!, skipped);
  if (!behaviour) return;
  const sources = references.filter(({ variable }) => variable === source.variable);
  addStar(call, sources, behaviour, behaviour.excludes ? [...names!.keys()] : [], collector);
  for (const id of references) if (id.name === 'exports') collector.accounted.add(id);
}

/** `helper(require('x'))`, where the helper closes over `exports`, as TypeScript before 3.9 wrote. */
function closedStar(call: CallExpression, collector: ExportCollector): void {
  const helper = underlyingValue(call.callee);
  const [source] = call.arguments;
  if (call.arguments.length !== 1 || !isFunction(helper) || !isRequired(source, collector)) return;
  const { variable } = call.callee as Identifier;
  const isOnlyForStars = variable?.references.every(
    ({ parent }) =>
      parent.type === 'CallExpression' &&
      isTopLevelStatement(parent) &&
      isRequired(parent.arguments[0], collector),
  );
  const behaviour = isOnlyForStars && collector.helpers.star(call);
  if (!behaviour) return;
  addStar(call, [source], behaviour, [], collector);
  for (const id of referencesIn(helper)) if (id.name === 'exports') collector.accounted.add(id);
}

/** Finds the re-exports in which the exports object is not an argument. */
export function findImplicitStars(collector: ExportCollector): void {
  for (const statement of collector.values.tree.program.body) {
    if (statement.type !== 'ExpressionStatement' || statement.expression.type !== 'CallExpression') continue;
    exportLoop(statement.expression, collector);
    closedStar(statement.expression, collector);
  }
}
