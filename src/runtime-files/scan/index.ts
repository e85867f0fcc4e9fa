/** Finds what one script asks of the disk at run time: paths made from its own location, and modules. */
import { posix } from 'node:path';
import type { Function as FunctionNode, MemberExpression, Node } from 'estree';
import { contextOf } from '../../analyze/flow/context';
import { buildScopes } from '../../analyze/scopes/build';
import { isMember, isTarget, memberName, stringValue } from '../../analyze/syntax/nodes';
import { parse, ParseFailure, type HostParser } from '../../analyze/syntax/parse';
import { descendants } from '../../analyze/syntax/walk';
import type { RequestKind } from '../../resolve/node';
import { pushTo } from '../../utils/collections';
import { isInNodeModules, isRelative } from '../../utils/paths';
import {
  calleeName,
  isCall,
  isImportMeta,
  isWrapperVariable,
  localFunction,
  receiverOf,
  RequireAliases,
  type Call,
} from './callees';
import { isGuarded, readsLikePath } from './intent';
import { normalize, PathEvaluator, PLACED, type ScannedFile } from './path-evaluator';
import { BUILDS_PATH, enclosingFunction, findUses } from './path-uses';
import { ANY, ScriptScan, type PathUse, type ScanSite } from './sites';

function stringsIn(node: Node, depth = 0): string[] {
  const within = (nodes: Node[]): string[] =>
    nodes.flatMap((child) => (depth < 8 ? stringsIn(child, depth + 1) : []));
  if (isCall(node)) return within(node.arguments);
  if (node.type === 'BinaryExpression') return within([node.left, node.right]);
  const texts =
    node.type === 'TemplateLiteral' ? node.quasis.map(({ value }) => value.raw) : [stringValue(node) ?? ''];
  return texts.filter((text) => /^[\w./@-]{2,}$/.test(text));
}

const siteOf = (node: Node): ScanSite => ({ at: node.start, strings: stringsIn(node) });

class Scanner {
  private readonly aliases = new RequireAliases();
  private readonly evaluator: PathEvaluator;
  /** The expressions that a path can start from, such as `__dirname` and `require.resolve(…)`. */
  private readonly sources: Node[] = [];
  private readonly loads: [argument: Node, kind: RequestKind, form?: 'hidden'][] = [];
  private readonly returns = new Map<FunctionNode | undefined, Node[]>();

  constructor(
    private readonly scan: ScriptScan,
    private readonly file: ScannedFile,
  ) {
    this.evaluator = new PathEvaluator(file, this.aliases, this.returns);
  }

  note(node: Node): void {
    const { scan } = this;
    const specifier =
      'source' in node && node.type !== 'ImportExpression' ? stringValue(node.source) : undefined;
    if (specifier !== undefined)
      scan.requests.push({ at: node.start, strings: [], specifier, kind: 'import', form: 'static' });
    // A name that is not a variable, such as the key in `{ __dirname: 1 }`.
    if (node.type === 'Identifier' && !node.scope) return;
    if (this.evaluator.ownLocation(node) && !isTarget(node)) this.sources.push(node);
    else if (isImportMeta(node)) this.noteImportMeta(node);
    else if (isCall(node)) this.noteCall(node);
    else if (node.type === 'ImportExpression') this.loads.push([node.source, 'import']);
    else if (node.type === 'MemberExpression') this.noteMember(node);
    else if (node.type === 'ReturnStatement' && node.argument)
      pushTo(this.returns, enclosingFunction(node), node.argument);
    else if (node.type === 'Literal' && typeof node.value === 'string') this.noteString(node, node.value);
  }

  private noteMember(node: MemberExpression): void {
    const name = memberName(node) ?? '';
    this.scan.readsStack ||= /^(?:getFileName|scriptName)$/.test(name);
    const isLoader = name === '_load' || (name === 'require' && isMember(node.object, 'prototype'));
    if (isLoader && isTarget(node) && /module/i.test(this.scan.code.slice(node.start, node.end)))
      this.scan.loaderHookAt ??= node.start;
  }

  private noteString(node: Node, value: string): void {
    const { parent } = node;
    const isSpecifier = 'source' in parent || (isCall(parent) && isWrapperVariable(parent.callee, 'require'));
    if (isSpecifier || value.length >= 200) return;
    this.scan.strings.add(value);
    const isKey = parent.type === 'Property' && parent.key === node;
    if (!isInNodeModules(this.file.path) && !isKey && findUses([node], this.aliases).length > 0)
      this.scan.passedStrings.add(value);
    if (!/^\/?\.\.(?:\/|$)/.test(value)) return;
    const siblings: Node[] = isCall(parent) ? parent.arguments : [node];
    const parts = siblings.slice(Math.max(siblings.indexOf(node), 0)).map(stringValue);
    const end = parts.indexOf(undefined);
    const path = posix.join('.', ...(parts.slice(0, end < 0 ? undefined : end) as string[]));
    this.scan.parentPaths.push(path);
  }

