/** The calls through which compiled code defines its exports. */
import type { CallExpression, Node, Property } from 'estree';
import { isTopLevelStatement } from '../flow/context';
import { evaluate } from '../flow/values';
import { helperOf } from '../helpers';
import { isFunction, isGlobalMember, propertyName, stringValue } from '../syntax/nodes';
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

/** Which flag the key and descriptor set, if they do nothing else: `__esModule` or `Symbol.toStringTag`. */
function flagOf(key: Node, name: string | undefined, descriptor: Node): 'esModule' | 'tag' | undefined {
  const fields = namedProperties(descriptor);
  if (!fields || ![...fields.values()].every(({ value, kind }) => kind === 'init' && evaluate(value)))
    return undefined;
  if (isGlobalMember(key, 'Symbol', 'toStringTag')) return 'tag';
  const value = fields.get('value')?.value;
  return name === '__esModule' && value && evaluate(value)?.value ? 'esModule' : undefined;
}

function defineProperty(call: CallExpression, collector: ExportCollector): boolean {
  const [, key, descriptor] = call.arguments;
  if (!key || !descriptor) return false;
  const isPlaced = call.arguments.length === 3 && isTopLevelStatement(call);
  const name = stringValue(key);
  const flag = flagOf(key, name, descriptor);
  if (flag && isPlaced) {
    collector.addFlagStatement(call, flag === 'esModule');
    return true;
  }
  const fields = namedProperties(descriptor);
  if (name === undefined || name === '__esModule' || !fields) return false;
  const enumerable = fields.get('enumerable')?.value;
  if (!enumerable || !evaluate(enumerable)?.value) return false;
  const get = fields.get('get');
  if (isPlaced && fields.size === 2 && get?.kind === 'init' && isFunction(get.value)) {
    collector.getters(call, [{ name, node: get.value, method: get.method }]);
    return true;
  }
  if (!get) collector.opaqueMember(name, call);
  return false;
}

function defineFlags(call: CallExpression, collector: ExportCollector): boolean {
  const descriptors = call.arguments[1];
  if (descriptors?.type !== 'ObjectExpression' || !isTopLevelStatement(call)) return false;
  const flags = descriptors.properties.map((property) =>
    property.type === 'Property' ? flagOf(property.key, propertyName(property), property.value) : undefined,
  );
  if (flags.includes(undefined)) return false;
  collector.addFlagStatement(call, flags.includes('esModule'));
  return true;
}

/** `helper(target, { name: () => value })`, as SWC and esbuild write it. */
export function defineGetters(call: CallExpression, collector: ExportCollector): boolean {
  const properties = [...(namedProperties(call.arguments[1]) ?? [])];
  const helper = helperOf(call);
  if (helper?.kind !== 'getters' || properties.length === 0 || !isTopLevelStatement(call)) return false;
  const getters = properties.map(([name, { value, method, kind }]) => ({
    name,
    node: value,
    method: method || kind === 'get',
  }));
  collector.accept(call);
  collector.getters(call, getters, helper.setsFlag);
  return true;
}

/** Handles a call that is given the exports object. Returns whether it understood the call. */
export function handleCall(call: CallExpression, object: Node, collector: ExportCollector): boolean {
  if (call.arguments[0] !== object) return false;
  if (isGlobalMember(call.callee, 'Object', 'defineProperty')) return defineProperty(call, collector);
  if (isGlobalMember(call.callee, 'Object', 'defineProperties')) return defineFlags(call, collector);
  if (isGlobalMember(call.callee, 'Object', 'assign')) {
    for (const name of namedProperties(call.arguments[1])?.keys() ?? []) collector.opaqueMember(name, call);
  }
  return defineGetters(call, collector);
}
