/** Follows a path forwards, through variables and the file's own functions, to where it is put to use. */
import type { Function as FunctionNode, Node } from 'estree';
import {
  isFunction,
  isMember,
  isOnlyTested,
  isTarget,
  memberName,
  propertyName,
} from '../../analyze/syntax/nodes';
import {
  calleeName,
  callsOf,
  isCall,
  isExported,
  isImportMeta,
  isLoader,
  localFunction,
  receiverOf,
  resolveKind,
  type Call,
} from './callees';
import { GIVES_FOLDER, RESPELLING_METHODS, RESPELLS, URL_PARTS } from './texts';

export type Use =
  | 'require'
  | 'import'
  | 'read'
  /** The names in the folder are listed. */
  | 'list'
  /** The code only asks whether it is there. */
  | 'test'
  /** It goes to something that is named like a way to start a worker or a process. */
  | 'start'
  /** It goes to code that is not in sight. */
  | 'pass'
  /** It is taken apart as text. */
  | 'cut';

const USES: [RegExp, Use | undefined][] = [
  [/^(?:readFile|createReadStream$|open$|openSync$|copyFile|sendFile$)/, 'read'],
  [/^(?:readdir|opendir)/, 'list'],
  [/^(?:exists|l?stat|access)(?:Sync)?$/, 'test'],
  [/^(?:writeFile|appendFile|createWriteStream$|mkdir|unlink|rm(?:Sync)?$|chmod)/, undefined],
  [/^(?:basename|extname|relative|isAbsolute|indexOf|includes|startsWith|endsWith|test|debug)$/, undefined],
  [/createRequire$|Error$/, undefined],
  [/worker|fork|spawn|exec|pool|thread/i, 'start'],
];

export const BUILDS_PATH = /^(?:join|resolve|dirname|URL|concat)$/;

function useInCall(call: Call): Use | undefined {
  const [name, receiver] = [calleeName(call), receiverOf(call)];
  if (isLoader(call.callee)) return 'require';
  if (receiver?.type === 'Identifier' && receiver.name === 'console') return undefined;
  const known = USES.find(([pattern]) => pattern.test(name));
  return known ? known[1] : 'pass';
}

export function enclosingFunction(node: Node): FunctionNode | undefined {
  let outer = node.parent;
  while (outer.type !== 'Program' && !isFunction(outer)) outer = outer.parent;
  return outer.type === 'Program' ? undefined : outer;
}

/** Where the value of an expression goes next: into other expressions, or into a use. */
type Step = Node | Use | undefined;

function intoVariable(target: Node | undefined): Step[] {
  const id = target?.type === 'AssignmentPattern' ? target.left : target;
  if (id?.type !== 'Identifier' || !id.variable) return ['pass'];
  const isSeenOutside = id.variable.declarations.some(({ parent }) => isExported(parent));
  return [
    ...id.variable.references.filter((reference) => !isTarget(reference)),
    isSeenOutside ? 'pass' : undefined,
  ];
}

function outOfFunction(node: FunctionNode | undefined): Step[] {
  const { calls, escapes } = node ? callsOf(node) : { calls: [], escapes: true };
  return [...calls, escapes ? 'pass' : undefined];
}

function intoCall(node: Node, call: Call): Step[] {
  const local = localFunction(call);
  if (local && !isImportMeta(node))
    return intoVariable(local.params[(call.arguments as Node[]).indexOf(node)]);
  const name = calleeName(call);
  if (name === 'parse') return [isMember(call.parent, 'dir') ? call.parent : 'cut'];
  const givesPath = [BUILDS_PATH, GIVES_FOLDER, RESPELLS].some((names) => names.test(name));
  return [resolveKind(call) || givesPath ? call : useInCall(call)];
}

function intoMember(member: Extract<Node, { type: 'MemberExpression' }>): Step {
  const name = memberName(member) ?? '';
  if (URL_PARTS.test(name)) return member;
  if (RESPELLING_METHODS.test(name) || /^(?:concat|replace|replaceAll)$/.test(name))
    return isCall(member.parent) ? member.parent : undefined;
  return name === 'then' ? 'pass' : /^(?:slice|substr|substring|split)$/.test(name) ? 'cut' : undefined;
}

function stepsFrom(node: Node): Step[] {
  const { parent } = node;
  if (isOnlyTested(node)) return [];
  if (isFunction(parent)) return outOfFunction(parent);
  switch (parent.type) {
    case 'BinaryExpression':
      return parent.operator === '+' ? [parent] : [];
    case 'LogicalExpression':
      return parent.operator === '&&' && parent.left === node ? [] : [parent];
    case 'ConditionalExpression':
      return parent.test === node ? [] : [parent];
    case 'SequenceExpression':
      return parent.expressions.at(-1) === node ? [parent] : [];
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
      return parent.callee === node ? [] : intoCall(node, parent);
    case 'ImportExpression':
      return ['import'];
    case 'ArrayExpression': {
      const outer = parent.parent;
      if (outer.type === 'MemberExpression' && memberName(outer) === 'join') return [outer.parent];
      return [isCall(outer) && useInCall(outer) === 'start' ? 'start' : 'pass'];
    }
    case 'Property':
      return [
        /^filename$|worker|script/i.test(propertyName(parent) ?? '') &&
        parent.parent.parent.type === 'NewExpression'
          ? 'start'
          : 'pass',
      ];
    case 'ExpressionStatement':
      // `resolve(path)` may as well settle a promise.
      return isCall(node) && calleeName(node) === 'resolve' && !resolveKind(node) ? ['pass'] : [];
    case 'UnaryExpression':
    case 'ThrowStatement':
    case 'SwitchStatement':
    case 'SwitchCase':
      return [];
    default:
      return ['pass'];
  }
}

/** The largest expressions that are made from `sources`, each with what becomes of it. */
export function findUses(sources: Node[]): { node: Node; use: Use }[] {
  const uses: { node: Node; use: Use }[] = [];
  const reached = new Set(sources);
  for (const node of reached) {
    for (const step of stepsFrom(node)) {
      if (typeof step === 'string') uses.push({ node, use: step });
      else if (step) reached.add(step);
    }
  }
  return uses;
}
