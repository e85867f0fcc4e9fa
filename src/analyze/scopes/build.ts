/** The one walk of a file: it builds the scopes, and lists the nodes that the analyses start from. */
import type {
  Function as FunctionNode,
  FunctionDeclaration,
  Identifier,
  ImportExpression,
  Literal,
  MemberExpression,
  Node,
  Program,
} from 'estree';
import isReference from 'is-reference';
import { pushTo } from '../../utils/collections';
import type { ParseHazards } from '../facts';
import { recordHazards } from '../syntax/hazards';
import { callOf, isFunction, isTarget, lastName, stringValue } from '../syntax/nodes';
import { walk } from '../syntax/walk';
import { hoistBlockFunctions } from './block-functions';
import { Scope, WRAPPER_PARAMETERS } from './scope';

export class ScopedAst {
  /** Has an `await` outside functions. */
  awaits = false;
  /** References to variables that the file does not declare, by name. */
  readonly globals = new Map<string, Identifier[]>();
  readonly functions = new Map<FunctionNode, Scope>();
  /** Every variable name and label, declared or used. */
  readonly identifiers: Identifier[] = [];
  readonly literals: Literal[] = [];
  readonly blockFunctions: { node: FunctionDeclaration; scope: Scope }[] = [];
  readonly dynamicImports: ImportExpression[] = [];
  readonly members: MemberExpression[] = [];
  /** `with`, `delete`, object literals with a `toString` or the like, and `throw` and `new.target` outside functions. */
  readonly notable: Node[] = [];
  readonly hazards: ParseHazards = { asiHazards: [], newCallees: [] };

  constructor(
    readonly code: string,
    readonly program: Program,
    readonly top: Scope,
    /** Has syntax that only an ES module can have. */
    public isModule: boolean,
  ) {}
}

export const isModuleStatement = ({ type }: Node): boolean => /^(?:Import|Export)\w*Declaration$/.test(type);

function hasUseStrict(body: Node[], code: string): boolean {
  for (const statement of body) {
    if (statement.type !== 'ExpressionStatement' || statement.expression.type !== 'Literal') break;
    const { start, end, value } = statement.expression;
    if (typeof value !== 'string' || start !== statement.start) break;
    if (code.slice(start + 1, end - 1) === 'use strict') return true;
  }
  return false;
}

function functionScope(node: FunctionNode, outer: Scope, tree: ScopedAst): Scope {
  const { body, type } = node;
  const strict = outer.strict || (body.type === 'BlockStatement' && hasUseStrict(body.body, tree.code));
  const scope = new Scope(node, outer, type === 'ArrowFunctionExpression' ? 'arrow' : 'function', strict);
  tree.functions.set(node, scope);
  for (const parameter of node.params) scope.declare(parameter, 'parameter');
  if (body.type !== 'BlockStatement') scope.returns.push(body);
  return scope;
}

const blockScope = (node: Node, outer: Scope, strict = outer.strict): Scope =>
  new Scope(node, outer, 'block', strict);

/** Declares the names of a node, and gives the scope of its children. */
function scopeWithin(node: Node, parent: Node, scope: Scope, tree: ScopedAst): Scope {
  switch (node.type) {
    case 'BlockStatement':
      return isFunction(parent) ? scope : blockScope(node, scope);
    case 'ForStatement':
    case 'ForInStatement':
    case 'ForOfStatement':
    case 'SwitchStatement':
      return blockScope(node, scope);
    case 'VariableDeclaration':
      for (const { id } of node.declarations) {
        if (node.kind === 'var') scope.functionScope.declare(id, 'var');
        else scope.declare(id, 'lexical');
      }
      return scope;
    case 'FunctionDeclaration': {
      const declaration = node as FunctionDeclaration;
      const own = parent.type === 'IfStatement' ? blockScope(node, scope) : scope;
      own.declare(node.id, 'function');
      if (own !== own.functionScope && !own.strict)
        tree.blockFunctions.push({ node: declaration, scope: own });
      return functionScope(declaration, own, tree);
    }
    case 'FunctionExpression':
    case 'ArrowFunctionExpression': {
      if (node.type === 'ArrowFunctionExpression' || !node.id) return functionScope(node, scope, tree);
      const own = blockScope(node, scope);
      own.declare(node.id, 'own-name');
      return functionScope(node, own, tree);
    }
    case 'ClassDeclaration':
    case 'ClassExpression': {
      const inner = blockScope(node, scope, true);
      const holder = node.type === 'ClassDeclaration' ? scope : inner;
      holder.declare(node.id, 'lexical');
      return inner;
    }
    case 'PropertyDefinition':
    case 'StaticBlock':
      return new Scope(node, scope, 'function', true);
    case 'CatchClause': {
      const inner = blockScope(node, scope);
      inner.declare(node.param, 'parameter');
      return inner;
    }
    case 'ImportDeclaration':
      for (const { local } of node.specifiers) scope.declare(local, 'lexical');
      return scope;
    default:
      return scope;
  }
}

