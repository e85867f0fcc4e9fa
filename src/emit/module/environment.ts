/** Provides what a module takes from Node's environment, and nothing that it does not. */
import { posix } from 'node:path';
import { contextKeys } from '../../analyze/requires/context';
import { COPY_REQUIRE } from '../../import-meta-names';
import type { RequireTable } from '../../plan/types';
import { valueOf } from '../code/expressions';
import type { RuntimeHelper } from '../code/runtime';
import { PURE, quote } from '../code/text';
import { parameterName, replaceName, type EmitContext, type RewriteContext } from './context';

/** The rows of a `require` table. `load` gives the expression that loads the module of a row. */
export function tableRows<Row extends { specifier: string; runtimeId?: string }>(
  rows: Row[],
  load: (row: Row) => string,
): string {
  const lines = rows.map((row) => {
    const runtimeId = row.runtimeId === undefined ? '' : `, ${quote(row.runtimeId)}`;
    return `\n  [${quote(row.specifier)}, function () { return ${load(row)}; }${runtimeId}]`;
  });
  return `[${lines.join(',')}${lines.length > 0 ? '\n' : ''}]`;
}

/** Node's own `require`. `runtime-files` fills in that of the package's copy, if there is one. */
export const realRequireOf = ({ plan, names }: EmitContext): string =>
  plan.mayHaveCopy
    ? `(import.meta.${COPY_REQUIRE} || ${names.helper('nodeRequire')})`
    : names.helper('nodeRequire');

function fallbackOf({ fallback }: RequireTable, context: EmitContext): string | undefined {
  const { names } = context;
  if (fallback === 'node') return realRequireOf(context);
  if (fallback === 'node-after-targets') return names.helper('nodeRequireAfterTargets');
  return fallback && `typeof require === 'function' ? require : void 0`;
}

/** CommonJS output spells `import.meta.url` as `__filename`, so it stands outside the module's scope. */
function locationOf({ names, header }: EmitContext): string {
  const declaration = `function ${names.own('location')}() { return import.meta.url; }`;
  if (!header.includes(declaration)) header.push(declaration);
  return `${names.own('location')}()`;
}

const pathOf = (helper: RuntimeHelper, context: EmitContext, locate = locationOf): string =>
  `${PURE}${context.names.helper(helper)}(${locate(context)})`;

/** The arguments `__filename, __dirname`. */
const pathsOf = (context: EmitContext, locate = locationOf): string =>
  `${pathOf('outputFilename', context, locate)}, ${pathOf('outputDirname', context, locate)}`;

const cacheOf = ({ plan, names }: EmitContext): string =>
  names.helper(plan.isOnNode ? 'nodeModuleCache' : 'moduleCache');

function requireOf(table: RequireTable, context: EmitContext): string {
  const { plan, names } = context;
  const { environment } = context.facts;
  const { aliasedProperties, cacheSites, mainSites } = environment;
  const fallback = fallbackOf(table, context);
  const offers = (name: string, sites: unknown[]): boolean =>
    aliasedProperties.includes(name) || (plan.usesRuntimeRequire && sites.length > 0);
  const settings = Object.entries({
    folder: quote(posix.dirname(plan.runtimeId)),
    dirname:
      (environment.dirname || environment.filename || plan.resolves.some(({ kind }) => kind === 'copied')) &&
      pathOf('outputDirname', context),
    targets: table.targets && names.import(table.targets, 'rows'),
    extensions: table.extensions.length > 0 && JSON.stringify(table.extensions),
    fallback,
    cache: offers('cache', cacheSites) && cacheOf(context),
    main: offers('main', mainSites) && names.helper('mainModule'),
  }).filter(([, value]) => value);
  const isBare =
    table.rows.length === 0 && !table.targets && !offers('cache', cacheSites) && !offers('main', mainSites);
  if (isBare && table.fallback === 'node') return fallback!;
  if (isBare && !fallback && !environment.requireEscapes && !environment.usesResolve)
    return names.helper('throwDynamicRequire');
  const rows = tableRows(table.rows, ({ link, specifier }) => valueOf(link, specifier, names));
  return `${PURE}${names.helper('createCommonjsRequire')}(${rows}, { ${settings.map(([key, value]) => `${key}: ${value}`).join(', ')} })`;
}

