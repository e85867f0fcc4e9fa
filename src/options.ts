import { resolve } from 'node:path';
import type {
  DefaultIsModuleExportsOption,
  FilterPattern,
  RequireReturnsDefaultOption,
  RollupCommonJSOptions,
} from '../types';
import {
  DiagnosticError,
  inapplicableOption,
  invalidOption,
  invalidOptionResult,
  namedExportsDeprecated,
  unknownOption,
  type Diagnostic,
} from './diagnostics';
import { loadPluginUtils } from './libraries';

export type Options = RollupCommonJSOptions;
export type OptionName = keyof Options;
type Predicate = (id: string) => boolean;

/** The options, with defaults filled in and every form turned into one. */
export interface Settings {
  platform: 'neutral' | 'node' | 'browser';
  isIncluded: Predicate;
  extensions: readonly string[];
  /** `undefined` leaves the choice to the plan. */
  mustWrap: (id: string) => boolean | undefined;
  listsWrapped: boolean;
  defaultIsModuleExports: (id: string) => DefaultIsModuleExportsOption;
  requireReturnsDefault: (id: string) => RequireReturnsDefaultOption;
  isEsmExternal: Predicate;
  isIgnored: Predicate;
  /** `undefined` leaves the choice to the platform. */
  ignoreTryCatch: (specifier: string) => boolean | 'remove' | undefined;
  ignoreDynamicRequires: boolean;
  replacesGlobal: boolean;
  dynamicRequireTargets: readonly string[];
  dynamicRequireRoot: string;
  bundlesPatterns: Predicate;
  narrowPatterns?: (files: string[], importer: string) => readonly string[];
  transformMixedEsModules: boolean;
  requireNodeBuiltins: boolean;
  requireExternals: boolean | Predicate;
  isSloppy: Predicate;
  allowsSloppy: boolean;
  namedEntryExports: boolean;
  report: boolean;
  sourceMap: boolean;
}

type Rule = [takes: string, accepts: (value: unknown) => boolean];

const isBoolean = (value: unknown): boolean => typeof value === 'boolean';
const isString = (value: unknown): boolean => typeof value === 'string';
const isFunction = (value: unknown): boolean => typeof value === 'function';
const isStrings = (value: unknown): boolean => Array.isArray(value) && value.every(isString);
const isPattern = (value: unknown): boolean =>
  [value].flat().every((item) => isString(item) || item instanceof RegExp);
const oneOf =
  (...values: unknown[]) =>
  (value: unknown): boolean =>
    values.includes(value);
const anyOf =
  (...tests: Rule[1][]) =>
  (value: unknown): boolean =>
    tests.some((test) => test(value));

const BOOLEAN: Rule = ['true or false', isBoolean];
const PATTERN: Rule = ['a glob, a regular expression or an array of them', isPattern];
const SELECTION: Rule = [
  'true, false, an array of strings or a function',
  anyOf(isBoolean, isStrings, isFunction),
];
const DEFAULT_IMPORT: Rule = ['true, false, "auto" or "importer"', oneOf(true, false, 'auto', 'importer')];
const REQUIRE_RESULT: Rule = [
  'true, false, "auto", "preferred" or "namespace"',
  oneOf(true, false, 'auto', 'preferred', 'namespace'),
];
const orFunction = ([takes, accepts]: Rule): Rule => [
  `${takes}, or a function that returns one`,
  anyOf(accepts, isFunction),
];

