/** Follows a path forwards, through variables and the file's own functions, to where it is put to use. */
import type { Function as FunctionNode, Node } from 'estree';
import {
  closest,
  isFunction,
  isMember,
  isOnlyTested,
  isTarget,
  memberName,
  propertyName,
  stringValue,
} from '../../analyze/syntax/nodes';
import {
  calleeName,
  callsOf,
  isCall,
  isExported,
  isImportMeta,
  localFunction,
  receiverOf,
  type Call,
  type RequireAliases,
} from './callees';
import { GIVES_FOLDER, RESPELLING_METHODS, RESPELLS, URL_PARTS } from './path-evaluator';
import type { PathUse } from './sites';

/** By the callee's name. `undefined` marks a call that needs no file, as `unlink(path)` does not. */
const USES: [RegExp, PathUse | undefined][] = [
  [/^(?:readFile|createReadStream$|open$|openSync$|copyFile|sendFile$)/, 'read'],
  [/^(?:readdir|opendir)/, 'list'],
  [/^(?:exists|l?stat|access)(?:Sync)?$/, 'test'],
  [/^(?:writeFile|appendFile|createWriteStream$|mkdir|mkdtemp|rename)/, 'write'],
  [/^(?:unlink|rm(?:dir)?(?:Sync)?$|chmod|truncate)/, undefined],
  [/^(?:basename|extname|relative|isAbsolute|indexOf|includes|startsWith|endsWith|test|debug)$/, undefined],
  [/createRequire$|Error$/, undefined],
  [/worker|fork|spawn|exec|pool|thread/i, 'start'],
];

export const BUILDS_PATH = /^(?:join|resolve|dirname|URL|concat)$/;

/** The destination of `copyFile(from, to)`, or the path in `open(path, 'a')`. */
function isWrittenTo(node: Node, call: Call): boolean {
  const [name, second] = [calleeName(call), call.arguments[1]];
  if (/^open(?:Sync)?$/.test(name)) return /^[aw]/.test((second && stringValue(second)) ?? '');
  return node === second && /^(?:copyFile|copy|cp|move|link|symlink)(?:Sync)?$/.test(name);
}

function useInCall(call: Call, aliases: RequireAliases): PathUse | undefined {
  const [name, receiver] = [calleeName(call), receiverOf(call)];
  if (aliases.isRequire(call.callee)) return 'require';
  if (receiver?.type === 'Identifier' && receiver.name === 'console') return undefined;
  const known = USES.find(([pattern]) => pattern.test(name));
  return known ? known[1] : 'pass';
}

export const enclosingFunction = (node: Node): FunctionNode | undefined =>
  closest(node.parent, isFunction) as FunctionNode | undefined;

/** Where the value of an expression goes next: into other expressions, or into a use. */
type Flow = Node | PathUse | undefined;

function intoVariable(target: Node | undefined): Flow[] {
  const id = target?.type === 'AssignmentPattern' ? target.left : target;
  if (id?.type !== 'Identifier' || !id.variable) return ['pass'];
  const isSeenOutside = id.variable.declarations.some(({ parent }) => isExported(parent));
  const reads = id.variable.references.filter((reference) => !isTarget(reference));
  return isSeenOutside ? [...reads, 'pass'] : reads;
}

function outOfFunction(node: FunctionNode | undefined): Flow[] {
  const { calls, escapes } = node ? callsOf(node) : { calls: [], escapes: true };
  return [...calls, escapes ? 'pass' : undefined];
}

function intoCall(node: Node, call: Call, aliases: RequireAliases): Flow[] {
  const local = localFunction(call);
  if (local && !isImportMeta(node))
    return intoVariable(local.params[(call.arguments as Node[]).indexOf(node)]);
  if (isWrittenTo(node, call)) return ['write'];
  const name = calleeName(call);
  if (name === 'parse') return [isMember(call.parent, 'dir') ? call.parent : 'cut'];
  const givesPath = [BUILDS_PATH, GIVES_FOLDER, RESPELLS].some((names) => names.test(name));
  return [aliases.resolveKind(call) || givesPath ? call : useInCall(call, aliases)];
}

function intoMember(member: Extract<Node, { type: 'MemberExpression' }>): Flow {
  const name = memberName(member) ?? '';
  if (URL_PARTS.test(name)) return member;
  if (RESPELLING_METHODS.test(name) || /^(?:concat|replace|replaceAll)$/.test(name))
    return isCall(member.parent) ? member.parent : undefined;
  if (name === 'then') return 'pass';
  return /^(?:slice|substr|substring|split)$/.test(name) ? 'cut' : undefined;
}

function flowsFrom(node: Node, aliases: RequireAliases): Flow[] {
  const { parent } = node;
  if (isOnlyTested(node)) return [];
  if (isFunction(parent)) return outOfFunction(parent);
  switch (parent.type) {
    case 'BinaryExpression':
      return parent.operator === '+' ? [parent] : [];
    case 'SequenceExpression':
      return parent.expressions.at(-1) === node ? [parent] : [];
    case 'LogicalExpression':
    case 'ConditionalExpression':
    case 'TemplateLiteral':
    case 'ChainExpression':
    case 'AwaitExpression':
      return [parent];
    case 'VariableDeclarator':
      return intoVariable(parent.id);
    case 'AssignmentPattern':
      return intoVariable(parent.left);
    case 'AssignmentExpression':
      return [...intoVariable(parent.left), parent];
    case 'ReturnStatement':
      return outOfFunction(enclosingFunction(parent));
    case 'MemberExpression':
      return parent.object === node ? [intoMember(parent)] : [];
    case 'CallExpression':
    case 'NewExpression':
      return parent.callee === node ? [] : intoCall(node, parent, aliases);
    case 'ImportExpression':
      return ['import'];
    case 'ArrayExpression': {
      const outer = parent.parent;
      const method = outer.type === 'MemberExpression' && memberName(outer);
      if (method === 'join') return [outer.parent];
      if (method === 'includes' || method === 'indexOf') return [];
      return [isCall(outer) && useInCall(outer, aliases) === 'start' ? 'start' : 'pass'];
    }
    case 'Property': {
      // `new Piscina({ filename: path })`
      const namesScript = /^filename$|worker|script/i.test(propertyName(parent) ?? '');
      return [namesScript && parent.parent.parent.type === 'NewExpression' ? 'start' : 'pass'];
    }
    case 'ExpressionStatement':
      // `resolve(path)` may as well settle a promise.
      return isCall(node) && calleeName(node) === 'resolve' && !aliases.resolveKind(node) ? ['pass'] : [];
    case 'UnaryExpression':
    case 'ThrowStatement':
    case 'SwitchStatement':
    case 'SwitchCase':
      return [];
    default:
      return ['pass'];
  }
}

/** The outermost expressions that are built from `sources`, such as `__dirname`, each with its use. */
export function findUses(sources: Node[], aliases: RequireAliases): { node: Node; use: PathUse }[] {
  const uses: { node: Node; use: PathUse }[] = [];
  const reached = new Set(sources);
  for (const node of reached) {
    for (const flow of flowsFrom(node, aliases)) {
      if (typeof flow === 'string') uses.push({ node, use: flow });
      else if (flow) reached.add(flow);
    }
  }
  return uses;
}