function describeModule(context: EmitContext): void {
  const { facts, plan, names, locals } = context;
  const properties = facts.environment.moduleProperties.filter((name) => name !== 'exports');
  const uses = (...list: string[]): boolean => properties.some((name) => name === '*' || list.includes(name));
  const module = parameterName('module', context);
  const require = plan.table && uses('require') ? names.own('require') : 'void 0';
  if (properties.length === 1 && properties[0] === 'require')
    return void locals.push(`${module}.require = ${require};`);
  // Only the cache knows the ids of the children.
  const cache = properties.includes('children') ? `${names.helper('moduleCache')} && ` : '';
  const tracker = uses('children', 'parent', 'loaded', 'id') ? cache + names.helper('mainModule') : 'void 0';
  locals.push(
    `${names.helper('describeModule')}(${module}, ${quote(plan.runtimeId)}, ${pathsOf(context)}, ${require}, ${tracker});`,
  );
  if (plan.isOnNode && properties.includes('constructor'))
    locals.push(`${module}.constructor = ${names.helper('nodeRequire')}('node:module');`);
  if (facts.environment.entryTests.length > 0 && !plan.usesRuntimeRequire)
    locals.push(`var ${names.own('isEntry')} = ${module}.id === '.';`);
}

/** The arguments for a function with Node's five parameters. */
export function wrapperArguments(context: EmitContext): string {
  const { plan, names } = context;
  const { environment } = context.facts;
  const module = parameterName('module', context);
  const values = [`${module}.exports`, plan.table ? names.own('require') : 'void 0', module];
  if (environment.introspects || environment.filename || environment.dirname || plan.sloppy)
    values.push(pathsOf(context));
  return [`${module}.exports`, ...values].join(', ');
}

/** Declares what the module's code needs. With `asArguments` it gets the paths as parameters. */
export function provideEnvironment(context: EmitContext, asArguments: boolean): void {
  const { plan, names, locals } = context;
  const { environment } = context.facts;
  if (plan.table) locals.push(`var ${names.own('require')} = ${requireOf(plan.table, context)};`);
  if (environment.readsMainFile) {
    // The entry is in the output file, also for a module that believes itself in a copy of its package.
    const paths = pathsOf(
      context,
      plan.mayHaveCopy ? () => `${names.helper('outputLocation')}()` : locationOf,
    );
    locals.push(
      `${names.helper('describeModule')}({}, '', ${paths}, ${plan.table ? names.own('require') : 'void 0'}, ${names.helper('mainModule')});`,
    );
  }
  if (environment.moduleProperties.some((name) => name !== 'exports')) describeModule(context);
  if (asArguments) return;
  if (environment.filename) locals.push(`var __filename = ${pathOf('outputFilename', context)};`);
  if (environment.dirname) locals.push(`var __dirname = ${pathOf('outputDirname', context)};`);
}

/** Replaces each `require.context(…)`. `require` is the name of the module's table, which has the `rows`. */
export function rewriteContexts(
  require: string,
  rows: { specifier: string }[],
  { facts, editor, names }: RewriteContext,
): void {
  for (const call of facts.computed) {
    const { context, patterns } = call;
    if (!context) continue;
    const [[folder]] = patterns;
    const paths = rows.flatMap(({ specifier }) =>
      specifier.startsWith(folder) ? specifier.slice(folder.length) : [],
    );
    const files = paths.filter((path) => /^[^.].*\.\w+$/.test(path));
    const keys = [...new Set(files.flatMap((path) => contextKeys(path, context)))].sort();
    const create = PURE + names.helper('createRequireContext');
    editor.substitute(call, `${create}(${require}, ${quote(folder)}, [${keys.map(quote).join(', ')}])`);
  }
}

function rewriteCache(context: EmitContext): void {
  const { facts, plan, editor, names } = context;
  const { cacheSites, filename, dirname, moduleProperties } = facts.environment;
  const hasPaths = filename || dirname || moduleProperties.includes('filename');
  for (const site of cacheSites) {
    editor.substitute(site, cacheOf(context));
    if (!site.key || !hasPaths) continue;
    const open = `${names.helper('cacheKey')}((`;
    editor.wrap(site.key, open, `), ${quote(plan.runtimeId)}, ${pathOf('outputFilename', context)})`);
  }
}

export function rewriteEnvironment(context: EmitContext): void {
  const { facts, plan, editor, names } = context;
  const { environment } = facts;
  for (const constant of environment.constants) editor.substitute(constant, constant.text);
  for (const site of plan.replacesGlobal ? environment.globalSites : [])
    replaceName(site, names.helper('commonjsGlobal'), editor);
  if (plan.table) rewriteContexts(names.own('require'), plan.table.rows, context);
  if (plan.usesRuntimeRequire) return;
  for (const site of environment.mainSites) editor.substitute(site, `${names.helper('mainModule')}()`);
  for (const site of environment.entryTests) editor.surround(site, `${names.own('isEntry')} && `, '');
  rewriteCache(context);
  for (const site of plan.table ? environment.requireSites : [])
    replaceName(site, names.own('require'), editor);
}
