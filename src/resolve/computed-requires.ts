/** Finds the files that a computed require with a fixed prefix may load. */
import { isBuiltin } from 'node:module';
import { dirname, extname, join, resolve } from 'node:path';
import type { ComputedRequire, Facts } from '../analyze/facts';
import { contextKeys } from '../analyze/requires/context';
import { DiagnosticError, tooManyMatches } from '../diagnostics';
import type { Settings } from '../settings';
import { isRelative, specifierFrom, withoutQuery } from '../utils/paths';
import { search } from '../utils/walk-folder';
import { installedFolder, Packages, packageName, readManifest } from './packages';

const MAX_MATCHES = 10_000;

export interface Matches {
  /** Specifiers of the files, from the importer. */
  specifiers: string[];
  /** The folders in which a new file could be a match. */
  folders: string[];
  /** The computed requires that match nothing. */
  unmatched: ComputedRequire[];
}

const escapeRegExp = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** Whether `path` is the parts, in order, with any text between them. No backtracking is needed. */
export function fits(path: string, parts: string[]): boolean {
  if (!path.startsWith(parts[0]) || !path.endsWith(parts.at(-1)!)) return false;
  let position = parts[0].length;
  for (const part of parts.slice(1, -1)) {
    position = path.indexOf(part, position);
    if (position < 0) return false;
    position += part.length;
  }
  return position <= path.length - parts.at(-1)!.length;
}

function matchPattern(
  pattern: string[],
  folder: string,
  settings: Settings,
  limit: number,
): { base: string; files: string[] } {
  const cut = pattern[0].lastIndexOf('/') + 1;
  const base = resolve(folder, pattern[0].slice(0, cut));
  const parts = [pattern[0].slice(cut), ...pattern.slice(1, -1), pattern.at(-1)!.replace(/\/$/, '')];
  const loadable = [
    ...settings.extensions,
    '.js',
    '.cjs',
    '.mjs',
    '.json',
    ...(settings.platform === 'node' ? ['.node'] : []),
  ];
  const implied = new RegExp(`(?:${loadable.map(escapeRegExp).join('|')})$`);
  const namesExtension = extname(`x${parts.at(-1)}`) !== '';
  const files: string[] = [];
  search(base, {
    enters: (path, name) =>
      name !== 'node_modules' && name !== '.git' && (path.includes('/') || name.startsWith(parts[0])),
    onFile(path) {
      const bare = path.replace(implied, '');
      const spellings =
        bare === path ? (namesExtension ? [path] : []) : [path, bare, bare.replace(/\/index$/, '')];
      if (spellings.some((spelling) => fits(spelling, parts))) files.push(resolve(base, path));
      return files.length <= limit;
    },
  });
  return { base, files };
}

/** By file, its specifier. A context names its files itself, so it takes any kind. */
function matchContext(
  { patterns: [[prefix]], context }: ComputedRequire,
  base: string,
): Map<string, string[]> {
  const found = new Map<string, string[]>();
  search(base, {
    enters: (_path, name) => context!.recursive && name !== 'node_modules' && name[0] !== '.',
    onFile(path) {
      if (!/(?:^|\/)\./.test(path) && contextKeys(path, context!).length > 0)
        found.set(resolve(base, path), [prefix + path]);
      return found.size <= MAX_MATCHES;
    },
  });
  return found;
}

/** The strings in a value of `exports` or `imports`, under any condition. */
export const targetsIn = (value: unknown): string[] =>
  typeof value === 'string' ? [value] : Object.values(value ?? {}).flatMap(targetsIn);

/** For a pattern that begins with the name of an installed package: by file, the specifiers that may load it. */
function matchInPackage(
  pattern: string[],
  from: string,
  settings: Settings,
  limit: number,
): [string, string][] {
  const name = packageName(pattern[0]);
  const folder = settings.platform === 'node' && !isBuiltin(name) && installedFolder(name, from);
  if (!folder) return [];
  const exports = readManifest(folder)?.exports;
  const inner = [`.${pattern[0].slice(name.length)}`, ...pattern.slice(1)];
  if (!exports)
    return matchPattern(inner, folder, settings, limit).files.map((file) => [
      file,
      name + specifierFrom(folder, file).slice(1),
    ]);
  return matchInMap(exports, inner, folder, settings, limit).map(([file, subpath]) => [
    file,
    name + subpath.slice(1),
  ]);
}