  /** `const { dirname } = import.meta` */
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
    if (this.aliases.resolveKind(call)) return void this.sources.push(call);
    if (this.aliases.isRequire(call.callee)) {
      const isPlain = isWrapperVariable(call.callee, 'require') || call.callee.type === 'MemberExpression';
      return void this.loads.push([first, 'require', isPlain ? undefined : 'hidden']);
    }
    // `loadFolder(module, './routes')`: the callee starts from the location of this module.
    const isLocation = (node: Node): boolean =>
      isWrapperVariable(node, 'module') ||
      isImportMeta(node) ||
      this.evaluator.ownLocation(node) === PLACED + this.file.path;
    const passesLocation = call.arguments.some(isLocation);
    if (!passesLocation || BUILDS_PATH.test(calleeName(call)) || localFunction(call) || contextOf(call).dead)
      return;
    const relative = call.arguments.map(stringValue).filter((text) => text && isRelative(text));
    for (const text of relative)
      this.scan.paths.push({ ...siteOf(call), path: posix.join(this.file.path, '..', text!), use: 'pass' });
  }

  private request(argument: Node, kind: RequestKind, knownForm?: 'hidden' | 'resolve'): void {
    if (contextOf(argument).dead) return;
    const form = knownForm ?? (stringValue(argument) === undefined ? 'computed' : 'static');
    const intent = { isGuarded: isGuarded(argument), isGivenPath: readsLikePath(argument) };
    for (const text of this.evaluator.of(argument)) {
      if (text[0] === PLACED) continue;
      // `folder + '/a.js'` could be anywhere.
      const specifier = text[0] === ANY ? ANY : text;
      this.scan.requests.push({ ...siteOf(argument), specifier, kind, form, ...intent });
    }
  }

  private resolution(call: Call, kind: RequestKind): void {
    const [argument] = call.arguments;
    const isLiteral = stringValue(argument) !== undefined;
    const isStatic = isLiteral && isWrapperVariable(receiverOf(call)!, 'require');
    for (const specifier of this.evaluator.of(argument)) {
      const file = !specifier.includes(ANY) && this.file.resolve(specifier.replace(PLACED, ''), kind);
      if (file) this.scan.resolved.push({ specifier, file, kind, isStatic });
    }
    if (!isLiteral) this.request(argument, kind, 'resolve');
  }

  finish(): ScriptScan {
    const { scan, evaluator } = this;
    for (const load of this.loads) this.request(...load);
    const sources = this.sources.filter((node) => !contextOf(node).dead);
    for (const node of sources) {
      const kind = isCall(node) && this.aliases.resolveKind(node);
      if (kind) this.resolution(node, kind);
      else scan.comparesOwnPath ||= isCompared(node);
    }
    for (const { node, use } of findUses(sources, this.aliases)) {
      for (const text of contextOf(node).dead ? [] : evaluator.of(node)) {
        for (const path of pathsIn(text, use, this.file.path))
          scan.paths.push({ ...siteOf(node), path, use });
      }
    }
    return scan;
  }
}

/** The paths in a string: itself, or those in a command such as `node ${script} --flag`. `file` may have spaces. */
function pathsIn(text: string, use: PathUse, file: string): string[] {
  const [head, ...rests] = text.split(PLACED);
  const words = rests.map((rest) => {
    let known = 0;
    while (known < file.length && rest[known] === file[known]) known++;
    return rest.slice(0, known) + rest.slice(known).replace(/[\s"';].*/s, '');
  });
  // A string that goes to an unknown function may be a message, so it has to name a file.
  const isPath = (word: string) => use === 'start' || (use === 'pass' && head && /\.\w+$/.test(word));
  const quoted =
    use === 'start' && /["']$/.test(head) ? rests.map((rest) => rest.replace(/["'].*/s, '')) : [];
  const paths = [...(head ? quoted : rests.slice(0, 1)), ...words.filter(isPath)];
  return [...new Set(paths.map((path) => normalize(PLACED + path).slice(1)))];
}

function isCompared(node: Node): boolean {
  const outer = isCall(node.parent) ? node.parent.parent : node.parent;
  return outer.type === 'BinaryExpression' && outer.operator.includes('==');
}

/** Returns nothing if the code is not JavaScript. */
export function scanScript(code: string, file: ScannedFile, hostParser: HostParser): ScriptScan | undefined {
  try {
    const { program } = parse(code, hostParser);
    buildScopes(code, program);
    const scanner = new Scanner(new ScriptScan(code), file);
    for (const node of descendants(program).slice(1)) scanner.note(node);
    return scanner.finish();
  } catch (error) {
    if (error instanceof ParseFailure) return undefined;
    throw error;
  }
}
