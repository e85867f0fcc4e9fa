/**
 * Every string that an expression may evaluate to. It errs on the side of too many: it ignores the
 * order of assignments, and treats a path and its `file:` URL as the same string.
 */
import { posix } from 'node:path';
import type { Function as FunctionNode, Identifier, Node } from 'estree';
import { constantValue, type Variable } from '../../analyze/scopes/scope';
import { isFunction, isTarget, memberName, propertyName, stringValue } from '../../analyze/syntax/nodes';
import type { RequestKind } from '../../resolve/node';
import {
  assignedTo,
  calleeName,
  callsOf,
  isCall,
  isImportMeta,
  isWrapperVariable,
  localFunction,
  receiverOf,
  type Call,
  type RequireAliases,
} from './callees';
import { ANY } from './sites';

/** Marks the start of an absolute path that comes from a module's location, as `__dirname` does. */
export const PLACED = '\x01';

const MAX_TEXTS = 64;
const MAX_DEPTH = 60;
/** How often a variable that is made from itself, as in `folder = dirname(folder)`, is evaluated. */
const ROUNDS = 5;

/** Functions that return their argument, perhaps as a URL or in normal form. */
export const RESPELLS =
  /^(?:fileURLToPath|pathToFileURL|normalize|realpathSync|toNamespacedPath|String|decodeURI(?:Component)?)$/;
export const RESPELLING_METHODS = /^(?:toString|trim|normalize)$/;
/** `path.dirname`, and the helpers by which an ES module gets its `__dirname`. */
export const GIVES_FOLDER = /dir_?name$/i;
export const URL_PARTS = /^(?:href|pathname)$/;

export interface ScannedFile {
  /** With slashes, as is what `resolve` returns. */
  path: string;
  resolve(specifier: string, kind: RequestKind): string | undefined;
}

function limited(texts: string[]): string[] {
  const distinct = [...new Set(texts.map((text) => text.replace(/\0+/g, ANY)))];
  if (distinct.length <= MAX_TEXTS) return distinct;
  return [...distinct.filter((text) => text[0] === PLACED).slice(0, MAX_TEXTS), ANY];
}

/** Joins each alternative of each part with each of the next. */
function combine(parts: string[][], join: (left: string, right: string) => string): string[] {
  return parts.reduce((texts, part) => {
    const options = texts.length * part.length > MAX_TEXTS ? [ANY] : part;
    return limited(texts.flatMap((text) => options.map((option) => join(text, option))));
  });
}