/** `exports` or `imports` decides which keys there are. The resolver will choose among the conditions. */
function matchInMap(
  map: unknown,
  pattern: string[],
  folder: string,
  settings: Settings,
  limit: number,
): [file: string, key: string][] {
  return Object.entries(map ?? {}).flatMap(([key, value]) =>
    targetsIn(value)
      .filter(isRelative)
      .flatMap((target) => {
        const [before, after] = target.split('*');
        const start = key.split('*')[0];
        if (!start.startsWith(pattern[0]) && !pattern[0].startsWith(start)) return [];
        const files =
          after === undefined
            ? [resolve(folder, target)]
            : matchPattern([before, after], folder, settings, limit).files;
        return files.flatMap((file): [string, string][] => {
          const path = specifierFrom(folder, file);
          const subpath = key.replace('*', () =>
            path.slice(before.length, path.length - (after ?? '').length),
          );
          const isMatch = path.endsWith(after ?? '') && !/\.d\.[cm]?ts$/.test(path) && fits(subpath, pattern);
          return isMatch ? [[file, subpath]] : [];
        });
      }),
  );
}

const prefixOf = ([start]: string[]): string => start.slice(0, start.lastIndexOf('/') + 1);

/** The fixed folders of a file's patterns that only an alias can give a meaning. */
export function aliasedPrefixes(id: string, facts: Facts, settings: Settings): string[] {
  const calls = facts.computed.filter(({ context }) => context || settings.bundlesPatterns(id));
  return [...new Set(calls.flatMap(({ patterns }) => patterns.map(prefixOf)))].filter(
    (prefix) =>
      prefix &&
      !isRelative(prefix) &&
      !isBuiltin(packageName(prefix)) &&
      !installedFolder(packageName(prefix), dirname(withoutQuery(id))),
  );
}

/**
 * `isOutput` tells the bundler's own output, which must not be bundled again.
 * `aliases` has the folder behind each of the `aliasedPrefixes` that the host knows.
 */
export function findMatches(
  id: string,
  facts: Facts,
  settings: Settings,
  isOutput = (_file: string): boolean => false,
  aliases = new Map<string, string>(),
): Matches {
  const matches: Matches = { specifiers: [], folders: [], unmatched: [] };
  const folder = dirname(withoutQuery(id));
  const { narrowPatterns } = settings;
  for (const call of facts.computed) {
    const found = new Set<string>();
    const spellings = new Map<string, string[]>();
    if (call.context) {
      const [[prefix]] = call.patterns;
      const installed = isRelative(prefix) ? undefined : installedFolder(packageName(prefix), folder);
      const base = installed
        ? join(installed, prefix.slice(packageName(prefix).length))
        : (aliases.get(prefix) ?? resolve(folder, prefix));
      matches.folders.push(base);
      for (const [file, specifiers] of matchContext(call, base)) {
        if (!isOutput(file)) found.add(file);
        spellings.set(file, specifiers);
      }
    }
    for (const pattern of settings.bundlesPatterns(id) && !call.context ? call.patterns : []) {
      const limit = narrowPatterns ? Infinity : MAX_MATCHES;
      const prefix = prefixOf(pattern);
      const aliased = aliases.get(prefix);
      if (aliased) {
        const { files } = matchPattern(
          [pattern[0].slice(prefix.length), ...pattern.slice(1)],
          aliased,
          settings,
          limit,
        );
        matches.folders.push(aliased);
        for (const file of files.filter((file) => !isOutput(file))) {
          found.add(file);
          spellings.set(file, [
            ...(spellings.get(file) ?? []),
            prefix + specifierFrom(aliased, file).slice(2),
          ]);
        }
        continue;
      }
      if (!isRelative(pattern[0])) {
        const own = pattern[0].startsWith('#') ? new Packages().nearest(folder) : undefined;
        const named = own
          ? matchInMap(own.imports, pattern, own.folder, settings, limit)
          : matchInPackage(pattern, folder, settings, limit);
        for (const [file, specifier] of named) {
          found.add(file);
          spellings.set(file, [...(spellings.get(file) ?? []), specifier]);
        }
        continue;
      }
      const { base, files } = matchPattern(pattern, folder, settings, limit);
      matches.folders.push(base);
      for (const file of files) if (!isOutput(file)) found.add(file);
    }
    const files = narrowPatterns && found.size > 0 ? narrowPatterns([...found].sort(), id) : [...found];
    if (files.length > MAX_MATCHES) throw new DiagnosticError(tooManyMatches(id, MAX_MATCHES, call.start));
    for (const file of files)
      matches.specifiers.push(...(spellings.get(file) ?? [specifierFrom(folder, resolve(folder, file))]));
    if (files.length === 0 && !call.isEnumerated) matches.unmatched.push(call);
  }
  matches.specifiers = [...new Set(matches.specifiers)].sort();
  return matches;
}
