/** Scopes and their variables. */
import type { Expression, Function as FunctionNode, Identifier, Node } from 'estree';
import { declaredName } from '../syntax/nodes';

export const WRAPPER_PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname'];

/** `wrapper` is one of the parameters that Node gives a module. */
export type VariableKind = 'wrapper' | 'parameter' | 'var' | 'function' | 'lexical' | 'own-name';

export class Variable {
  declarations: Identifier[] = [];
  /** Every use outside the declarations, reads and writes alike. */
  references: Identifier[] = [];
  reassigned = false;
  /** Remembered by `evaluate`. */
  constant: { value: unknown } | undefined | null = null;

  constructor(
    readonly name: string,
    readonly kind: VariableKind,
    readonly scope: Scope,
  ) {}
}

export class Scope {
  readonly variables = new Map<string, Variable>();
  /** The function or program that a `var` here belongs to. */
  readonly functionScope: Scope;
  /** The scope that `this` and `arguments` here belong to. */
  readonly thisScope: Scope;
  readonly thisNodes: Node[] = [];
  readonly argumentsNodes: Identifier[] = [];
  readonly returns: (Expression | null | undefined)[] = [];
  /** The functions and instance fields that stand in this function's own code, and run later. */
  readonly deferred: Node[] = [];
  /** A direct `eval` or a `with` may assign to the variables here, or stand between them and their names. */
  isOpen = false;

  constructor(
    readonly node: Node,
    readonly parent: Scope | undefined,
    kind: 'block' | 'arrow' | 'function',
    readonly strict: boolean,
  ) {
    this.functionScope = parent && kind === 'block' ? parent.functionScope : this;
    this.thisScope = parent && kind !== 'function' ? parent.thisScope : this;
    if (parent && kind !== 'block' && !runsWithClass(node)) parent.functionScope.defer(node);
  }

  private defer(node: Node): void {
    this.deferred.push(node);
    if (runsWithClass(this.node)) this.parent!.functionScope.defer(node);
  }

  open(): void {
    this.isOpen = true;
    this.parent?.open();
  }

  add(name: string, kind: VariableKind): Variable {
    const variable = new Variable(name, kind, this);
    this.variables.set(name, variable);
    return variable;
  }

  /** Declares every name that a pattern binds. */
  declare(pattern: Node | null | undefined, kind: VariableKind): void {
    switch (pattern?.type) {
      case 'Identifier': {
        const known = this.variables.get(pattern.name);
        // `var module` is still the parameter. Any other declaration takes the name over.
        const isNew = !known || (known.kind === 'wrapper' && kind !== 'var');
        pattern.variable = isNew ? this.add(pattern.name, kind) : known;
        return void pattern.variable.declarations.push(pattern);
      }
      case 'ObjectPattern':
        return pattern.properties.forEach((property) => this.declare(property, kind));
      case 'ArrayPattern':
        return pattern.elements.forEach((element) => this.declare(element, kind));
      case 'Property':
        return this.declare(pattern.value, kind);
      case 'AssignmentPattern':
        return this.declare(pattern.left, kind);
      case 'RestElement':
        return this.declare(pattern.argument, kind);
    }
  }

  /** `at` is where the name stands: a default parameter does not see the variables of the body. */
  find(name: string, at = Infinity): Variable | undefined {
    let variable = this.own(name, at);
    for (let outer = this.parent; outer && !variable; outer = outer.parent) variable = outer.own(name, at);
    return variable;
  }

  private own(name: string, at: number): Variable | undefined {
    const variable = this.variables.get(name);
    if (!variable || variable.kind === 'parameter' || variable.kind === 'own-name') return variable;
    return this.functionScope === this && 'params' in this.node && at < this.node.body.start
      ? undefined
      : variable;
  }
}

const runsWithClass = (node: Node): boolean =>
  node.type === 'StaticBlock' || (node.type === 'PropertyDefinition' && node.static);

/** The only expression, function or class that a variable is ever given. See `isUnsetAt` for when. */
export function constantValue(variable: Variable | undefined): Node | undefined {
  if (!variable || variable.reassigned || variable.declarations.length !== 1) return undefined;
  if (variable.kind === 'wrapper' || variable.kind === 'parameter' || variable.scope.isOpen) return undefined;
  const [id] = variable.declarations;
  const { parent } = id;
  if (parent.type === 'VariableDeclarator') return parent.id === id ? (parent.init ?? undefined) : undefined;
  return 'id' in parent && parent.id === id ? parent : undefined;
}

/** The variable through which the code around a function refers to it. */
export function variableOf(node: FunctionNode): Variable | undefined {
  if (node.type === 'FunctionDeclaration') return node.id?.variable;
  const { parent } = node;
  if (parent.type === 'AssignmentExpression' && parent.left.type === 'Identifier')
    return parent.left.variable;
  return declaredName(node)?.variable;
}
