/**
 * Finds the side effects of a module's top level. A module is pure when running it early cannot be noticed:
 * it only defines things, reads no mutable state outside itself, and cannot throw.
 */
import type {
  AssignmentExpression,
  Class,
  Identifier,
  MemberExpression,
  Node,
  VariableDeclarator,
} from 'estree';
import type { ExportCollector } from '../exports/collector';
import type { Effects, Facts, Span } from '../facts';
import { contextOf } from '../flow/context';
import { underlyingValue } from '../flow/order';
import { evaluate, fixedType, MAX_DEPTH, truthOf } from '../flow/values';
import { isExportsObject, isHelperLookup } from '../scopes/wrapper';
import {
  assignedValue,
  endOfChain,
  globalName,
  isClass,
  isFunction,
  isMember,
  memberName,
  namedMemberOn,
  propertyName,
  pureAnnotation,
} from '../syntax/nodes';

const STANDARD_GLOBAL =
  /^(?:Array|BigInt|Boolean|Date|\w*Error|Function|JSON|Map|Math|Number|Object|Promise|Reflect|RegExp|Set|String|Symbol|WeakMap|WeakSet|globalThis|isFinite|isNaN|parseFloat|parseInt)$/;
const CONSTANT_GLOBAL = /^(?:undefined|NaN|Infinity)$/;
const HARMLESS_CONSTRUCTOR = /^(?:Map|Set|WeakMap|WeakSet)$/;
const READ_ONLY_ON_FUNCTIONS = /^(?:name|length|caller|arguments|__proto__)$/;

class EffectChecker {
  effects: Effects = { level: 'pure' };
  /** What `module.exports` holds at this point, if the module made it. */
  private exported: Node | 'initial' | undefined = 'initial';
  private hasGetters = false;
  private hasStars = false;

  constructor(private readonly collector: ExportCollector) {}

  private note(level: 'reads-state' | 'effect', reason: string, node: Node): void {
    if (this.effects.level === 'pure' || (level === 'effect' && this.effects.level === 'reads-state')) {
      this.effects = { level, cause: { reason, at: node.start } };
    }
  }

  statement(node: Node, depth: number): void {
    if (this.effects.level === 'effect') return;
    const visit = (child: Node): void => this.statement(child, depth + 1);
    switch (node.type) {
      case 'EmptyStatement':
      case 'FunctionDeclaration':
        return;
      case 'ClassDeclaration':
        return this.classDefinition(node, depth);
      case 'ExpressionStatement':
        return this.expression(node.expression, depth);
      case 'VariableDeclaration':
        if (node.kind.endsWith('using')) break;
        return node.declarations.forEach((declarator) => this.declarator(declarator, depth));
      case 'BlockStatement':
        if (depth > MAX_DEPTH) break;
        return node.body.forEach(visit);
      case 'IfStatement':
        if (depth > MAX_DEPTH) break;
        return this.branches(node.test, node.consequent, node.alternate, visit, depth);
    }
    this.note('effect', 'runs a statement as it loads', node);
  }

  private branches(
    test: Node,
    yes: Node | null | undefined,
    no: Node | null | undefined,
    visit: (node: Node) => void,
    depth: number,
  ): void {
    const truth = truthOf(test);
    this.expression(test, depth + 1);
    const before = this.exported;
    if (yes && truth !== false) visit(yes);
    if (no && truth !== true) visit(no);
    if (truth === undefined && this.exported !== before) this.exported = undefined;
  }

  private declarator({ id, init }: VariableDeclarator, depth: number): void {
    if (!init) return;
    if (id.type === 'Identifier') {
      if (id.variable?.kind === 'wrapper') {
        const isAlias =
          id.name === 'exports' && isExportsObject(init.type === 'AssignmentExpression' ? init.left : init);
        this.note(isAlias ? 'reads-state' : 'effect', `assigns to \`${id.name}\``, id);
      }
      if (!this.collector.helpers.has(id.variable!)) this.expression(init, depth);
      return;
    }
    const isSimple =
      id.type === 'ObjectPattern' &&
      id.properties.every(
        (property) =>
          property.type === 'Property' && !property.computed && property.value.type === 'Identifier',
      );
    if (isSimple && this.isRequired(init))
      this.note('reads-state', 'reads another module’s exports as it loads', id);
    else this.note('effect', 'destructures a value as it loads', id);
  }

