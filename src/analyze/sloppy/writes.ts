/**
 * Sloppy code ignores a write to a read-only property, where strict code throws. Which object has such a property
 * is rarely certain: it may be inherited, or be reached as `this`. So every write of a name counts, if the file
 * makes that name read-only anywhere.
 */
import type { Node } from 'estree';
import { isDiscarded } from '../flow/context';
import { underlyingValue } from '../flow/order';
import { evaluate } from '../flow/values';
import type { ScopedAst } from '../scopes/build';
import { constantValue } from '../scopes/scope';
import {
  globalName,
  assignedValue,
  callOf,
  closest,
  endOfChain,
  isChanged,
  isClass,
  isDefinition,
  isFunction,
  isTarget,
  lastName,
  memberName,
  memberOn,
  propertyName,
  span,
  stringValue,
} from '../syntax/nodes';
import type { SloppyContext } from './sites';

const FUNCTION_PROPERTIES = ['name', 'length'];

const valueOf = (node: Node): Node =>
  underlyingValue(endOfChain((node.type === 'Identifier' && constantValue(node.variable)) || node));

function propertiesOf(node: Node | undefined): [name: string | undefined, value: Node][] {
  const value = node && valueOf(node);
  const properties = value?.type === 'ObjectExpression' ? value.properties : [];
  return properties.flatMap((part) => (part.type === 'Property' ? [[propertyName(part), part.value]] : []));
}

const allowsWrites = (descriptor: Node | undefined): boolean =>
  propertiesOf(descriptor).some(
    ([name, value]) => name === 'set' || (name === 'writable' && evaluate(value)?.value),
  );

class ReadOnly {
  readonly names = new Set<string | undefined>();
  /** The variables, or else the texts, of the objects on which no property can be counted on. */
  private readonly locked = new Set<unknown>();
  /** Likewise, those that are given a function, whose `name` and `length` are read-only. */
  private readonly functions = new Set<unknown>();

  constructor(private readonly tree: ScopedAst) {
    for (const id of [...(tree.globals.get('Object') ?? []), ...(tree.globals.get('Reflect') ?? [])]) {
      const call = memberOn(id) && callOf(id.parent);
      if (call?.arguments[0]) this.addCall(lastName(call.callee), call);
    }
    this.addGetters();
    for (const target of [...tree.identifiers, ...tree.members]) {
      const value = assignedValue(target);
      if (value && isDefinition(valueOf(value))) this.functions.add(this.keyOf(target));
      if (value && /^(?:prototype|__proto__)$/.test(lastName(target) ?? '')) this.addPrototype(value);
    }
  }

  private keyOf(node: Node): unknown {
    return (
      (node.type === 'Identifier' && node.variable) ||
      this.tree.code.slice(node.start, Math.min(node.end, node.start + 100))
    );
  }

  private addPrototype(prototype: Node | undefined): void {
    if (prototype && isDefinition(valueOf(prototype)))
      for (const name of FUNCTION_PROPERTIES) this.names.add(name);
  }

  private addCall(method: string | undefined, call: Node & { arguments: Node[] }): void {
    const [object, second, third] = call.arguments;
    if (method === 'defineProperty' && !allowsWrites(third)) this.names.add(stringValue(second));
    if (method === 'defineProperties' || method === 'create')
      for (const [name, descriptor] of propertiesOf(second))
        if (!allowsWrites(descriptor)) this.names.add(name);
    if (method === 'create' || method === 'setPrototypeOf')
      this.addPrototype(method === 'create' ? object : second);
    if (method === 'freeze') for (const [name] of propertiesOf(object)) this.names.add(name);
    if (method !== 'freeze' && method !== 'seal' && method !== 'preventExtensions') return;
    const { parent } = call;
    this.locked.add(this.keyOf(object));
    if (parent.type === 'VariableDeclarator') this.locked.add(this.keyOf(parent.id));
    if (parent.type === 'AssignmentExpression') this.locked.add(this.keyOf(parent.left));
  }

  private addGetters(): void {
    const accessors = [...this.tree.functions.keys()].flatMap(({ parent }) =>
      'kind' in parent && 'key' in parent && /^[gs]et$/.test(parent.kind) ? parent : [],
    );
    const setters = new Set(
      accessors
        .filter(({ kind }) => kind === 'set')
        .map(({ key, parent }) => `${parent.start} ${lastName(key)}`),
    );
    for (const { key, parent } of accessors)
      if (!setters.has(`${parent.start} ${lastName(key)}`)) this.names.add(lastName(key));
  }

  has(object: Node, name: string | undefined): boolean {
    const value = valueOf(object);
    if (this.locked.has(this.keyOf(object)) || this.locked.has(this.keyOf(value))) return true;
    if (value.type === 'TemplateLiteral' || evaluate(value)?.value != null) return true;
    if (name === 'prototype' && isClass(value)) return true;
    // A polyfill such as `Symbol.asyncIterator = Symbol.asyncIterator || …`.
    if (
      globalName(object) === 'Symbol' ||
      (/^(?:Number|Math)$/.test(globalName(object)) && /^[A-Z]/.test(name ?? ''))
    )
      return true;
    const isOfFunction =
      FUNCTION_PROPERTIES.includes(name!) && (isDefinition(value) || this.functions.has(this.keyOf(object)));
    return isOfFunction || (name !== undefined && this.names.has(name));
  }
}

export function findIgnoredWrites({ tree, sites }: SloppyContext): void {
  const readOnly = new ReadOnly(tree);
  for (const member of tree.members) {
    if (!isTarget(member) && !(isChanged(member) && isDiscarded(member.parent))) continue;
    const { object } = member;
    if (object.type === 'Super' || isStrict(member, tree) || !readOnly.has(object, memberName(member)))
      continue;
    sites.push({ ...span(object), kind: 'ignored-write' });
  }
}

function isStrict(node: Node, { functions }: ScopedAst): boolean {
  const holder = closest(node, isDefinition);
  return holder !== undefined && (!isFunction(holder) || functions.get(holder)!.strict);
}