const RULES: Record<OptionName, Rule> = {
  platform: ['"neutral", "node" or "browser"', oneOf('neutral', 'node', 'browser')],
  include: PATTERN,
  exclude: PATTERN,
  extensions: ['an array of strings, such as [".js", ".ts"]', isStrings],
  strictRequires: [`true, false, "auto", "debug", ${PATTERN[0]}`, anyOf(isBoolean, isPattern)],
  defaultIsModuleExports: orFunction(DEFAULT_IMPORT),
  requireReturnsDefault: orFunction(REQUIRE_RESULT),
  esmExternals: SELECTION,
  ignore: ['an array of strings or a function', anyOf(isStrings, isFunction)],
  ignoreTryCatch: [
    'true, false, "remove", an array of strings or a function',
    anyOf(SELECTION[1], oneOf('remove')),
  ],
  ignoreDynamicRequires: BOOLEAN,
  ignoreGlobal: BOOLEAN,
  dynamicRequireTargets: ['a string or an array of strings', anyOf(isString, isStrings)],
  dynamicRequireRoot: ['a string, the path of a folder', isString],
  dynamicRequirePatterns: ['true, false or a function', anyOf(isBoolean, isFunction)],
  transformMixedEsModules: BOOLEAN,
  requireNodeBuiltins: BOOLEAN,
  requireExternals: SELECTION,
  sloppy: [`false, ${PATTERN[0]}`, anyOf(oneOf(false), isPattern)],
  namedEntryExports: BOOLEAN,
  report: BOOLEAN,
  sourceMap: BOOLEAN,
};

export const OPTION_NAMES = Object.keys(RULES) as OptionName[];

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (const [i, letter] of [...a].entries()) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++)
      next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + Number(letter !== b[j])));
    row = next;
  }
  return row[b.length];
}

function nearestOption(name: string): string {
  const distance = (option: string): number => editDistance(name.toLowerCase(), option.toLowerCase());
  return OPTION_NAMES.reduce((best, option) => (distance(option) < distance(best) ? option : best));
}

/** Throws for a wrong value. Returns the options that are set, and the warnings about the rest. */
export function checkOptions(given: unknown): { options: Options; warnings: Diagnostic[] } {
  if (given !== undefined && given !== null && (typeof given !== 'object' || Array.isArray(given))) {
    throw new DiagnosticError(invalidOption('options', 'an object', given));
  }
  const options: Record<string, unknown> = {};
  const warnings: Diagnostic[] = [];
  for (const [name, value] of Object.entries(given ?? {})) {
    if (name === 'namedExports') warnings.push(namedExportsDeprecated());
    else if (!Object.hasOwn(RULES, name)) warnings.push(unknownOption(name, nearestOption(name)));
    else if (value !== undefined && value !== null) {
      const [takes, accepts] = RULES[name as OptionName];
      if (!accepts(value)) throw new DiagnosticError(invalidOption(name, takes, value));
      options[name] = value;
    }
  }
  return { options, warnings };
}

/** One warning for each of `names` that is set. */
export function inapplicable(options: Options, names: OptionName[], why: string): Diagnostic[] {
  return names.filter((name) => options[name] !== undefined).map((name) => inapplicableOption(name, why));
}

export function platformWarnings(options: Options): Diagnostic[] {
  const isIdle = options.requireExternals && options.platform !== 'node';
  return inapplicable(options, isIdle ? ['requireExternals'] : [], 'unless "platform" is "node"');
}

function filter(include: FilterPattern | undefined, exclude?: FilterPattern): Predicate {
  if (!include && !exclude) return (id) => !id.includes('\0');
  // In a pattern that begins with a drive letter, or has no slash at all, a backslash separates.
  const withSlashes = (pattern: FilterPattern | undefined) =>
    pattern &&
    [pattern]
      .flat()
      .map((item) =>
        typeof item === 'string' && /^[a-z]:\\|^[^/]*$/i.test(item)
          ? item.replace(/\\(?![()[\]{}!+@])/g, '/')
          : item,
      );
  const hasDrive = (pattern: unknown): boolean =>
    typeof pattern === 'string' && /^[a-z]:[\\/]/i.test(pattern);
  const resolves = ![include, exclude].flat().some(hasDrive);
  const matches = loadPluginUtils().createFilter(
    withSlashes(include),
    withSlashes(exclude),
    resolves ? undefined : { resolve: false },
  );
  return matches;
}

/** Unlike `include`, an empty list matches nothing. */
function matcher(pattern: FilterPattern | undefined): Predicate {
  return !pattern || (Array.isArray(pattern) && pattern.length === 0) ? () => false : filter(pattern);
}

function selection(value: boolean | readonly string[] | Predicate | undefined): Predicate {
  if (typeof value === 'function') return (id) => Boolean(value(id));
  return typeof value === 'object' ? (id) => value.includes(id) : () => value === true;
}

