/**
 * Gives the syntax tree of a call, with the functions that it reaches, a fingerprint. Names do not
 * count, nor do the spellings that minifiers choose between: control flow is written out as a tree
 * of single tests. Syntax that is not listed here has no fingerprint.
 */
import { createHash } from 'node:crypto';
import type { Function as FunctionNode, Identifier, Node } from 'estree';
import { getOrCreate } from '../../utils/collections';
import type { Variable } from '../scopes/scope';
import { isHelperLookup, literalRequire } from '../scopes/wrapper';
import {
  contains,
  isChanged,
  isFunction,
  isGlobalMember,
  isMember,
  memberName,
  propertyName,
} from '../syntax/nodes';

/** No compiler writes a helper that is longer, or whose tests multiply to more. */
const MAX_SOURCE = 2500;
const MAX_NORMALIZED = 100_000;
const END = 'end';
const UNLISTED = Symbol('unlisted');

/** The expression that a variable is given once, before `user` runs. A helper may replace itself. */
function definitionOf(variable: Variable, user?: Node): Node | undefined {
  const { declarations, kind, references, scope } = variable;
  if (declarations.length !== 1 || kind === 'parameter' || kind === 'wrapper' || scope.isOpen)
    return undefined;
  const { parent } = declarations[0];
  const writes = references.filter(isChanged).map((target) => target.parent);
  if (isFunction(parent)) return writes.every((write) => contains(parent, write)) ? parent : undefined;
  if (parent.type !== 'VariableDeclarator') return undefined;
  // tslib declares its helpers first, and assigns them in a function.
  const first = !user && writes[0]?.type === 'AssignmentExpression' && writes[0].operator === '=';
  const value = parent.init ?? (first ? (writes[0] as { right: Node }).right : undefined);
  if (!value || !writes.every((write) => contains(value.parent, write))) return undefined;
  return !user || (value.end <= user.start && parent.parent.parent.type === 'Program') ? value : undefined;
}

/** A `var` that starts off empty and that only this definition uses, as Babel's cache is. */
const isStateOf = (definition: Node, { kind, declarations, references, scope }: Variable): boolean =>
  kind === 'var' &&
  !scope.isOpen &&
  declarations.every(
    ({ parent }) =>
      parent.type === 'VariableDeclarator' && !parent.init && parent.parent.parent.type === 'Program',
  ) &&
  references.every((reference) => contains(definition, reference));

/** Babel's helpers take their `typeof` from its runtime package, where they do not define it. */
function isPackagedTypeof(node: Node): boolean {
  const specifier = literalRequire(isMember(node, 'default') ? node.object : node);
  return /^@babel\/runtime[\w-]*\/helpers\/typeof(?:\.js)?$/.test(specifier ?? '');
}

const isConstant = (text: string): boolean => /^(?:"[^"]*"|null|undefined|\d+)$/.test(text);

class Normalizer {
  /** The variables outside the root that it reaches. */
  readonly outer = new Set<Variable>();
  private readonly locals = new Map<Variable, number>();
  /** The root, and the definitions that are being written out. */
  private readonly open: Node[];
  private readonly functions: Node[] = [];
  private continued = '';

  constructor(
    root: Node,
    private readonly roleOf: (node: Node) => string | undefined,
    private readonly user: Node | undefined,
  ) {
    this.open = [root];
  }

  /** A stand-in for a name. They are numbered at the end, in the order in which they appear. */
  private local(variable: Variable, scope: string): string {
    return `\0${getOrCreate(this.locals, variable, () => this.locals.size)}\0${scope}`;
  }

  private name(id: Identifier): string {
    const { variable } = id;
    if (!variable) return id.name === 'arguments' ? unlisted() : id.name;
    const depth = this.functions.lastIndexOf(variable.scope.functionScope.node);
    if (depth >= 0 && variable.kind !== 'own-name') {
      const { references, scope, kind } = variable;
      // Each turn of a loop has a `let` of its own, which only a closure can tell.
      const isCaptured =
        kind === 'lexical' && references.some((use) => use.scope.functionScope !== scope.functionScope);
      return this.local(variable, `${depth}${isCaptured ? 'let' : ''}`);
    }
    if (isStateOf(this.open.at(-1)!, variable)) return this.local(variable, 'state');
    const definition = definitionOf(variable, this.user) ?? unlisted();
    const index = this.open.indexOf(definition);
    if (index >= 0) return `${variable.kind === 'own-name' ? 'own' : 'self'}${this.open.length - index}`;
    if (variable.kind === 'own-name' && this.functions.includes(definition))
      return `own@${this.functions.indexOf(definition)}`;
    if (definition.end - definition.start > MAX_SOURCE || this.outer.size > 16) unlisted();
    this.outer.add(variable);
    if (isPackagedTypeof(definition)) return 'typeofHelper';
    this.open.push(definition);
    const text = this.value(definition);
    this.open.pop();
    return text;
  }

