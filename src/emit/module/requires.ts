/** Replaces each static require, and the reads of its result, by its link. */
import type { MemberRead, RequireCall } from '../../analyze/facts';
import { COPY_REQUIRE } from '../../import-meta-names';
import { isEarly, readsOf } from '../../plan/links';
import type { ModuleAccess, RequireLink } from '../../plan/types';
import { getOrCreate } from '../../utils/collections';
import { handleOf, memberOf, nodeRequest, readOf, startOf, valueOf, wholeOf } from '../code/expressions';
import { EXPORTS, type Names } from '../code/names';
import { encodeName, property, PURE, quote, stemOf } from '../code/text';
import { variableName, type EmitContext } from './context';
import { realRequireOf } from './environment';

type LinkOf<Kind> = Extract<RequireLink, { kind: Kind }>;

const anyEscaped = (modules: ModuleAccess[], names: Names): string =>
  modules.map((access) => names.of(access, EXPORTS.escaped)).join(' || ');

/** Turns `const { a: b } = x` into `const x$ = x, b = ...`, whose parts can be dropped one by one. */
function splitPattern(
  use: Extract<RequireCall['use'], { kind: 'destructured' }>,
  read: (handle: string, name: string) => string,
  context: EmitContext,
): void {
  const { editor, names } = context;
  const handle = names.fresh('required$');
  editor.replace(use.pattern, handle);
  const parts = use.names.map(([name, local]) => `, ${variableName(local, context)} = ${read(handle, name)}`);
  editor.insert(use.end, parts.join(''));
}

function linkMembers(call: RequireCall, { access, members }: LinkOf<'members'>, context: EmitContext): void {
  const { editor, names } = context;
  const { use, interop } = call;
  const escaped = (): string => names.of(access, EXPORTS.escaped);
  const isUnread = use.kind === 'discarded' || (use.kind === 'binding' && use.reads.length === 0);
  const handle = handleOf(access, names, isUnread && call.annotation !== undefined);
  const memberNamed = new Map(members.map((member) => [member.name, member]));
  const variable = (name: string): string => memberOf(access, memberNamed.get(name)!, names);
  // A read that comes before the require has to throw, as it does on Node.
  const isGuarded = (read: MemberRead): boolean => isEarly(read, context.plan.inLoop);
  const rewrite = (read: MemberRead, object: string, own: string): void => {
    const test = isGuarded(read) ? `${escaped()} || !${object}` : escaped();
    if (!read.called) return editor.surround(read, `${test} ? `, ` : ${own}`);
    const bind = names.helper('methodOfExports');
    editor.surround(read, `${test} ? ${bind}(${object}, `, `, ${variable(read.name)}) : ${own}`);
    // A patch of the module that the function comes from may use `this`, and so needs the object.
    const { reexportedFrom } = memberNamed.get(read.name)!;
    if (!reexportedFrom) return;
    const patched = anyEscaped(reexportedFrom, names);
    const whole = wholeOf(access, names);
    editor.surround(read, `${patched} ? ${bind}(${whole}, ${whole}${property(read.name)}) : `, '');
  };
  const hasGuard = use.kind === 'binding' && use.reads.some(isGuarded);
  editor.substitute(interop ?? call, hasGuard ? `${escaped()} ? ${handle} : (${handle}, true)` : handle);
  if (use.kind === 'binding') {
    for (const read of use.reads) {
      const object = variableName(editor.text(read.object), context);
      rewrite(read, object, `${access.replacesExports ? `${object} && ` : ''}${variable(read.name)}`);
    }
  } else if (use.kind === 'member') {
    const own = variable(use.read.name);
    rewrite(use.read, handle, access.wrapped ? `(${handle}, ${own})` : own);
  } else if (use.kind === 'destructured') {
    splitPattern(use, (object, name) => readOf(access, memberNamed.get(name)!, names, object), context);
  }
}

function linkNamespace(call: RequireCall, { source, lazy }: LinkOf<'namespace'>, context: EmitContext): void {
  const { editor, names, header } = context;
  const { use } = call;
  // Inside the module's scope, a read of the export `parse` would make Rollup rename a `function parse` there.
  const read = (name: string): string => {
    const reader = names.shared(`${stemOf(source)}$${encodeName(name)}`, `read ${source} ${name}`);
    const value = `${PURE}${names.helper('opaqueValue')}(${names.import(source, '*')}${property(name)})`;
    const declaration = `function ${reader}() { return ${value}; }`;
    if (!header.includes(declaration)) header.push(declaration);
    return `${reader}()`;
  };
  const start = lazy && startOf(source, names);
  if (use.kind === 'member')
    return editor.substitute(use.read, start ? `${start}, ${read(use.read.name)}` : read(use.read.name));
  editor.substitute(call.interop ?? call, start || 'void 0');
  if (use.kind === 'binding') for (const member of use.reads) editor.substitute(member, read(member.name));
  if (use.kind === 'destructured') splitPattern(use, (_object, name) => read(name), context);
}

/**
 * Where only members are read, one runtime helper takes the place of each file's own `__importDefault` or
 * `__importStar`.
 */