  private classDefinition(node: Class & Node, depth: number): void {
    if (node.superClass) {
      const parent = underlyingValue(node.superClass);
      this.expression(node.superClass, depth + 1);
      if (!isClass(parent)) this.note('reads-state', 'extends a class from elsewhere', node.superClass);
    }
    if ('decorators' in node && (node.decorators as unknown[])?.length)
      this.note('effect', 'uses a decorator', node);
    for (const element of node.body.body) {
      if (element.type === 'StaticBlock') this.note('effect', 'runs a static block', element);
      else if (element.computed) this.key(element.key, depth);
      if (element.type === 'PropertyDefinition' && element.static && element.value)
        this.expression(element.value, depth + 1);
    }
  }

  private key(node: Node, depth: number): void {
    this.expression(node, depth + 1);
    if (!this.isPrimitive(node, depth)) this.note('reads-state', 'computes a key as it loads', node);
  }

  private isRequired(node: Node): boolean {
    return this.collector.requireOf.has(underlyingValue(node));
  }

  private isPrimitive(node: Node, depth: number): boolean {
    if (depth > MAX_DEPTH) return false;
    const value = underlyingValue(node);
    if (value.type === 'Literal') return !('regex' in value) && !('bigint' in value);
    if (value.type === 'Identifier') return CONSTANT_GLOBAL.test(globalName(value));
    return /^(?:TemplateLiteral|UnaryExpression|BinaryExpression)$/.test(value.type);
  }

  private operand(node: Node, depth: number): void {
    this.expression(node, depth + 1);
    if (!this.isPrimitive(node, depth)) this.note('effect', 'converts a value as it loads', node);
  }

  private identifier(node: Identifier): void {
    const { variable, name } = node;
    if (!variable) {
      if (CONSTANT_GLOBAL.test(name)) return;
      const level = STANDARD_GLOBAL.test(name) ? 'reads-state' : 'effect';
      return this.note(level, `reads the global \`${name}\` as it loads`, node);
    }
    const definition = variable.kind === 'lexical' && variable.declarations[0].parent;
    if (!definition || definition.end <= node.start) return;
    const isInOwnClass =
      isClass(definition) &&
      definition.body.start < node.start &&
      definition.body.body.every((element) => element.type === 'StaticBlock' || !element.computed);
    if (!isInOwnClass) this.note('effect', `reads \`${name}\` before it is defined`, node);
  }

  private isExportsObject(node: Node): boolean {
    if (node.type === 'ThisExpression') return this.collector.tree.top.thisNodes.includes(node);
    const isAlias =
      node.type === 'Identifier' && node.name === 'exports' && node.variable?.kind === 'wrapper';
    // Any assignment to `exports` but the one that keeps it `module.exports` counts as an effect.
    return isAlias || isExportsObject(node);
  }

  /** Whether `node` is an object that this module made, on which `name` is a plain property. */
  private isOwnProperty(node: Node, name: string): boolean {
    if (name === '__proto__') return false;
    if (this.isExportsObject(node)) {
      const isAccessor = this.collector.members.get(name)?.getter !== undefined && this.hasGetters;
      if (this.exported === 'initial') return !isAccessor && !this.hasStars;
      return this.exported !== undefined && this.isOwnProperty(this.exported, name);
    }
    const onPrototype = isMember(node, 'prototype');
    const holder = onPrototype ? node.object : node;
    const value = underlyingValue(holder);
    if (value.type === 'ObjectExpression' && !onPrototype) {
      return value.properties.every(
        (property) =>
          property.type === 'Property' &&
          property.kind === 'init' &&
          (propertyName(property) ?? '__proto__') !== '__proto__',
      );
    }
    if (!onPrototype && READ_ONLY_ON_FUNCTIONS.test(name)) return false;
    if (isClass(value)) {
      return (
        !value.superClass &&
        name !== 'prototype' &&
        value.body.body.every((element) => !('kind' in element) || !/^[gs]et$/.test(element.kind))
      );
    }
    if (!isFunction(value)) return false;
    if (!onPrototype) return true;
    const references = holder.type === 'Identifier' ? holder.variable!.references : [];
    const keepsPrototype = references.every(
      (id) => !namedMemberOn(id, 'prototype') || !assignedValue(id.parent),
    );
    return value.type !== 'ArrowFunctionExpression' && !value.async && keepsPrototype;
  }

