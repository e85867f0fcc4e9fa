/** Turns checked options into the one form that the rest of the plugin asks. */
import { resolve } from 'node:path';
import type {
  DefaultIsModuleExportsOption,
  FilterPattern,
  RequireReturnsDefaultOption,
  RuntimeFilesOptions,
} from '../types';
import { DiagnosticError, invalidOptionResult } from './diagnostics';
import { DEFAULT_IMPORT, isStrings, REQUIRE_RESULT, type Options, type Rule } from './options';
import { memoize } from './utils/collections';
import { loadPluginUtils } from './utils/libraries';
import { isInNodeModules } from './utils/paths';

type Predicate = (id: string) => boolean;

/**
 * What the default import of a CommonJS module is: its `exports`, or their `member` named `default`. `marked` takes
 * that member if the `__esModule` flag is set, and `auto` if the member exists as well.
 */
export type DefaultRule = 'exports' | 'member' | 'auto' | 'marked';

/** `node` is the default under that platform: `false` if there is a default export, or else `namespace`. */
export type RequireResult = RequireReturnsDefaultOption | 'node';

/** Decides `node` where the exports of the module are known. */
export function resultFor(option: RequireResult, exports: string[] | undefined): RequireResult {
  if (option !== 'node' || !exports) return option;
  return exports.includes('default') ? false : 'namespace';
}

/** The options, with defaults filled in and every form turned into one. */
export type Settings = ReturnType<typeof toSettings>;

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
  return loadPluginUtils().createFilter(
    withSlashes(include),
    withSlashes(exclude),
    resolves ? undefined : { resolve: false },
  );
}

/** Unlike `include`, an empty list matches nothing. */
function matcher(pattern: FilterPattern | undefined): Predicate {
  return !pattern || (Array.isArray(pattern) && pattern.length === 0) ? () => false : filter(pattern);
}

function selection(value: boolean | readonly string[] | Predicate | undefined): Predicate {
  if (typeof value === 'function') return memoize((id) => Boolean(value(id)));
  return typeof value === 'object' ? (id) => value.includes(id) : () => value === true;
}

/** Checks what a function answers. */
function perModule<T>(
  name: string,
  value: T | ((id: string) => T) | undefined,
  fallback: T,
  [takes, accepts]: Rule,
): (id: string) => T {
  if (typeof value !== 'function') return () => value ?? fallback;
  return memoize((id) => {
    const answer = (value as (id: string) => T)(id) ?? fallback;
    if (!accepts(answer)) throw new DiagnosticError(invalidOptionResult(name, takes, answer, id));
    return answer;
  });
}