/** Asks a function once for each id, and checks its answer. */
function perModule<T>(
  name: string,
  value: T | ((id: string) => T) | undefined,
  fallback: T,
  [takes, accepts]: Rule,
): (id: string) => T {
  if (typeof value !== 'function') return () => value ?? fallback;
  const answers = new Map<string, T>();
  return (id) => {
    if (!answers.has(id)) {
      const answer = (value as (id: string) => T)(id) ?? fallback;
      if (!accepts(answer)) throw new DiagnosticError(invalidOptionResult(name, takes, answer, id));
      answers.set(id, answer);
    }
    return answers.get(id)!;
  };
}

function wrapRule(value: Options['strictRequires'] = 'auto'): Settings['mustWrap'] {
  if (value === 'auto' || value === 'debug') return () => undefined;
  return typeof value === 'boolean' ? () => value : matcher(value);
}

function tryCatchRule(value: Options['ignoreTryCatch']): Settings['ignoreTryCatch'] {
  if (typeof value === 'object') return (specifier) => value.includes(specifier);
  if (typeof value !== 'function') return () => value;
  return (specifier) => {
    const answer = value(specifier);
    return answer === 'remove' ? answer : Boolean(answer);
  };
}

export const isInNodeModules = (id: string): boolean => /[\\/]node_modules[\\/]/.test(id);

export function toSettings(options: Options): Settings {
  const { platform = 'neutral', dynamicRequirePatterns: patterns, requireExternals } = options;
  const dynamicRequireTargets = [options.dynamicRequireTargets ?? []].flat();
  const keepsComputed = dynamicRequireTargets.length > 0 || options.ignoreDynamicRequires === true;
  const narrowPatterns: Settings['narrowPatterns'] = (files, importer) => {
    const kept: unknown =
      (patterns as Exclude<typeof patterns, boolean | undefined>)(files, importer) ?? files;
    if (isStrings(kept)) return kept as string[];
    throw new DiagnosticError(
      invalidOptionResult('dynamicRequirePatterns', 'an array of paths', kept, importer),
    );
  };
  return {
    platform,
    isIncluded: filter(options.include, options.exclude),
    extensions: options.extensions ?? ['.js'],
    mustWrap: wrapRule(options.strictRequires),
    listsWrapped: options.strictRequires === 'debug',
    defaultIsModuleExports: perModule(
      'defaultIsModuleExports',
      options.defaultIsModuleExports,
      'auto',
      DEFAULT_IMPORT,
    ),
    requireReturnsDefault: perModule(
      'requireReturnsDefault',
      options.requireReturnsDefault,
      false,
      REQUIRE_RESULT,
    ),
    isEsmExternal: selection(options.esmExternals),
    isIgnored: selection(options.ignore),
    ignoreTryCatch: tryCatchRule(options.ignoreTryCatch),
    ignoreDynamicRequires: options.ignoreDynamicRequires ?? false,
    replacesGlobal: !options.ignoreGlobal && platform !== 'node',
    dynamicRequireTargets,
    dynamicRequireRoot: resolve(options.dynamicRequireRoot ?? '.'),
    bundlesPatterns: (id) =>
      patterns === undefined
        ? !keepsComputed && (platform === 'node' || !isInNodeModules(id))
        : patterns !== false,
    narrowPatterns: typeof patterns === 'function' ? narrowPatterns : undefined,
    transformMixedEsModules: options.transformMixedEsModules ?? false,
    requireNodeBuiltins: options.requireNodeBuiltins ?? false,
    requireExternals:
      platform === 'node' &&
      (typeof requireExternals === 'boolean' || !requireExternals
        ? requireExternals === true
        : selection(requireExternals)),
    isSloppy: matcher(options.sloppy || undefined),
    allowsSloppy: options.sloppy !== false,
    namedEntryExports: options.namedEntryExports ?? false,
    report: options.report ?? false,
    sourceMap: options.sourceMap ?? true,
  };
}

/** Differs between two sets of options that could give different output. */
export function fingerprint(options: Options): string {
  return JSON.stringify(
    OPTION_NAMES.map((name) => options[name]),
    (_key, value: unknown) =>
      typeof value === 'function' || value instanceof RegExp ? String(value) : value,
  );
}
