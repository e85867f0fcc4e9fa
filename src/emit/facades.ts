/** The small modules that stand between CommonJS and ES modules. */
import type { MemberUses } from '../analyze/es-module/member-uses';
import { lacksEsModuleFlag } from '../plan/links';
import type { LiveVariable, ModuleInterface, PlannedMember, RequireTable } from '../plan/types';
import { resultFor, type DefaultRule, type RequireResult } from '../settings';
import { handleOf, memberOf, readOf, runOf, startOf, valueOf, wholeOf } from './code/expressions';
import { EXPORTS, LAZY_EXPORTS, Names, type Linker } from './code/names';
import { isExportable, listed, PURE, quote } from './code/text';
import { runsOnce } from './lazy-module';
import { tableRows } from './module/environment';

const WHOLE = 'module.exports';
const DEFAULT_HELPERS = { auto: 'defaultOfCommonjs', marked: 'defaultOfMarked' } as const;

export function defaultOf(rule: DefaultRule, exports: string, names: Names): string {
  if (rule === 'exports') return exports;
  if (rule === 'member') return `${PURE}${names.helper('readExport')}(${exports}, 'default')`;
  return `${PURE}${names.helper(DEFAULT_HELPERS[rule])}(${exports})`;
}

export interface FacadeOptions extends Partial<MemberUses> {
  default: DefaultRule | undefined;
  /** Whether to export a member by its name. */
  lists(name: string, member: PlannedMember): boolean;
  /** `import` also exports the object in which Rollup looks up every other name. */
  purpose: 'import' | 'entry' | 'listed';
  /** Whether the name `"module.exports"` is exported, as Node does. */
  whole?: boolean;
  /** Further names to export. */
  names?: string[];
  /** For a lazy ES module, which runs the facade when it runs itself. */
  deferred?: boolean;
}

function takesDefaultMember(rule: DefaultRule, { hasEsModuleFlag, members }: ModuleInterface): boolean {
  const member = members.get('default');
  if (!member || rule === 'exports') return false;
  return rule === 'member' || (hasEsModuleFlag === true && (rule === 'marked' || member.always));
}

/**
 * For `import lib from "x"; lib.a()`, the object `{ a }`, which stands in for the exports unless they
 * escape.
 */
function usedMembersOf(api: ModuleInterface, options: FacadeOptions, names: Names): string | undefined {
  const { default: rule, reads = [], calls = [] } = options;
  const lacksDefault = api.complete && !api.members.has('default');
  const isExports =
    rule === 'exports' ||
    (rule !== 'member' && api.hasEsModuleFlag === false) ||
    (rule === 'auto' && lacksDefault);
  if (reads.length === 0 || !api.shaken || !isExports) return undefined;
  const properties = reads.map((name) => {
    const member = api.members.get(name);
    if (!member?.bound || (calls.includes(name) && (member.thisUsage !== 'ignores' || member.reexportedFrom)))
      return undefined;
    const value = memberOf(api, { name, binding: member.binding }, names);
    // Only a variable of the module itself is sure not to change.
    return member.binding === 'value' && !member.mutable
      ? `${listed(name)}: ${value}`
      : `get ${listed(name)}() { return ${value}; }`;
  });
  return properties.includes(undefined) ? undefined : `{ ${properties.join(', ')} }`;
}

/** Exports the variable that follows a member. Returns the statement that gives it the member's `value` of now. */
export function exportLive(as: string, { source, name }: LiveVariable, value: string, names: Names): string {
  names.export(names.import(source, EXPORTS.live(name)), as);
  return `${names.import(source, '*')}.${EXPORTS.setLive(name)}(${value});`;
}

/** The ES module that an importer of a CommonJS module gets. It runs the module at its place. */
export function emitImportFacade(api: ModuleInterface, options: FacadeOptions, linker: Linker): string {
  const names = new Names(api.source, linker);
  const exports = names.own('exports');
  const statements: string[] = [];
  const variables: string[] = [];
  const define = (variable: string, value: string): void => {
    variables.push(variable);
    statements.push(`${options.deferred ? '' : 'var '}${variable} = ${value};`);
  };
  const exportAs = (name: string, variable: string, value: string): void => {
    define(variable, value);
    names.export(variable, name);
  };
  if (api.wrapped && options.purpose === 'entry') statements.push(`${names.helper('expectEntry')}();`);
  else if (api.wrapped && api.readsParent) statements.push(`${names.helper('expectImport')}();`);
  if (api.wrapped && api.shaken) statements.push(`${runOf(api, names)};`);
  define(exports, wholeOf(api, names, api.shaken));

  const exportMember = (name: string, member?: PlannedMember): void => {
    const value = member?.bound
      ? readOf(api, { name, binding: member.binding }, names)
      : `${PURE}${names.helper('readExport')}(${exports}, ${quote(name)})`;
    if (member?.live) statements.push(exportLive(name, member.live, value, names));
    else exportAs(name, names.member(name), value);
  };
  const isOrdinary = (name: string): boolean =>
    name !== 'default' && name !== EXPORTS.value && !(options.whole && name === WHOLE) && isExportable(name);
  for (const [name, member] of api.members)
    if (isOrdinary(name) && options.lists(name, member)) exportMember(name, member);
  for (const name of new Set(options.names))
    if (isOrdinary(name) && name !== EXPORTS.namespace && !api.members.has(name)) exportMember(name);
  if (options.whole) names.export(exports, WHOLE);
  if (options.default && takesDefaultMember(options.default, api)) {
    exportMember('default', api.members.get('default'));
  } else if (options.default) {
    const isWhole = options.default !== 'member' && lacksEsModuleFlag(api);
    const usedMembers = usedMembersOf(api, options, names);
    const object = usedMembers ? handleOf(api, names, true) : exports;
    const whole = isWhole ? object : defaultOf(options.default, object, names);
    const value = usedMembers ? `${names.of(api, EXPORTS.escaped)} ? ${whole} : ${usedMembers}` : whole;
    exportAs('default', names.member('default'), value);
  }
  if (options.purpose === 'import')
    exportAs(
      EXPORTS.value,
      names.own('members'),
      `${exports} === null || ${exports} === void 0 ? {} : ${exports}`,
    );
  if (options.names?.includes(EXPORTS.namespace)) {
    const value = `${names.helper('namespaceOfCommonjs')}(${exports}, ${defaultOf(options.default!, exports, names)})`;
    exportAs(EXPORTS.namespace, names.own('namespace'), value);
  }
  const shebang = options.purpose === 'entry' && api.shebang ? `${api.shebang}\n` : '';
  const body = options.deferred ? deferredBody(statements, variables, names) : statements.join('\n');
  return `${shebang}${names.importStatements()}${body}\n${names.exportStatement()}`;
}