function throughSharedHelper(call: RequireCall, value: string, context: EmitContext): string | undefined {
  const { facts, names } = context;
  const { passesMarked, copies } = call.interop!;
  const reads = passesMarked ? readsOf(call) : undefined;
  // A helper that copies values runs every getter, and a method of a copy sees the other members.
  if (copies !== 'values' && reads?.every(({ name, called }) => name === 'default' && !(called && copies)))
    return `${names.helper('withDefaultMember')}(${value})`;
  // Babel's helper gives one copy for all the requires of a module in a file, and that copy inherits nothing.
  const isRepeated = facts.requires.some((other) => other !== call && other.specifier === call.specifier);
  if (!reads || !copies || (copies === 'descriptors' && isRepeated)) return undefined;
  if (reads.some(({ name }) => name in Object.prototype)) return undefined;
  return `${names.helper('withAllMembers')}(${value}${copies === 'descriptors' ? '' : `, '${copies}'`})`;
}

function linkValue(call: RequireCall, link: RequireLink, context: EmitContext): void {
  const { editor, names, facts } = context;
  const { use, interop } = call;
  const value = valueOf(link, call.specifier, names, call.annotation !== undefined);
  if (link.kind === 'whole' && link.unwrap) {
    editor.substitute(use.kind === 'member' ? use.read : interop!, value);
    if (use.kind === 'binding')
      for (const read of use.reads) editor.replace(read, variableName(editor.text(read.object), context));
    return;
  }
  const isTrusted = interop !== undefined && context.plan.trustsHelpers;
  const shared = isTrusted && throughSharedHelper(call, value, context);
  const isPure = isTrusted && interop.copies !== 'values';
  if (shared) editor.substitute(interop!, (isPure ? PURE : '') + shared);
  else editor.substitute(call, value);
  if (isPure && !shared) editor.surround(interop, PURE, '');
  // Taking a known helper from its package has no effect.
  const isHelper = context.plan.trustsHelpers && facts.helperReads.some(({ start }) => start === call.start);
  // For a direct read, the require inside has to be one that may be dropped too.
  const reads = use.kind === 'binding' ? [...use.reads] : [];
  if (use.kind === 'member' && (isHelper || link.kind === 'import')) reads.push(use.read);
  for (const read of reads) {
    if (isHelper || (context.plan.dropsReexports && read.atLoad && read.exported && !read.early))
      editor.surround(read, `${PURE}(function () { return `, '; })()');
  }
}

/**
 * Annotates the calls of pure functions. If a module that one comes from escapes, the function may have been
 * patched, so its result counts as used.
 */
function annotatePureCalls(context: EmitContext): void {
  const { facts, plan, editor, names, epilogue } = context;
  const kept = new Map<string, Set<string>>();
  for (const [index, reexportedFrom] of plan.pureCalls) {
    const call = facts.storedCalls[index];
    const { kind, name } = call.holder;
    editor.surround(call, PURE, '');
    const test = anyEscaped(reexportedFrom, names);
    const holder = kind === 'export' ? names.member(name) : variableName(name, context);
    if (test) getOrCreate(kept, test, () => new Set()).add(holder);
  }
  for (const [test, holders] of kept)
    epilogue.push(`(${test}) && ${names.helper('opaqueValue')}([${[...holders].join(', ')}]);`);
}

export function rewriteRequires(context: EmitContext): void {
  const { editor, names, facts, plan } = context;
  for (const [index, call] of facts.requires.entries()) {
    const link = plan.links[index];
    if (link.kind === 'keep') {
      // `module.require` only exists where a table does.
      if (!plan.usesRuntimeRequire && call.viaModule)
        editor.substitute(call, valueOf(link, call.specifier, names));
      continue;
    }
    for (const annotation of [call.annotation, call.interop?.annotation])
      if (annotation) editor.replace(annotation, '');
    if (link.kind === 'members') linkMembers(call, link, context);
    else if (link.kind === 'namespace') linkNamespace(call, link, context);
    else linkValue(call, link, context);
    if (plan.keptRequires.includes(index))
      editor.surround(call.interop ?? call, `${names.helper('opaqueValue')}(`, ')');
  }
  annotatePureCalls(context);
  for (const [index, call] of (plan.usesRuntimeRequire ? [] : facts.resolves).entries()) {
    const link = plan.resolves[index];
    if (link.kind === 'id') editor.substitute(call, quote(link.runtimeId));
    if (link.kind === 'installed' || link.kind === 'copied') {
      const real = link.kind === 'copied' ? `import.meta.${COPY_REQUIRE}` : realRequireOf(context);
      const find = names.helper('installedPath');
      editor.substitute(call, `${find}(${quote(call.specifier)}, ${quote(link.runtimeId)}, ${real})`);
    }
    if (link.kind === 'asset') editor.substitute(call, `${names.import(link.source, EXPORTS.require)}()`);
    if (link.kind === 'throw') editor.substitute(call, valueOf(link, call.specifier, names));
    if (link.kind === 'node')
      editor.substitute(call, `${names.helper('nodeRequire')}.resolve(${nodeRequest(link, names)})`);
  }
}