/** A glob that starts with `!` leaves its matches out. */
function allOrMatches(value: boolean | FilterPattern = true): Predicate {
  if (typeof value === 'boolean') return () => value;
  const patterns = [value ?? []].flat();
  const isNegation = (pattern: string | RegExp): boolean =>
    typeof pattern === 'string' && /^!(?!\()/.test(pattern);
  const excluded = patterns.filter(isNegation).map((pattern) => (pattern as string).slice(1));
  const included = patterns.filter((pattern) => !isNegation(pattern));
  return memoize(excluded.length > 0 ? filter(included, excluded) : matcher(included));
}

function wrapRule(value: Options['strictRequires'] = 'auto'): (id: string) => boolean | undefined {
  if (value === 'auto' || value === 'debug') return () => undefined;
  return typeof value === 'boolean' ? () => value : matcher(value);
}

function tryCatchRule(
  value: Options['ignoreTryCatch'],
): (specifier: string) => boolean | 'remove' | undefined {
  if (typeof value === 'object') return (specifier) => value.includes(specifier);
  if (typeof value !== 'function') return () => value;
  return memoize((specifier) => {
    const answer = value(specifier);
    return answer === 'remove' ? answer : Boolean(answer);
  });
}

export function runtimeFilesOf({
  platform,
  runtimeFiles = 'packages',
}: Options): RuntimeFilesOptions | undefined {
  if (platform !== 'node' || !runtimeFiles) return undefined;
  return typeof runtimeFiles === 'string' ? { from: runtimeFiles } : runtimeFiles;
}

/** Whether the user has overruled the host's own rule for the default import. */
export const choosesDefault = ({ defaultIsModuleExports: rule = 'importer' }: Options): boolean =>
  rule !== 'importer';

export function toSettings(options: Options) {
  const { platform = 'neutral', dynamicRequirePatterns: patterns, requireExternals } = options;
  const dynamicRequireTargets: readonly string[] = [options.dynamicRequireTargets ?? []].flat();
  const keepsComputed = dynamicRequireTargets.length > 0 || options.ignoreDynamicRequires === true;
  const selectsExternals = requireExternals && requireExternals !== true;
  const narrowPatterns = (files: string[], importer: string): readonly string[] => {
    const kept: unknown =
      (patterns as Exclude<typeof patterns, boolean | undefined>)(files, importer) ?? files;
    if (isStrings(kept)) return kept as string[];
    throw new DiagnosticError(
      invalidOptionResult('dynamicRequirePatterns', 'an array of paths', kept, importer),
    );
  };
  const [isIncluded, isNotExcluded] = [
    filter(options.include, options.exclude),
    filter(undefined, options.exclude),
  ];
  return {
    platform,
    /** A `.cjs` file is CommonJS wherever it is, so only `exclude` leaves it out. */
    isIncluded: (id: string): boolean => (id.endsWith('.cjs') ? isNotExcluded(id) : isIncluded(id)),
    extensions: options.extensions ?? ['.js'],
    /** `undefined` leaves the choice to the plan. */
    mustWrap: wrapRule(options.strictRequires),
    shakesExports: allOrMatches(options.shakeExports),
    mayBeLazy: allOrMatches(options.lazyEsModules),
    listsWrapped: options.strictRequires === 'debug',
    choosesDefault: choosesDefault(options),
    defaultIsModuleExports: perModule<DefaultIsModuleExportsOption>(
      'defaultIsModuleExports',
      options.defaultIsModuleExports,
      'auto',
      DEFAULT_IMPORT,
    ),
    requireReturnsDefault:
      platform === 'node' && options.requireReturnsDefault === undefined
        ? (): RequireResult => 'node'
        : perModule<RequireResult>(
            'requireReturnsDefault',
            options.requireReturnsDefault,
            false,
            REQUIRE_RESULT,
          ),
    isEsmExternal: selection(options.esmExternals),
    isIgnored: selection(options.ignore),
    /** `undefined` leaves the choice to the platform. */
    ignoreTryCatch: tryCatchRule(options.ignoreTryCatch),
    ignoreDynamicRequires: options.ignoreDynamicRequires ?? false,
    replacesGlobal: !options.ignoreGlobal && platform !== 'node',
    dynamicRequireTargets,
    dynamicRequireRoot: resolve(options.dynamicRequireRoot ?? '.'),
    bundlesPatterns: (id: string) =>
      patterns === undefined
        ? !keepsComputed && (platform === 'node' || !isInNodeModules(id))
        : patterns !== false,
    narrowPatterns: typeof patterns === 'function' ? narrowPatterns : undefined,
    transformMixedEsModules: options.transformMixedEsModules ?? false,
    requireNodeBuiltins: options.requireNodeBuiltins ?? false,
    requireExternals:
      platform === 'node' && (selectsExternals ? selection(requireExternals) : requireExternals === true),
    isSloppy: matcher(options.sloppy || undefined),
    allowsSloppy: options.sloppy !== false,
    namedEntryExports: options.namedEntryExports ?? false,
    /** Absent where no files are copied, beyond addons and those of `require.resolve`. */
    runtimeFiles: runtimeFilesOf(options),
    report: options.report ?? false,
    sourceMap: options.sourceMap ?? true,
  };
}
