import type {
  Function as FunctionNode,
  FunctionDeclaration,
  Identifier,
  ImportExpression,
  CallExpression,
  Literal,
  MemberExpression,
  Node,
  Program,
} from 'estree';
import { forEachChild, isTarget } from '../syntax/nodes';
import { Scope, type VariableKind } from './scope';

export const WRAPPER_PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname'];

/** The result of the one walk: resolved scopes, and the nodes that later steps look at. */
export interface Tree {
  code: string;
  program: Program;
  top: Scope;
  /** Has syntax that only an ES module can have. */
  isModule: boolean;
  /** References to variables that the file does not declare, by name. */
  globals: Map<string, Identifier[]>;
  functions: Map<FunctionNode, Scope>;
  /** Every variable name and label, declared or used. */
  identifiers: Identifier[];
  literals: Literal[];
  blockFunctions: { node: FunctionDeclaration; scope: Scope }[];
  dynamicImports: ImportExpression[];
  members: MemberExpression[];
  /** The calls outside functions. */
  loadCalls: CallExpression[];
  throws: Node[];
  /** `with`, `delete`, and `throw` and `new.target` outside functions. */
  notable: Node[];
  unterminated: number[];
}

function hasUseStrict(body: Node[]): boolean {
  for (const statement of body) {
    if (statement.type !== 'ExpressionStatement') break;
    const { expression } = statement;
    if (expression.type !== 'Literal' || typeof expression.value !== 'string') break;
    if (expression.value === 'use strict') return true;
  }
  return false;
}

const MODULE_STATEMENT = /^(?:Import|Export)/;

/**
 * Visits every node once. The stack is explicit, so that the depth of an expression cannot
 * overflow the call stack. Nodes are visited in no particular order.
 */