  private member(node: MemberExpression, depth: number): void {
    const { object } = node;
    const name = memberName(node);
    if (this.isExportsObject(node)) return;
    if (this.collector.helperReads.some(({ start }) => start === node.start)) return;
    if (name !== undefined && this.isOwnProperty(object, name)) {
      // A polyfill may replace what every object or function inherits.
      if (name in Function.prototype && name !== 'prototype')
        this.note('reads-state', `reads \`${name}\` as it loads`, node);
      return this.objectOf(node, depth);
    }
    const root = globalName(isMember(object, 'prototype') ? object.object : object);
    if (name !== undefined && STANDARD_GLOBAL.test(root) && root !== 'globalThis')
      this.note('reads-state', `reads the global \`${root}\` as it loads`, node);
    else if (name !== undefined && this.isRequired(object))
      this.note('reads-state', 'reads another module’s exports as it loads', node);
    else this.note('effect', 'reads a property as it loads', node);
  }

  private objectOf({ object }: MemberExpression, depth: number): void {
    if (!this.isExportsObject(object)) this.expression(object, depth + 1);
  }

  private assignment(node: AssignmentExpression, depth: number): void {
    const { left, right, operator } = node;
    // `exports.a = exports.b = ...` can be long, and is no deeper for the bundler.
    this.expression(right, right.type === 'AssignmentExpression' ? depth + 0.02 : depth + 1);
    if (operator === '=' && left.type === 'MemberExpression') {
      const name = memberName(left);
      if (this.isExportsObject(left)) {
        const value = endOfChain(right);
        this.exported = this.isExportsObject(value) ? this.exported : value;
        return;
      }
      if (name !== undefined && this.isOwnProperty(left.object, name)) return this.objectOf(left, depth);
    }
    if (operator === '=' && left.type === 'Identifier' && left.variable) {
      const isExportsAlias =
        left.name === 'exports' &&
        (this.isExportsObject(right) ||
          (right.type === 'AssignmentExpression' && this.isExportsObject(right.left)) ||
          (node.parent.type === 'AssignmentExpression' && this.isExportsObject(node.parent.left)));
      if (left.variable.kind === 'wrapper' ? isExportsAlias : left.variable.kind === 'var') return;
    }
    this.note('effect', 'changes something outside itself as it loads', node);
  }

  private call(node: Node & { type: 'CallExpression' | 'NewExpression' }, depth: number): void {
    const { tree, requireOf, definitions, facts } = this.collector;
    if (requireOf.has(node)) return;
    if (definitions.has(node)) {
      this.hasGetters ||= facts.getters.some(({ start }) => start === node.start);
      return;
    }
    if (facts.stars.some(({ start }) => start === node.start)) {
      this.hasStars = true;
      return this.note('reads-state', 'copies another module’s exports as it loads', node);
    }
    const name = globalName(node.callee);
    const isHarmless =
      node.type === 'NewExpression'
        ? HARMLESS_CONSTRUCTOR.test(name) && node.arguments.length === 0
        : name === 'Symbol';
    if (!isHarmless && !pureAnnotation(tree.code, node))
      return this.note('effect', 'calls a function as it loads', node);
    this.note('reads-state', 'calls a function as it loads', node);
    for (const argument of node.arguments) this.expression(argument, depth + 1);
  }