  private function(node: FunctionNode): string {
    if (node.async || node.generator) unlisted();
    this.functions.push(node);
    const parameters = node.params.map((parameter) => this.value(parameter));
    const body =
      node.body.type === 'BlockStatement' ? this.statement(node.body, END) : this.result(node.body);
    this.functions.pop();
    return `function(${parameters}){${body}}`;
  }

  private comparison(operator: string, leftNode: Node, rightNode: Node): string {
    const sides = [this.value(leftNode), this.value(rightNode)];
    const [left, right] = isConstant(sides[0]) ? sides.reverse() : sides;
    const isStrict = operator.length === 3 || (left.startsWith('typeof(') && right.startsWith('"'));
    return `${isStrict ? 'same' : 'equal'}(${left},${right})`;
  }

  value(node: Node): string {
    const role = this.roleOf(node);
    if (role) return role;
    switch (node.type) {
      case 'Identifier':
        return this.name(node);
      case 'Literal':
        return 'regex' in node || 'bigint' in node ? unlisted() : JSON.stringify(node.value);
      case 'MemberExpression': {
        const name = memberName(node);
        const { object } = node;
        const isPrototype =
          (object.type === 'ObjectExpression' && object.properties.length === 0) ||
          isGlobalMember(object, 'Object', 'prototype');
        if (isPrototype && name === 'hasOwnProperty') return name;
        return `${this.value(object)}[${name === undefined ? this.value(node.property) : JSON.stringify(name)}]`;
      }
      case 'CallExpression':
      case 'NewExpression':
        return `${node.type[0]}(${[node.callee, ...node.arguments].map((part) => this.value(part))})`;
      case 'FunctionDeclaration':
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        return this.function(node as FunctionNode);
      case 'ObjectExpression':
        return `{${node.properties.map((property) => this.value(property))}}`;
      case 'Property': {
        const name = propertyName(node);
        const setsPrototype = name === '__proto__' && !node.computed && !node.shorthand && !node.method;
        return `${setsPrototype ? 'proto' : node.kind} ${JSON.stringify(name ?? unlisted())}:${this.value(node.value)}`;
      }
      case 'ArrayExpression':
        return node.elements.length === 0 ? '[]' : unlisted();
      case 'UnaryExpression': {
        const { operator, argument } = node;
        if (argument.type === 'Literal' && operator === '!') return String(!argument.value);
        if (argument.type === 'Literal' && operator === 'void') return 'undefined';
        return `${operator}(${this.value(argument)})`;
      }
      case 'UpdateExpression':
        return `${node.prefix}${node.operator}(${this.value(node.argument)})`;
      case 'BinaryExpression':
        if (/^[!=]=/.test(node.operator)) return this.test(node, 'true', 'false');
        return `${node.operator}(${this.value(node.left)},${this.value(node.right)})`;
      case 'LogicalExpression':
      case 'AssignmentExpression':
        if (node.operator === '||' && isHelperLookup(node.left)) return this.value(node.right);
        return `${node.operator}(${this.value(node.left)},${this.value(node.right)})`;
      case 'ConditionalExpression':
        return this.test(node.test, this.value(node.consequent), this.value(node.alternate));
      case 'SequenceExpression':
        return `(${this.sequence(node.expressions, (last) => this.value(last))})`;
      default:
        return unlisted();
    }
  }

  private sequence(nodes: Node[], last: (node: Node) => string): string {
    return nodes.slice(0, -1).reduceRight((next, node) => this.effect(node, next), last(nodes.at(-1)!));
  }

  private test(node: Node, yes: string, no: string): string {
    if (yes.length + no.length > MAX_NORMALIZED) unlisted();
    if (node.type === 'UnaryExpression' && node.operator === '!') return this.test(node.argument, no, yes);
    if (node.type === 'LogicalExpression' && node.operator !== '??') {
      const rest = this.test(node.right, yes, no);
      return node.operator === '&&' ? this.test(node.left, rest, no) : this.test(node.left, yes, rest);
    }
    if (node.type === 'ConditionalExpression')
      return this.test(node.test, this.test(node.consequent, yes, no), this.test(node.alternate, yes, no));
    if (node.type === 'SequenceExpression')
      return this.sequence(node.expressions, (last) => this.test(last, yes, no));
    if (node.type === 'AssignmentExpression' && node.left.type === 'Identifier')
      return this.effect(node, this.test(node.left, yes, no));
    if (node.type !== 'BinaryExpression' || !/^[!=]=/.test(node.operator))
      return `if(${this.value(node)}){${yes}}{${no}}`;
    const [equal, unequal] = node.operator[0] === '=' ? [yes, no] : [no, yes];
    return `if(${this.comparison(node.operator, node.left, node.right)}){${equal}}{${unequal}}`;
  }