export function walk(code: string, program: Program, hasAddedImports = false): Tree {
  const isModule = !hasAddedImports && program.body.some(({ type }) => MODULE_STATEMENT.test(type));
  const top = new Scope(program, undefined, 'function', isModule || hasUseStrict(program.body));
  if (!isModule) for (const name of WRAPPER_PARAMETERS) top.add(name, 'wrapper');
  const tree: Tree = {
    code,
    program,
    top,
    isModule,
    globals: new Map(),
    functions: new Map(),
    identifiers: [],
    literals: [],
    blockFunctions: [],
    dynamicImports: [],
    members: [],
    loadCalls: [],
    throws: [],
    notable: [],
    unterminated: [],
  };
  const references: Identifier[] = [];
  const nodes: Node[] = [];
  const scopes: Scope[] = [];

  function push(child: Node | null | undefined, parent: Node, scope: Scope): void {
    if (!child) return;
    child.parent = parent;
    if (child.type === 'Identifier') {
      child.scope = scope;
      references.push(child);
    } else if (child.type === 'Literal') {
      tree.literals.push(child);
    } else {
      nodes.push(child);
      scopes.push(scope);
    }
  }

  function pushAll(children: readonly (Node | null)[], parent: Node, scope: Scope): void {
    for (const child of children) push(child, parent, scope);
  }

  function pushStatements(body: Node[], parent: Node, scope: Scope): void {
    for (let i = 1; i < body.length; i++) {
      if (body[i].type === 'ExpressionStatement' && code[body[i - 1].end - 1] !== ';') {
        tree.unterminated.push(body[i].start);
      }
    }
    pushAll(body, parent, scope);
  }

  function bind(node: Node | null, parent: Node, scope: Scope, into: Scope, kind: VariableKind) {
    if (!node) return;
    node.parent = parent;
    switch (node.type) {
      case 'Identifier':
        node.scope = scope;
        into.declare(node, kind);
        tree.identifiers.push(node);
        break;
      case 'ObjectPattern':
        for (const property of node.properties) bind(property, node, scope, into, kind);
        break;
      case 'Property':
        if (node.computed) push(node.key, node, scope);
        bind(node.value, node, scope, into, kind);
        break;
      case 'ArrayPattern':
        for (const element of node.elements) bind(element, node, scope, into, kind);
        break;
      case 'AssignmentPattern':
        bind(node.left, node, scope, into, kind);
        push(node.right, node, scope);
        break;
      case 'RestElement':
        bind(node.argument, node, scope, into, kind);
        break;
    }
  }

  const block = (node: Node, outer: Scope, strict = outer.strict): Scope =>
    new Scope(node, outer, 'block', strict);

  function enterFunction(node: FunctionNode, outer: Scope): void {
    const { body } = node;
    const strict = outer.strict || (body.type === 'BlockStatement' && hasUseStrict(body.body));
    const kind = node.type === 'ArrowFunctionExpression' ? 'arrow' : 'function';
    const scope = new Scope(node, outer, kind, strict);
    tree.functions.set(node, scope);
    for (const parameter of node.params) bind(parameter, node, scope, scope, 'parameter');
    if (body.type === 'BlockStatement') {
      body.parent = node;
      pushStatements(body.body, body, scope);
    } else {
      scope.returns.push(body);
      push(body, node, scope);
    }
  }

  function visit(node: Node, scope: Scope): void {
    switch (node.type) {
      case 'MemberExpression':
        tree.members.push(node);
        push(node.object, node, scope);
        if (node.computed) push(node.property, node, scope);
        break;
      case 'CallExpression':
      case 'NewExpression':
        if (scope.functionScope === top) tree.loadCalls.push(node);
        push(node.callee, node, scope);
        pushAll(node.arguments, node, scope);
        break;
      case 'ExpressionStatement':
      case 'ChainExpression':
        push(node.expression, node, scope);
        break;
      case 'AssignmentExpression':
      case 'AssignmentPattern':
      case 'BinaryExpression':
      case 'LogicalExpression':
        push(node.left, node, scope);
        push(node.right, node, scope);
        break;
      case 'BlockStatement':
        pushStatements(node.body, node, block(node, scope));
        break;
      case 'VariableDeclaration':
        for (const declarator of node.declarations) {
          declarator.parent = node;
          if (node.kind === 'var') bind(declarator.id, declarator, scope, scope.functionScope, 'var');
          else bind(declarator.id, declarator, scope, scope, 'lexical');
          push(declarator.init, declarator, scope);
        }
        break;
      case 'IfStatement':
      case 'ConditionalExpression':
        push(node.test, node, scope);
        push(node.consequent, node, scope);
        push(node.alternate, node, scope);
        break;
      case 'ReturnStatement':
        scope.functionScope.returns.push(node.argument);
        push(node.argument, node, scope);
        break;
      case 'UnaryExpression':
        if (node.operator === 'delete') tree.notable.push(node);
        push(node.argument, node, scope);
        break;
      case 'ThrowStatement':
        tree.throws.push(node);
        if (scope.functionScope === top) tree.notable.push(node);
        push(node.argument, node, scope);
        break;
      case 'AwaitExpression':
        if (scope.functionScope === top) tree.isModule = true;
        push(node.argument, node, scope);
        break;
      case 'UpdateExpression':
      case 'SpreadElement':
      case 'RestElement':
      case 'YieldExpression':
        push(node.argument, node, scope);
        break;
      case 'ObjectExpression':
      case 'ObjectPattern':
        pushAll(node.properties, node, scope);
        break;
      case 'ArrayExpression':
      case 'ArrayPattern':
        pushAll(node.elements, node, scope);
        break;
      case 'Property':
      case 'MethodDefinition':
        if (node.computed || node.key.type === 'Literal') push(node.key, node, scope);
        push(node.value, node, scope);
        break;
      case 'SequenceExpression':
      case 'TemplateLiteral':
        pushAll(node.expressions, node, scope);
        break;
      case 'ThisExpression':
      case 'Super':
        scope.thisScope.thisNodes.push(node);
        break;
      case 'FunctionDeclaration': {
        const home = node.parent.type === 'IfStatement' ? block(node, scope) : scope;
        bind(node.id, node, home, home, 'function');
        if (home !== home.functionScope && !home.strict) {
          tree.blockFunctions.push({ node: node as FunctionDeclaration, scope: home });
        }
        enterFunction(node as FunctionDeclaration, home);
        break;
      }
      case 'FunctionExpression': {
        const home = node.id ? block(node, scope) : scope;
        if (node.id) bind(node.id, node, home, home, 'own-name');
        enterFunction(node, home);
        break;
      }
      case 'ArrowFunctionExpression':
        enterFunction(node, scope);
        break;
      case 'ClassDeclaration':
      case 'ClassExpression': {
        const inner = block(node, scope, true);
        const home = node.type === 'ClassDeclaration' ? scope : inner;
        bind(node.id ?? null, node, home, home, 'lexical');
        push(node.superClass, node, inner);
        node.body.parent = node;
        pushAll(node.body.body, node.body, inner);
        break;
      }
      case 'PropertyDefinition':
        if (node.computed) push(node.key, node, scope);
        push(node.value, node, new Scope(node, scope, 'function', true));
        break;
      case 'StaticBlock':
        pushStatements(node.body, node, new Scope(node, scope, 'function', true));
        break;
      case 'ForStatement':
        pushAll(
          [node.init ?? null, node.test ?? null, node.update ?? null, node.body],
          node,
          block(node, scope),
        );
        break;
      case 'ForInStatement':
      case 'ForOfStatement':
        if ('await' in node && node.await && scope.functionScope === top) tree.isModule = true;
        pushAll([node.left, node.right, node.body], node, block(node, scope));
        break;
      case 'SwitchStatement':
        push(node.discriminant, node, scope);
        pushAll(node.cases, node, block(node, scope));
        break;
      case 'SwitchCase':
        push(node.test, node, scope);
        pushStatements(node.consequent, node, scope);
        break;
      case 'CatchClause': {
        const inner = block(node, scope);
        bind(node.param, node, inner, inner, 'parameter');
        push(node.body, node, inner);
        break;
      }
      case 'LabeledStatement':
      case 'BreakStatement':
      case 'ContinueStatement':
        if (node.label) {
          node.label.parent = node;
          tree.identifiers.push(node.label);
        }
        if (node.type === 'LabeledStatement') push(node.body, node, scope);
        break;
      case 'MetaProperty':
        if (node.meta.name === 'import') tree.isModule ||= !hasAddedImports;
        else if (scope.thisScope === top) tree.notable.push(node);
        break;
      case 'ImportDeclaration':
        for (const specifier of node.specifiers) {
          specifier.parent = node;
          bind(specifier.local, specifier, scope, scope, 'lexical');
        }
        break;
      case 'ExportNamedDeclaration':
        push(node.declaration, node, scope);
        break;
      case 'ExportAllDeclaration':
        break;
      default:
        if (node.type === 'WithStatement') tree.notable.push(node);
        if (node.type === 'ImportExpression') tree.dynamicImports.push(node);
        forEachChild(node, (child) => push(child, node, scope));
    }
  }

  pushStatements(program.body, program, top);
  for (let node = nodes.pop(); node; node = nodes.pop()) visit(node, scopes.pop()!);
  if (tree.isModule) {
    for (const name of WRAPPER_PARAMETERS) {
      if (top.variables.get(name)?.declarations.length === 0) top.variables.delete(name);
    }
  }
  for (const reference of references) resolve(reference, tree);
  return tree;
}

function resolve(reference: Identifier, tree: Tree): void {
  const { name, scope } = reference;
  tree.identifiers.push(reference);
  const variable = scope.find(name);
  if (variable) {
    reference.variable = variable;
    variable.references.push(reference);
    if (!variable.reassigned && isTarget(reference)) variable.reassigned = true;
  } else if (name === 'arguments') {
    scope.thisScope.argumentsNodes.push(reference);
  } else {
    const others = tree.globals.get(name);
    if (others) others.push(reference);
    else tree.globals.set(name, [reference]);
  }
}
