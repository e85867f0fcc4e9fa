import type { CallExpression, Identifier, Node } from 'estree';
import { memberName, memberRead, withoutComma } from '../syntax/nodes';
import type { Facts, InteropBehaviour, StarBehaviour } from '../facts';
import { closureOf, probe, type Closure } from '../probe';
import type { Requires } from '../requires/calls';
import { constantValue, type Variable } from '../scopes/scope';
import type { Tree } from '../scopes/tree';

const HELPER_PACKAGE =
  /(?:^|node_modules\/)(?:tslib|@?babel[/-]runtime[\w-]*\/helpers|@swc\/helpers)(?:\/|$)/;

const IMPORT_DEFAULT: InteropBehaviour = { passesMarked: true, copiesMembers: false };
const IMPORT_STAR: InteropBehaviour = { passesMarked: true, copiesMembers: true };
const EXPORT_STAR: StarBehaviour = { live: true, keepsOwn: true, copiesDefault: false };

/** The helpers of those packages, by their names without case and underscores. */
const PACKAGE_HELPERS = new Map<string, InteropBehaviour | StarBehaviour>([
  ['importdefault', IMPORT_DEFAULT],
  ['interoprequiredefault', IMPORT_DEFAULT],
  ['importstar', IMPORT_STAR],
  ['interoprequirewildcard', IMPORT_STAR],
  ['exportstar', EXPORT_STAR],
]);

const helperKey = (name: string): string => name.replace(/_|\.c?js$/g, '').toLowerCase();

export const isHelperPackage = (path: string): boolean => HELPER_PACKAGE.test(path.replaceAll('\\', '/'));

/** The helpers that a file of a helper package defines, and that do what their names say. */
export function verifiedHelpers({ code, identifiers }: Tree): string[] {
  const verified = new Set<string>();
  for (const id of identifiers) {
    const expected = id.variable?.declarations[0] === id && PACKAGE_HELPERS.get(helperKey(id.name));
    const closure = expected && closureOf(code, id, new Set());
    if (!closure) continue;
    const outcome = probe('live' in expected ? 'star' : 'interop', closure, id.name);
    const agrees = Object.entries(expected).every(([key, value]) => (outcome as never)?.[key] === value);
    if (agrees) verified.add(helperKey(id.name));
  }
  return [...verified].sort();
}

/** Recognizes the calls of compilers' helpers in one module. */
export class Helpers {
  /** The variables that hold recognized helpers. Defining them has no effect. */
  readonly variables = new Set<Variable>();
  /** The recognized calls. */
  readonly calls = new Set<Node>();
  readonly trusted: Facts['trustedHelpers'] = [];
  readonly reads: Facts['helperReads'] = [];
  private readonly closures = new Map<Variable, Closure | undefined>();

  constructor(
    readonly tree: Tree,
    private readonly requires: Requires,
  ) {}

  /** For `helper(require('x'))`. */
  interop(call: CallExpression): InteropBehaviour | undefined {
    const flags = call.arguments.slice(1);
    if (!flags.every((flag) => flag.type === 'Literal' && typeof flag.value !== 'string')) return undefined;
    const imported = flags.length === 0 ? this.fromPackage(call, 'passesMarked') : undefined;
    if (imported) return imported as InteropBehaviour;
    const rest = flags.map((flag) => `, ${this.text(flag)}`).join('');
    return this.attempt(call, (closure, name) =>
      probe('interop', closure, `(value$) => ${name}(value$${rest})`),
    );
  }

  /** For `helper(require('x'), exports)`, and for the older form that closes over `exports`. */
  star(call: CallExpression): StarBehaviour | undefined {
    if (call.arguments.length === 2) {
      const imported = this.fromPackage(call, 'live');
      if (imported) return imported as StarBehaviour;
      return this.attempt(call, (closure, name) => probe('star', closure, `(a$, b$) => ${name}(a$, b$)`));
    }
    const exports = this.tree.top.variables.get('exports')!;
    const closure = call.arguments.length === 1 && closureOf(this.tree.code, call.callee, new Set([exports]));
    if (!closure) return undefined;
    const helper = `(a$, exports) => { ${closure.source}\n${this.text(call.callee)}(a$); }`;
    return this.accept(call, closure, probe('star', { ...closure, source: '' }, helper));
  }