  expression(node: Node, depth: number): void {
    if (this.effects.level === 'effect') return;
    if (depth > MAX_DEPTH) return this.note('effect', 'runs a deeply nested expression', node);
    const visit = (child: Node): void => this.expression(child, depth + 1);
    switch (node.type) {
      case 'Literal':
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
      case 'ThisExpression':
        return;
      case 'Identifier':
        return this.identifier(node);
      case 'ClassExpression':
        return this.classDefinition(node, depth);
      case 'MemberExpression':
        return this.member(node, depth);
      case 'AssignmentExpression':
        return this.collector.definitions.has(node) ? undefined : this.assignment(node, depth);
      case 'CallExpression':
      case 'NewExpression':
        return this.call(node, depth);
      case 'SequenceExpression':
        return node.expressions.forEach(visit);
      case 'TemplateLiteral':
        return node.expressions.forEach((part) => this.operand(part, depth));
      case 'ArrayExpression':
        return node.elements.forEach((element) => element && visit(element));
      case 'ObjectExpression':
        return node.properties.forEach(visit);
      case 'Property':
        if (node.computed) this.key(node.key, depth);
        return visit(node.value);
      case 'ConditionalExpression':
        return this.branches(node.test, node.consequent, node.alternate, visit, depth);
      case 'LogicalExpression':
        if (isHelperLookup(node)) return;
        if (node.operator === '??') return [node.left, node.right].forEach(visit);
        if (node.operator === '&&') return this.branches(node.left, node.right, undefined, visit, depth);
        return this.branches(node.left, undefined, node.right, visit, depth);
      case 'UnaryExpression':
        if (node.operator === 'delete') break;
        if (node.operator === 'typeof' && globalName(node.argument)) {
          if (!fixedType(node.argument)) this.note('reads-state', 'looks for a global as it loads', node);
          return;
        }
        return /^[-+~]$/.test(node.operator) ? this.operand(node.argument, depth) : visit(node.argument);
      case 'BinaryExpression':
        if (evaluate(node)) return;
        if (node.operator === 'in' || node.operator === 'instanceof') break;
        for (const side of [node.left, node.right]) {
          if (node.operator === '===' || node.operator === '!==') visit(side);
          else this.operand(side, depth);
        }
        return;
    }
    this.note('effect', 'runs an expression as it loads', node);
  }
}

export function findEffects(collector: ExportCollector, statements: Node[]): Effects {
  const checker = new EffectChecker(collector);
  for (const statement of statements) checker.statement(statement, 0);
  return checker.effects;
}

/**
 * The exports whose values may have an effect as they are worked out, such as `class extends HTMLElement {}`.
 * `module.exports` stands for a value that is not taken apart.
 */
export function findEffectfulExports(
  collector: ExportCollector,
  { members, shape }: Facts['exports'],
): string[] {
  const targets = new Map(collector.tree.members.map((node) => [node.end, node]));
  const valueAt = ({ start, end }: Span): Node | undefined => {
    const target = targets.get(end);
    return target?.start === start && contextOf(target).atLoad ? assignedValue(target) : undefined;
  };
  const hasEffect = (value: Node | undefined): boolean => {
    const checker = new EffectChecker(collector);
    if (value) checker.expression(endOfChain(value), 0);
    return checker.effects.level === 'effect';
  };
  if ('replacement' in shape) return hasEffect(valueAt(shape.replacement.target)) ? ['module.exports'] : [];
  const literal = shape.kind === 'members' && shape.literal && valueAt(shape.literal.target);
  const properties = literal && literal.type === 'ObjectExpression' ? literal.properties : [];
  return [
    ...properties.flatMap((it) => (it.type === 'Property' && hasEffect(it) && propertyName(it)) || []),
    ...members.flatMap(({ name, writes }) =>
      writes.some((it) => hasEffect(valueAt(it.target))) ? name : [],
    ),
  ];
}
