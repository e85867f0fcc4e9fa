/** What one script asks of the disk at run time: paths made from its own place, and modules. */
import { posix } from 'node:path';
import type { Function as FunctionNode, Node } from 'estree';
import { buildScopes } from '../../analyze/scopes/build';
import { contextOf } from '../../analyze/scopes/context';
import { isTarget, memberName, stringValue } from '../../analyze/syntax/nodes';
import { parse, ParseFailure, type HostParser } from '../../analyze/syntax/parse';
import { descendants } from '../../analyze/syntax/walk';
import { isRelative } from '../../utils/paths';
import {
  calleeName,
  isCall,
  isGiven,
  isImportMeta,
  isLoader,
  localFunction,
  receiverOf,
  resolveKind,
  type Call,
} from './callees';
import { BUILDS_PATH, enclosingFunction, findUses, type Use } from './flow';
import { isGuarded, readsLikePath } from './intent';
import { ANY, normalize, PLACED, Texts, type Place } from './texts';

export { ANY };
export type { Use };

export interface Site {
  at: number;
  /** Strings of the expression. If the bundle has none of them, it was shaken out. */
  strings: string[];
}

export interface PathSite extends Site {
  /** Absolute, with slashes, and with `ANY` for what is not known. */
  path: string;
  use: Use;
}

export interface RequestSite extends Site {
  /** With `ANY` for what is not known. */
  specifier: string;
  kind: 'require' | 'import';
  /** `static` is what every bundler follows. `hidden` goes through another name for `require`. */
  form: 'static' | 'computed' | 'hidden' | 'resolve';
  /** In a `try` whose `catch` goes on without the module. */
  isGuarded: boolean;
  /** The argument reads like a path that the code is given, and not like the name of a package. */
  isGivenPath?: boolean;
}

export interface Reading {
  code: string;
  paths: PathSite[];
  requests: RequestSite[];
  /** The files that `require.resolve` finds by a package's name. */
  resolved: { specifier: string; file: string; kind: RequestSite['kind']; isStatic: boolean }[];
  /** The strings that are not the specifier of a static request. */
  strings: Set<string>;
  /** The paths that it spells which go up from some folder to a name, such as `../data`. */
  climbs: string[];
  /** It asks the call stack which file has called it. */
  readsStack: boolean;
  /** It compares its own path with another, as a script does to learn that it is the entry. */
  comparesOwnPath: boolean;
}

function stringsIn(node: Node, depth = 0): string[] {
  const within = (nodes: Node[]): string[] =>
    nodes.flatMap((child) => (depth < 8 ? stringsIn(child, depth + 1) : []));
  if (isCall(node)) return within(node.arguments);
  if (node.type === 'BinaryExpression') return within([node.left, node.right]);
  const texts =
    node.type === 'TemplateLiteral' ? node.quasis.map(({ value }) => value.raw) : [stringValue(node) ?? ''];
  return texts.filter((text) => /^[\w./@-]{2,}$/.test(text));
}

const siteOf = (node: Node): Site => ({ at: node.start, strings: stringsIn(node) });

type Way = 'plain' | 'hidden' | 'resolve';

class Reader {
  readonly reading: Reading;
  private readonly texts: Texts;
  private readonly sources: Node[] = [];
  private readonly loads: [argument: Node, kind: RequestSite['kind'], way: Way][] = [];
  private readonly returns = new Map<FunctionNode | undefined, Node[]>();

  constructor(
    code: string,
    private readonly file: string,
    private readonly resolve: Place['resolve'],
  ) {
    this.reading = {
      code,
      paths: [],
      requests: [],
      resolved: [],
      strings: new Set(),
      climbs: [],
      readsStack: false,
      comparesOwnPath: false,
    };
    const returnsOf = (node: FunctionNode): Node[] =>
      node.body.type === 'BlockStatement' ? (this.returns.get(node) ?? []) : [node.body];
    this.texts = new Texts({ file, resolve, returnsOf });
  }

  note(node: Node): void {
    const { parent } = node;
    const { reading } = this;
    const source =
      'source' in node && node.type !== 'ImportExpression' ? stringValue(node.source) : undefined;
    if (source !== undefined)
      reading.requests.push({
        at: node.start,
        strings: [],
        specifier: source,
        kind: 'import',
        form: 'static',
        isGuarded: false,
      });
    // A name that is not a variable, such as the key in `{ __dirname: 1 }`.
    if (node.type === 'Identifier' && !node.scope) return;
    if (this.texts.ownPlace(node) && !isTarget(node)) this.sources.push(node);
    else if (isImportMeta(node)) this.noteImportMeta(node);
    else if (isCall(node)) this.noteCall(node);
    else if (node.type === 'ImportExpression') this.loads.push([node.source, 'import', 'plain']);
    else if (node.type === 'MemberExpression')
      reading.readsStack ||= /^(?:getFileName|scriptName)$/.test(memberName(node) ?? '');
    else if (node.type === 'ReturnStatement' && node.argument) {
      const outer = enclosingFunction(node);
      if (!this.returns.get(outer)?.push(node.argument)) this.returns.set(outer, [node.argument]);
    } else if (node.type === 'Literal' && typeof node.value === 'string' && node.value.length < 200) {
      const isSpecifier = 'source' in parent || (isCall(parent) && isGiven(parent.callee, 'require'));
      if (isSpecifier) return;
      reading.strings.add(node.value);
      if (/^\/?\.\.(?:\/|$)/.test(node.value)) this.noteClimb(node);
    }
  }