const concat = (left: string, right: string): string =>
  right[0] === PLACED && /^(?:file:\/*)?$/.test(left) ? right : left + right;

export const normalize = (text: string): string =>
  text[0] === PLACED ? PLACED + posix.normalize(text.slice(1).replaceAll('\\', '/')) : text;

const joinPath = (left: string, right: string): string =>
  right[0] === PLACED ? right : normalize(`${left}/${right}`);

const folderOf = (text: string): string => (text[0] === PLACED ? posix.dirname(normalize(text)) : ANY);

/** `new URL(relative, base)` */
function fromUrl(base: string, relative: string): string {
  if (/^(?:[a-z]+:|\/)/.test(relative)) return ANY;
  // The URL of `.` or `..` ends in a slash, so the next one starts inside that folder.
  const path = relative
    .replace(/[?#].*/, '')
    .replaceAll('%20', ' ')
    .replace(/(?:^|\/)\.\.?$/, '$&/');
  return relative ? joinPath(base.replace(/\/[^/]*$/, ''), path) : base;
}

export class PathEvaluator {
  private readonly known = new Map<Variable | FunctionNode, string[]>();
  private readonly open = new Map<Variable | FunctionNode, { loops: boolean }>();
  private depth = 0;

  /** `returns` has the arguments of each function's `return` statements. */
  constructor(
    private readonly file: ScannedFile,
    private readonly aliases: RequireAliases,
    private readonly returns: Map<FunctionNode | undefined, Node[]>,
  ) {}

  of(node: Node): string[] {
    if (this.depth > MAX_DEPTH) return [ANY];
    this.depth++;
    const texts = limited(this.evaluate(node));
    this.depth--;
    return texts;
  }

  private all = (nodes: (Node | null)[]): string[][] => nodes.map((node) => (node ? this.of(node) : [ANY]));

  /** The value of `__filename`, `import.meta.dirname`, `eval('__dirname')` and the like. */
  ownLocation(node: Node): string | undefined {
    const file = PLACED + this.file.path;
    if (isWrapperVariable(node, '__filename')) return file;
    let name = isWrapperVariable(node, '__dirname') ? 'dirname' : undefined;
    const isModule = (object: Node): boolean => isImportMeta(object) || isWrapperVariable(object, 'module');
    if (node.type === 'MemberExpression' && isModule(node.object)) name = memberName(node);
    if (node.type === 'CallExpression' && isWrapperVariable(node.callee, 'eval'))
      name = /^__(filename|dirname)$/.exec(stringValue(node.arguments[0]) ?? '')?.[1];
    if (isImportMeta(node) && isCall(node.parent) && GIVES_FOLDER.test(calleeName(node.parent))) name = 'url';
    if (name === 'filename' || name === 'url') return file;
    return name === 'dirname' || name === 'path' ? posix.dirname(file) : undefined;
  }

  private evaluate(node: Node): string[] {
    const own = this.ownLocation(node);
    if (own) return [own];
    switch (node.type) {
      case 'Literal':
        return node.value === null ? [] : [String(node.value)];
      case 'Identifier':
        return node.variable ? this.remembered(node.variable, () => this.valuesOf(node.variable!)) : [ANY];
      case 'TemplateLiteral': {
        const parts = node.quasis.flatMap(({ value }, index) => [
          [value.cooked ?? ''],
          node.expressions[index] ? this.of(node.expressions[index]) : [''],
        ]);
        return combine(parts, concat);
      }
      case 'BinaryExpression':
        return node.operator === '+' ? combine(this.all([node.left, node.right]), concat) : [ANY];
      case 'ConditionalExpression':
        return this.all([node.consequent, node.alternate]).flat();
      case 'LogicalExpression':
        return this.all(node.operator === '&&' ? [node.right] : [node.left, node.right]).flat();
      case 'AssignmentExpression':
        return this.of(node.operator === '=' ? node.right : node.left);
      case 'SequenceExpression':
        return this.of(node.expressions.at(-1)!);
      case 'ChainExpression':
        return this.of(node.expression);
      case 'AwaitExpression':
        return this.of(node.argument);
      case 'MemberExpression':
        if (memberName(node) === 'dir' && isCall(node.object) && calleeName(node.object) === 'parse')
          return this.all(node.object.arguments.slice(0, 1)).flat().map(folderOf);
        if (memberName(node) === 'sep') return ['/'];
        return URL_PARTS.test(memberName(node) ?? '') ? this.of(node.object) : [ANY];
      case 'CallExpression':
      case 'NewExpression':
        return this.result(node);
      default:
        return [ANY];
    }
  }

  private remembered(key: Variable | FunctionNode, work: () => string[]): string[] {
    const running = this.open.get(key);
    if (running) running.loops = true;
    if (this.known.has(key)) return this.known.get(key)!;
    const state = { loops: false };
    this.open.set(key, state);
    this.known.set(key, []);
    for (let round = 0; round === 0 || (state.loops && round < ROUNDS); round++)
      this.known.set(key, limited(work()));
    this.open.delete(key);
    return this.known.get(key)!;
  }

  private valuesOf(variable: Variable): string[] {
    const bound = variable.declarations.flatMap((id) => this.bound(id));
    const changed = variable.references.filter(isTarget).flatMap(({ parent }) => {
      if (parent.type !== 'AssignmentExpression') return [ANY];
      return parent.operator === '+=' ? combine(this.all([parent.left, parent.right]), concat) : [];
    });
    return [...bound, ...this.all(assignedTo(variable)).flat(), ...changed];
  }

  /** The values that a variable gets as a parameter, in a loop's head, or by destructuring. */
  private bound(id: Identifier): string[] {
    const pattern = id.parent.type === 'AssignmentPattern' ? id.parent : id;
    const { parent } = pattern;
    if (parent.type === 'VariableDeclarator') {
      const loop = parent.parent.parent;
      if (loop.type === 'ForOfStatement') return this.elements(loop.right);
      return loop.type === 'ForInStatement' ? [ANY] : [];
    }
    if (parent.type === 'Property') {
      const { init } = parent.parent.parent as { init?: Node };
      const file = PLACED + this.file.path;
      if (init && isImportMeta(init))
        return [propertyName(parent) === 'dirname' ? posix.dirname(file) : file];
    }
    const index = isFunction(parent) ? parent.params.indexOf(pattern) : -1;
    if (!isFunction(parent) || index < 0) return [ANY];
    const outer = parent.parent;
    const iterates = outer.type === 'CallExpression' && /^(?:forEach|map|some|find)$/.test(calleeName(outer));
    if (index === 0 && iterates) return this.elements(receiverOf(outer));
    const { calls, escapes } = callsOf(parent);
    const given = calls.flatMap((call) => (call.arguments[index] ? this.of(call.arguments[index]) : []));
    return escapes ? [...given, ANY] : given;
  }

  /** An array in a variable may have gained other elements. Only `['a', 'b'].forEach(…)` is complete. */
  private elements(list: Node | undefined): string[] {
    const literal = list?.type === 'Identifier' ? constantValue(list.variable) : list;
    if (literal?.type !== 'ArrayExpression') return [ANY];
    return [...this.all(literal.elements).flat(), ...(literal === list ? [] : [ANY])];
  }

  private result(call: Call): string[] {
    const local = localFunction(call);
    if (local && !call.arguments.some((node) => isImportMeta(node) && this.ownLocation(node))) {
      const results = local.body.type === 'BlockStatement' ? this.returns.get(local) : [local.body];
      return this.remembered(local, () => this.all(results ?? []).flat());
    }
    const [name, receiver] = [calleeName(call), receiverOf(call)];
    const [first, second] = call.arguments;
    const kind = this.aliases.resolveKind(call);
    if (kind) return this.of(first).map((text) => this.resolved(text, kind));
    if (name === 'join' && receiver?.type === 'ArrayExpression' && receiver.elements.length > 0) {
      const separator = first ? this.of(first)[0] : ',';
      return combine(this.all(receiver.elements), (left, right) => left + separator + right);
    }
    if (!first) return receiver && RESPELLING_METHODS.test(name) ? this.of(receiver) : [ANY];
    if (RESPELLS.test(name)) return this.of(first);
    if (GIVES_FOLDER.test(name)) return this.of(first).map(folderOf);
    switch (name) {
      case 'join':
      case 'resolve':
        // `resolve('a')` starts from the working folder, and `x.join(',')` joins an array.
        return combine(this.all(call.arguments), joinPath).map((text) =>
          text[0] === PLACED || (name === 'join' && second) ? text : ANY,
        );
      case 'URL':
        return second ? combine(this.all([second, first]), fromUrl) : this.of(first);
      case 'concat':
        return receiver ? combine(this.all([receiver, ...call.arguments]), concat) : [ANY];
      case 'replace':
      case 'replaceAll':
        return receiver ? this.of(receiver).map((text) => replaced(text, first, second)) : [ANY];
      default:
        return [ANY];
    }
  }

  private resolved(text: string, kind: RequestKind): string {
    if (/^\.\.?(?:\/|$)/.test(text) && (kind === 'import' || text.includes(ANY)))
      return fromUrl(PLACED + this.file.path, text);
    if (text.includes(ANY)) return text[0] === PLACED ? text : ANY;
    const file = this.file.resolve(text.replace(PLACED, ''), kind);
    return file ? PLACED + file : ANY;
  }
}

function replaced(text: string, pattern: Node, replacement: Node | undefined): string {
  const [from, to] = [pattern.type === 'Literal' ? pattern.value : undefined, stringValue(replacement)];
  if (text[0] !== PLACED) return ANY;
  if (to === undefined || !(from instanceof RegExp || typeof from === 'string')) return text;
  return normalize(PLACED + text.slice(1).replace(from, to));
}
