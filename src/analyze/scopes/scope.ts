import type { Expression, Function as FunctionNode, Identifier, Node } from 'estree';

/** `wrapper` is one of the parameters that Node gives a module. */
export type VariableKind = 'wrapper' | 'parameter' | 'var' | 'function' | 'lexical' | 'own-name';

export interface Variable {
  name: string;
  kind: VariableKind;
  scope: Scope;
  declarations: Identifier[];
  /** Every use outside the declarations, reads and writes alike. */
  references: Identifier[];
  reassigned: boolean;
  /** Remembered by `evaluate`. */
  constant: { value: unknown } | undefined | null;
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

  constructor(
    readonly node: Node,
    readonly parent: Scope | undefined,
    kind: 'block' | 'arrow' | 'function',
    readonly strict: boolean,
  ) {
    this.functionScope = parent && kind === 'block' ? parent.functionScope : this;
    this.thisScope = parent && kind !== 'function' ? parent.thisScope : this;
  }

  add(name: string, kind: VariableKind): Variable {
    const variable: Variable = {
      name,
      kind,
      scope: this,
      declarations: [],
      references: [],
      reassigned: false,
      constant: null,
    };
    this.variables.set(name, variable);
    return variable;
  }

  declare(id: Identifier, kind: VariableKind): void {
    let variable = this.variables.get(id.name);
    // `var module` is still the parameter. Any other declaration takes the name over.
    if (!variable || (variable.kind === 'wrapper' && kind !== 'var')) {
      variable = this.add(id.name, kind);
    }
    variable.declarations.push(id);
    id.variable = variable;
  }

  find(name: string): Variable | undefined {
    let variable = this.variables.get(name);
    for (let outer = this.parent; outer && !variable; outer = outer.parent) {
      variable = outer.variables.get(name);
    }
    return variable;
  }
}

/** The expression, function or class that a variable holds for all its life, if there is one. */
export function constantValue(variable: Variable | undefined): Node | undefined {
  if (!variable || variable.reassigned || variable.declarations.length !== 1) return undefined;
  if (variable.kind === 'wrapper' || variable.kind === 'parameter') return undefined;
  const [id] = variable.declarations;
  const { parent } = id;
  if (parent.type === 'VariableDeclarator') {
    return parent.id === id ? (parent.init ?? undefined) : undefined;
  }
  return 'id' in parent && parent.id === id ? parent : undefined;
}

/** Follows constant variables to the expression behind them. */
export function underlyingValue(node: Node): Node {
  let current = node;
  for (let steps = 0; steps < 8 && current.type === 'Identifier'; steps++) {
    const value = constantValue(current.variable);
    if (!value) break;
    current = value;
  }
  return current;
}

/** The variable through which the code around a function refers to it. */
export function variableOf(node: FunctionNode): Variable | undefined {
  if (node.type === 'FunctionDeclaration') return node.id?.variable;
  const { parent } = node;
  if (parent.type === 'VariableDeclarator' && parent.id.type === 'Identifier') {
    return parent.id.variable;
  }
  if (parent.type === 'AssignmentExpression' && parent.left.type === 'Identifier') {
    return parent.left.variable;
  }
  return undefined;
}