  private noteClimb(start: Node): void {
    const siblings: Node[] = isCall(start.parent) ? start.parent.arguments : [start];
    const parts = siblings.slice(Math.max(siblings.indexOf(start), 0)).map(stringValue);
    const end = parts.indexOf(undefined);
    const path = posix.join('.', ...(parts.slice(0, end < 0 ? undefined : end) as string[]));
    if (/[^./]/.test(path)) this.reading.climbs.push(path);
  }

  private noteImportMeta({ parent }: Node): void {
    if (parent.type !== 'VariableDeclarator' || parent.id.type !== 'ObjectPattern') return;
    for (const property of parent.id.properties) {
      if (property.type === 'Property' && property.value.type === 'Identifier')
        this.sources.push(...(property.value.variable?.references ?? []));
    }
  }

  private noteCall(call: Call): void {
    const [first] = call.arguments;
    if (!first) return;
    const kind = resolveKind(call);
    if (kind) return void this.sources.push(call);
    if (isLoader(call.callee)) {
      const isPlain = isGiven(call.callee, 'require') || call.callee.type === 'MemberExpression';
      return void this.loads.push([first, 'require', isPlain ? 'plain' : 'hidden']);
    }
    // `loadFolder(module, './routes')`: the callee starts from the place of this module.
    const handsOnPlace = call.arguments.some(
      (node) =>
        isGiven(node, 'module') || isImportMeta(node) || this.texts.ownPlace(node) === PLACED + this.file,
    );
    if (!handsOnPlace || BUILDS_PATH.test(calleeName(call)) || localFunction(call) || contextOf(call).dead)
      return;
    const relative = call.arguments.map(stringValue).filter((text) => text && isRelative(text));
    for (const text of relative)
      this.reading.paths.push({ ...siteOf(call), path: posix.join(this.file, '..', text!), use: 'pass' });
  }

  private request(argument: Node, kind: RequestSite['kind'], way: Way): void {
    const { dead } = contextOf(argument);
    const form = way !== 'plain' ? way : stringValue(argument) === undefined ? 'computed' : 'static';
    for (const text of dead ? [] : this.texts.of(argument)) {
      if (text[0] === PLACED) continue;
      // A path from somewhere else than this module is as good as unknown.
      const specifier = text[0] === ANY ? ANY : text;
      this.reading.requests.push({
        ...siteOf(argument),
        specifier,
        kind,
        form,
        isGuarded: isGuarded(argument),
        isGivenPath: readsLikePath(argument),
      });
    }
  }

  private resolution(call: Call, kind: RequestSite['kind']): void {
    const isStatic = isGiven(receiverOf(call)!, 'require') && stringValue(call.arguments[0]) !== undefined;
    for (const specifier of this.texts.of(call.arguments[0])) {
      const file = specifier.includes(ANY) ? undefined : this.resolve(specifier.replace(PLACED, ''), kind);
      if (file) this.reading.resolved.push({ specifier, file, kind, isStatic });
    }
    if (stringValue(call.arguments[0]) === undefined) this.request(call.arguments[0], kind, 'resolve');
  }

  finish(): Reading {
    const { reading, texts } = this;
    for (const load of this.loads) this.request(...load);
    const sources = this.sources.filter((node) => !contextOf(node).dead);
    for (const node of sources) {
      if (isCall(node) && resolveKind(node)) this.resolution(node, resolveKind(node)!);
      else reading.comparesOwnPath ||= isCompared(node);
    }
    for (const { node, use } of findUses(sources)) {
      for (const text of contextOf(node).dead ? [] : texts.of(node)) {
        for (const path of pathsIn(text, use, this.file)) reading.paths.push({ ...siteOf(node), path, use });
      }
    }
    return reading;
  }
}

/** A text is a path, or has paths in it as the command line `node ${script} --flag` has. `file` may have spaces. */
function pathsIn(text: string, use: Use, file: string): string[] {
  const [head, ...rests] = text.split(PLACED);
  const words = rests.map((rest) => {
    let known = 0;
    while (known < file.length && rest[known] === file[known]) known++;
    return rest.slice(0, known) + rest.slice(known).replace(/[\s"';].*/s, '');
  });
  // What is only handed on may as well be a message, so it has to name a file.
  const inCommand = words.filter(
    (word) => use === 'start' || (use === 'pass' && head && /\.\w+$/.test(word)),
  );
  const quoted =
    use === 'start' && /["']$/.test(head) ? rests.map((rest) => rest.replace(/["'].*/s, '')) : [];
  const paths = [...(head ? quoted : rests.slice(0, 1)), ...inCommand];
  return [...new Set(paths.map((path) => normalize(PLACED + path).slice(1)))];
}

function isCompared(node: Node): boolean {
  const outer = isCall(node.parent) ? node.parent.parent : node.parent;
  return outer.type === 'BinaryExpression' && outer.operator.includes('==');
}

/** Gives nothing if the code is not JavaScript. `file` has slashes, and so has what `resolve` gives. */
export function readSites(
  code: string,
  file: string,
  resolve: Place['resolve'],
  hostParser: HostParser,
): Reading | undefined {
  try {
    const { program } = parse(code, hostParser);
    buildScopes(code, program);
    const reader = new Reader(code, file, resolve);
    for (const node of descendants(program).slice(1)) reader.note(node);
    return reader.finish();
  } catch (error) {
    if (error instanceof ParseFailure) return undefined;
    throw error;
  }
}