  /** An expression whose value is not used, and then `next`. */
  private effect(node: Node, next: string): string {
    if (node.type === 'SequenceExpression')
      return this.sequence(node.expressions, (last) => this.effect(last, next));
    if (node.type === 'ConditionalExpression')
      return this.test(node.test, this.effect(node.consequent, next), this.effect(node.alternate, next));
    if (node.type !== 'LogicalExpression' || node.operator === '??') return `${this.value(node)};${next}`;
    const rest = this.effect(node.right, next);
    return node.operator === '&&' ? this.test(node.left, rest, next) : this.test(node.left, next, rest);
  }

  private result(node: Node): string {
    if (node.type === 'SequenceExpression')
      return this.sequence(node.expressions, (last) => this.result(last));
    if (node.type === 'ConditionalExpression')
      return this.test(node.test, this.result(node.consequent), this.result(node.alternate));
    return `return(${this.value(node)})`;
  }

  private loopBody(body: Node, again: string): string {
    const outer = this.continued;
    this.continued = again;
    const text = this.statement(body, again);
    this.continued = outer;
    return text;
  }

  private statement(node: Node | null | undefined, next: string): string {
    if (!node) return next;
    switch (node.type) {
      case 'EmptyStatement':
        return next;
      case 'ExpressionStatement':
        return node.expression.type === 'Literal' ? next : this.effect(node.expression, next);
      case 'BlockStatement':
        return node.body.reduceRight((rest, statement) => this.statement(statement, rest), next);
      case 'VariableDeclaration':
        if (node.kind.endsWith('using')) unlisted();
        return node.declarations.reduceRight((rest, { id, init }) => {
          if (!init && node.kind === 'var') return rest;
          return `=(${this.value(id)},${init ? this.value(init) : 'undefined'});${rest}`;
        }, next);
      case 'IfStatement':
        return this.test(
          node.test,
          this.statement(node.consequent, next),
          this.statement(node.alternate, next),
        );
      case 'ReturnStatement':
        return node.argument ? this.result(node.argument) : END;
      case 'ContinueStatement':
        return node.label ? unlisted() : this.continued;
      case 'ForInStatement':
      case 'ForOfStatement': {
        const { left } = node;
        if (left.type === 'VariableDeclaration' && left.declarations[0].init) unlisted();
        const key = this.value(left.type === 'VariableDeclaration' ? left.declarations[0].id : left);
        return `${node.type}(${key},${this.value(node.right)}){${this.loopBody(node.body, 'again')}}${next}`;
      }
      case 'ForStatement': {
        const body = this.loopBody(node.body, node.update ? this.effect(node.update, 'again') : 'again');
        const loop = `loop{${this.test(node.test ?? unlisted(), body, 'leave')}}${next}`;
        if (!node.init || node.init.type === 'VariableDeclaration') return this.statement(node.init, loop);
        return this.effect(node.init, loop);
      }
      default:
        return unlisted();
    }
  }
}

function unlisted(): never {
  throw UNLISTED;
}

export interface Fingerprint {
  hash: string;
  /** The variables outside the root that it reaches. */
  variables: Set<Variable>;
}

/**
 * `roleOf` names the nodes that may differ from one use to the next. `user` is the code by which
 * the variables have to be set; without it, the root is a definition that is called later.
 */
export function fingerprint(
  root: Node,
  roleOf: (node: Node) => string | undefined,
  user?: Node,
): Fingerprint | undefined {
  const normalizer = new Normalizer(root, roleOf, user);
  try {
    const numbers = new Map<string, number>();
    const text = normalizer
      .value(root)
      .replace(/\0\d+\0/g, (local) => `#${getOrCreate(numbers, local, () => numbers.size)}.`);
    return {
      hash: createHash('sha256').update(text).digest('hex').slice(0, 20),
      variables: normalizer.outer,
    };
  } catch (error) {
    if (error === UNLISTED) return undefined;
    throw error;
  }
}
