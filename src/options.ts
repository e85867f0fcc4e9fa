/** Checks the options that a user gives. */
import type { RollupCommonJSOptions } from '../types';
import {
  DiagnosticError,
  inapplicableOption,
  invalidOption,
  namedExportsDeprecated,
  unknownOption,
  type Diagnostic,
} from './diagnostics';

export type Options = RollupCommonJSOptions;
export type OptionName = keyof Options;

type Test = (value: unknown) => boolean;
export type Rule = [takes: string, accepts: Test];

const isBoolean: Test = (value) => typeof value === 'boolean';
const isString: Test = (value) => typeof value === 'string';
const isFunction: Test = (value) => typeof value === 'function';
export const isStrings = (value: unknown): value is string[] => Array.isArray(value) && value.every(isString);
const isPattern: Test = (value) => [value].flat().every((item) => isString(item) || item instanceof RegExp);
function oneOf(...values: unknown[]): Test {
  return (value) => values.includes(value);
}
function anyOf(...tests: Test[]): Test {
  return (value) => tests.some((test) => test(value));
}
const isNames: Test = (value) => isStrings(value) && !value.includes('');
const isPlatforms: Test = (value) => isStrings(value) && value.every((it) => /^[a-z\d]+-[a-z\d]+$/.test(it));
const isExtensions: Test = (value) => isStrings(value) && value.every((it) => /^\../.test(it));
const isLimit: Test = (value) => typeof value === 'number' && value >= 0;
const isSelection = anyOf(isBoolean, isStrings, isFunction);
const objectOf =
  (fields: Record<string, Test>) =>
  (value: unknown): boolean =>
    Object.prototype.toString.call(value) === '[object Object]' &&
    Object.entries(value as object).every(
      ([name, item]) => Object.hasOwn(fields, name) && (item === undefined || fields[name](item)),
    );

const BOOLEAN: Rule = ['true or false', isBoolean];
const PATTERN: Rule = ['a glob, a regular expression or an array of them', isPattern];
const SELECTION: Rule = ['true, false, an array of strings or a function', isSelection];
export const DEFAULT_IMPORT: Rule = [
  'true, false, "auto" or "importer"',
  oneOf(true, false, 'auto', 'importer'),
];
export const REQUIRE_RESULT: Rule = [
  'true, false, "auto", "preferred" or "namespace"',
  oneOf(true, false, 'auto', 'preferred', 'namespace'),
];
const orFunction = ([takes, accepts]: Rule): Rule => [
  `${takes}, or a function that returns one`,
  anyOf(accepts, isFunction),
];

const RULES: Record<OptionName, Rule> = {
  platform: ['"neutral", "node" or "browser"', oneOf('neutral', 'node', 'browser')],
  resolve: [
    'true, false, or an object with "conditions", "mainFields" and "extensions" (arrays of strings; an extension begins with a dot)',
    anyOf(isBoolean, objectOf({ conditions: isNames, mainFields: isNames, extensions: isExtensions })),
  ],
  include: PATTERN,
  exclude: PATTERN,
  extensions: ['an array of strings, such as [".js", ".ts"]', isStrings],
  strictRequires: [`true, false, "auto", "debug", ${PATTERN[0]}`, anyOf(isBoolean, isPattern)],
  shakeExports: [`true, false, ${PATTERN[0]}`, anyOf(isBoolean, isPattern)],
  lazyEsModules: [`true, false, ${PATTERN[0]}`, anyOf(isBoolean, isPattern)],
  defaultIsModuleExports: orFunction(DEFAULT_IMPORT),
  requireReturnsDefault: orFunction(REQUIRE_RESULT),
  esmExternals: SELECTION,
  ignore: ['an array of strings or a function', anyOf(isStrings, isFunction)],
  ignoreTryCatch: [
    'true, false, "remove", an array of strings or a function',
    anyOf(isSelection, oneOf('remove')),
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
  runtimeFiles: [
    '"packages", "all", false, or an object with "from" ("packages" or "all"), "include", "exclude" (arrays of strings), "platforms" (an array such as ["linux-x64"], or "all"), "maxBytes" and "maxFiles" (numbers)',
    anyOf(
      oneOf('packages', 'all', false),
      objectOf({
        from: oneOf('packages', 'all'),
        include: isNames,
        exclude: isNames,
        platforms: anyOf(oneOf('all'), isPlatforms),
        maxBytes: isLimit,
        maxFiles: isLimit,
      }),
    ),
  ],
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
  if (given !== undefined && (typeof given !== 'object' || Array.isArray(given)))
    throw new DiagnosticError(invalidOption('options', 'an object', given));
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
  const forNode = (['requireExternals', 'runtimeFiles'] as const).filter((name) => options[name]);
  return inapplicable(options, options.platform === 'node' ? [] : forNode, 'unless "platform" is "node"');
}

/** Differs between two sets of options that could give different output. */
export function fingerprint(options: Options): string {
  const values = OPTION_NAMES.map((name) => options[name]);
  const isCode = (value: unknown): boolean => isFunction(value) || value instanceof RegExp;
  return JSON.stringify(values, (_key, value: unknown) => (isCode(value) ? String(value) : value));
}