  /** For esbuild's `helper(own, require('x'), module.exports)`. */
  reExport(call: CallExpression): StarBehaviour | undefined {
    return this.attempt(call, (closure, name) => probe('star', closure, `(a$, b$) => ${name}({}, a$, b$)`));
  }

  /** For `Object.keys(source).forEach(...)`, which may skip the keys of the object `skipped`. */
  loop(
    call: Node,
    source: Variable,
    skipped?: Variable,
  ): (StarBehaviour & { excludes: boolean }) | undefined {
    const given = [source, this.tree.top.variables.get('exports')!, ...(skipped ? [skipped] : [])];
    const closure = closureOf(this.tree.code, call, new Set(given));
    if (!closure) return undefined;
    // The name of the source differs from loop to loop, and would defeat the memory of trials.
    const text = this.text(call);
    const isSimple = /^_?[a-z]\w+$/i.test(source.name) && source.name.startsWith('_') && !text.includes('$');
    const body = isSimple ? text.replace(new RegExp(`\\b${source.name}\\b`, 'g'), () => 'source$') : text;
    const parameters = [isSimple ? 'source$' : source.name, ...given.slice(1).map(({ name }) => name)];
    return this.accept(call, closure, probe('star', closure, `(${parameters}) => { ${body} }`));
  }

  /** For `helper(target, { name: () => value })`, or the same with accessors. */
  definesGetters(call: CallExpression, accessors: boolean): { marks: boolean } | false | undefined {
    const trial = (closure: Closure, name: string) => probe('getters', closure, name)?.[Number(accessors)];
    return this.attempt(call, trial);
  }

  isToCommonJS(call: CallExpression): boolean {
    return this.attempt(call, (closure, name) => probe('toCommonJS', closure, name)) === true;
  }

  private text({ start, end }: Node): string {
    return this.tree.code.slice(start, end);
  }

  private attempt<T>(call: CallExpression, trial: (closure: Closure, name: string) => T): T | undefined {
    const { callee } = call;
    if (callee.type !== 'Identifier' || !callee.variable) return undefined;
    if (!this.closures.has(callee.variable)) {
      this.closures.set(callee.variable, closureOf(this.tree.code, callee, new Set()));
    }
    const closure = this.closures.get(callee.variable);
    return closure && this.accept(call, closure, trial(closure, callee.name));
  }

  private accept<T>(call: Node, closure: Closure, outcome: T): T {
    if (outcome) {
      this.calls.add(call);
      for (const variable of closure.variables) this.variables.add(variable);
    }
    return outcome;
  }

  /** Takes a helper of a helper package by its name. The plan checks it against the package. */
  private fromPackage(call: CallExpression, trait: string): object | undefined {
    const callee = withoutComma(call.callee);
    const holder = callee.type === 'MemberExpression' ? callee.object : callee;
    const value = holder.type === 'Identifier' ? constantValue((holder as Identifier).variable) : undefined;
    if (!value) return undefined;
    const required = value.type === 'MemberExpression' ? value.object : value;
    const index = this.requires.indexOf.get(required);
    if (index === undefined) return undefined;
    const { specifier } = this.requires.calls[index];
    if (!isHelperPackage(specifier)) return undefined;
    const access = [callee, value].find((node) => node.type === 'MemberExpression');
    const member = access && memberName(access);
    const isOwnFile = member === undefined || member === 'default' || member === '_';
    const name = helperKey(isOwnFile ? specifier.slice(specifier.lastIndexOf('/') + 1) : member);
    const behaviour = PACKAGE_HELPERS.get(name);
    if (!behaviour || !(trait in behaviour)) return undefined;
    if (!this.trusted.some((helper) => helper.call === index && helper.name === name)) {
      this.trusted.push({ call: index, name });
      const read = required === value ? undefined : memberRead(required, true);
      if (read) this.reads.push(read);
    }
    this.calls.add(call);
    return behaviour;
  }
}