function deferredBody(statements: string[], variables: string[], names: Names): string {
  const run = names.own('run');
  const { declaration, enter, leave } = runsOnce(names);
  names.export(run, LAZY_EXPORTS.run);
  return `${declaration}${names.declareUnset(variables)}\nfunction ${run}() {\n${enter}${statements.join('\n')}\n${leave}}`;
}

/**
 * The import facade for a lazy ES module that the CommonJS module requires as it loads. Node refuses that.
 * Here the exports are not finished yet, so Rollup is to look up every name at each use.
 */
export function emitCyclicImportFacade(api: ModuleInterface, rule: DefaultRule, linker: Linker): string {
  const names = new Names(api.source, linker);
  const [run, members] = [names.own('run'), names.own('members')];
  const exports = wholeOf(api, names);
  const fallback = defaultOf(rule, exports, names);
  const special = [
    ['default', fallback],
    [WHOLE, exports],
    [EXPORTS.namespace, `${names.helper('namespaceOfCommonjs')}(${exports}, ${fallback})`],
  ].map(([name, value]) => `name === ${quote(name)} ? ${value} : `);
  const read = `function (name) { return ${special.join('')}${names.helper('readExport')}(${exports}, name); }`;
  const body = `${members} = ${names.helper('unfinishedExports')}(${read});\n${exports};\n`;
  names.export(run, LAZY_EXPORTS.run);
  names.export(members, EXPORTS.value);
  const declaration = names.declareUnset([members]);
  return `${names.importStatements()}${declaration}\nfunction ${run}() {\n${body}}\n${names.exportStatement()}`;
}

/** A module that exports a `__require` function. `value` is given the names, and writes its result. */
export function emitRequirable(
  id: string,
  linker: Linker,
  value: (names: Names) => string,
  cached = false,
  /** A lazy ES module to run first. */
  lazy?: string,
): string {
  const names = new Names(id, linker);
  const [load, result] = [names.own('load'), names.own('exports')];
  const expression = value(names);
  const start = lazy === undefined ? '' : `${startOf(lazy, names)}; `;
  names.export(load, EXPORTS.require);
  const body = cached ? `${result} || (${result} = ${expression})` : expression;
  return `${names.importStatements()}${cached ? `var ${result};\n` : ''}function ${load}() { ${start}return ${body}; }\n${names.exportStatement()}`;
}

/**
 * What `require` gives for an ES module. `exports` are its names, where they are known. If it is
 * lazy, `source` is its namespace and `lazy` the module itself.
 */
export function emitProxy(
  source: string,
  option: RequireResult,
  exports: string[] | undefined,
  linker: Linker,
  lazy?: string,
): string {
  const isKnown = exports !== undefined;
  const result = resultFor(option, exports);
  const isCached = (result === false || result === 'node') && !exports?.includes(WHOLE);
  const prefersDefault =
    exports?.includes('default') && (result === 'preferred' || (result === 'auto' && exports.length === 1));
  const lacksFlag = isKnown && !exports.includes('__esModule') && !exports.includes('*');
  // Rollup is not to look into the values that CommonJS gets: see `declareUnset`.
  const opaque = (text: string, names: Names): string =>
    isKnown ? `${PURE}${names.helper('opaqueValue')}(${text})` : text;
  const value = (names: Names): string => {
    if (exports?.includes(WHOLE)) return opaque(names.import(source, WHOLE), names);
    if (result === true || prefersDefault) return opaque(names.import(source, 'default'), names);
    const namespace = names.import(source, '*');
    if (result === 'node') return `${PURE}${names.helper('markedIfDefault')}(${namespace})`;
    if (result === false)
      return `${PURE}${names.helper('markedNamespace')}(${namespace}${lacksFlag ? ', true' : ''})`;
    if (result === 'namespace' || isKnown) return opaque(namespace, names);
    return `${PURE}${names.helper(result === 'auto' ? 'defaultIfAlone' : 'defaultIfPresent')}(${namespace})`;
  };
  const mayPassOnChoice = exports?.includes('*') && !exports.includes(WHOLE);
  const chosen = (names: Names): string =>
    `${names.helper('chosenExports')}(${names.import(source, '*')}, function () { return ${value(names)}; })`;
  return emitRequirable(source, linker, mayPassOnChoice ? chosen : value, isCached, lazy);
}

/** The rows of `dynamicRequireTargets`, which every computed require shares. */
export function emitTargetTable(rows: RequireTable['rows'], linker: Linker): string {
  const names = new Names('targets', linker);
  const table = tableRows(rows, ({ link, specifier }) => valueOf(link, specifier, names));
  return `${names.importStatements()}export function rows() { return ${table}; }\n`;
}