/** The key of a field and the value of a `switch` stand outside the scope that their parent opens. */
function scopeOf(node: Node, parent: Node, inherited: Scope): Scope {
  const isOutside =
    (parent.type === 'PropertyDefinition' && parent.key === node) ||
    (parent.type === 'SwitchStatement' && parent.discriminant === node);
  return isOutside ? inherited.parent! : inherited;
}

/** Whether a property or a member decides, or may inherit, what its object is converted to. */
export function isConversion(node: Node): boolean {
  const key = node.type === 'Property' ? node.key : node.type === 'MemberExpression' && node.property;
  const name = key && (lastName(key) ?? stringValue(key));
  return /^(?:toString|valueOf|toPrimitive|__proto__)$/.test(name || '');
}

function isNotable(node: Node, scope: Scope, { top }: ScopedAst): boolean {
  if (node.type === 'ObjectExpression') return node.properties.some(isConversion);
  if (node.type === 'UnaryExpression') return node.operator === 'delete';
  if (node.type === 'ThrowStatement') return scope.functionScope === top;
  if (node.type === 'MetaProperty') return node.meta.name === 'new' && scope.thisScope === top;
  return node.type === 'WithStatement';
}

/** Lists the node, if an analysis starts from its kind. */
function record(node: Node, scope: Scope, tree: ScopedAst): void {
  if (node.type === 'MemberExpression') tree.members.push(node);
  else if (node.type === 'ThisExpression' || node.type === 'Super') scope.thisScope.thisNodes.push(node);
  else if (node.type === 'ReturnStatement') scope.functionScope.returns.push(node.argument);
  else if (node.type === 'ImportExpression') tree.dynamicImports.push(node);
  else if (isNotable(node, scope, tree)) tree.notable.push(node);
  if (node.type === 'WithStatement') scope.open();
  const awaits = node.type === 'AwaitExpression' || (node.type === 'ForOfStatement' && node.await);
  if (awaits && scope.functionScope === tree.top) tree.isModule = tree.awaits = true;
}

/** is-reference leaves these to the caller: they name a keyword, an attribute or another module's export. */
const NAMES_NO_VARIABLE = new Set(['MetaProperty', 'ImportAttribute', 'ExportAllDeclaration']);

function isJsxReference({ type, name }: { type: string; name?: string }, parent: Node): boolean {
  if (type !== 'JSXIdentifier') return false;
  const holder = parent as { type: string; object?: { name?: string } };
  if (holder.type === 'JSXMemberExpression') return holder.object!.name === name;
  return holder.type === 'JSXOpeningElement' && !/^[a-z]/.test(name!);
}

function resolve(reference: Identifier, tree: ScopedAst): void {
  const { name, scope, parent } = reference;
  if (parent.type === 'ExportSpecifier' && 'source' in parent.parent && parent.parent.source) return;
  const variable = scope.find(name, reference.start);
  if (variable) {
    reference.variable = variable;
    variable.references.push(reference);
    if (!variable.reassigned && isTarget(reference)) variable.reassigned = true;
  } else if (name === 'arguments') {
    scope.thisScope.argumentsNodes.push(reference);
  } else {
    if (name === 'eval' && callOf(reference)) scope.open();
    pushTo(tree.globals, name, reference);
  }
}

/** With `asCommonJS` the file gets Node's wrapper although it has imports. */
export function buildScopes(code: string, program: Program, asCommonJS = false): ScopedAst {
  const isModule = !asCommonJS && program.body.some(isModuleStatement);
  const directives = program.body.filter(({ type }) => type !== 'ImportDeclaration');
  const top = new Scope(program, undefined, 'function', isModule || hasUseStrict(directives, code));
  if (!isModule) for (const name of WRAPPER_PARAMETERS) top.add(name, 'wrapper');
  const tree = new ScopedAst(code, program, top, isModule);
  const references: Identifier[] = [];
  recordHazards(program, code, tree.hazards);
  walk(program, top, (node, parent, inherited) => {
    const scope = scopeOf(node, parent, inherited);
    if (node.type === 'Literal') {
      tree.literals.push(node);
    } else if (node.type === 'Identifier' || isJsxReference(node, parent)) {
      const id = node as Identifier;
      const isName =
        id.type !== 'Identifier' || (isReference(id, parent) && !NAMES_NO_VARIABLE.has(parent.type));
      if (isName || 'label' in parent) tree.identifiers.push(id);
      if (isName)
        id.scope = 'id' in parent && parent.id === id && scope.node === parent ? scope.parent! : scope;
      if (isName && !id.variable) references.push(id);
    } else {
      if (node.type === 'MetaProperty' && node.meta.name === 'import' && !asCommonJS) tree.isModule = true;
      record(node, scope, tree);
      recordHazards(node, code, tree.hazards);
      return scopeWithin(node, parent, scope, tree);
    }
    return scope;
  });
  for (const name of tree.isModule ? WRAPPER_PARAMETERS : []) {
    if (top.variables.get(name)?.declarations.length === 0) top.variables.delete(name);
  }
  for (const reference of references) resolve(reference, tree);
  hoistBlockFunctions(tree);
  return tree;
}
