/** Finds the files that a computed require with a fixed prefix may load: `require('./locale/' + name)`. */
import { isBuiltin } from 'node:module';
import { dirname, extname, join, resolve } from 'node:path';
import type { ComputedRequire, Facts } from '../analyze/facts';
import { contextKeys } from '../analyze/requires/context';
import { DiagnosticError, tooManyMatches } from '../diagnostics';
import type { Settings } from '../settings';
import { pushTo } from '../utils/collections';
import { statOf } from '../utils/fs';
import { isPath, isRelative, specifierFrom, withoutQuery } from '../utils/paths';
import { search } from '../utils/walk-folder';
import { installedFolder, packageName, readManifest, type Packages } from './packages';

const MAX_MATCHES = 10_000;

type Match = [file: string, specifier: string];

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

function matchPattern(pattern: string[], folder: string, settings: Settings) {
  const cut = pattern[0].lastIndexOf('/') + 1;
  const base = resolve(folder, pattern[0].slice(0, cut));
  const parts = [pattern[0].slice(cut), ...pattern.slice(1, -1), pattern.at(-1)!.replace(/\/$/, '')];
  const loadable = [...settings.extensions, '.js', '.cjs', '.mjs', '.json'];
  if (settings.platform === 'node') loadable.push('.node');
  const namesExtension = extname(`x${parts.at(-1)}`) !== '';
  const files: string[] = [];
  search(base, {
    enters: (path, name) =>
      name !== 'node_modules' && name !== '.git' && (path.includes('/') || name.startsWith(parts[0])),
    onFile(path) {
      const implied = loadable.filter((extension) => path.endsWith(extension));
      const bare = implied.map((extension) => path.slice(0, -extension.length));
      const isLoadable = bare.length > 0 || namesExtension;
      const spellings = [path, ...bare, ...bare.map((name) => name.replace(/\/index$/, ''))];
      if (isLoadable && spellings.some((spelling) => fits(spelling, parts))) files.push(resolve(base, path));
      return settings.narrowPatterns !== undefined || files.length <= MAX_MATCHES;
    },
  });
  return { base, files };
}

/** The files of a `require.context`, as paths from its folder. It names its files itself, so it takes any kind. */
function matchContext(context: NonNullable<ComputedRequire['context']>, base: string): string[] {
  const paths: string[] = [];
  search(base, {
    enters: (_path, name) => context.recursive && name !== 'node_modules' && name[0] !== '.',
    onFile(path) {
      if (!/(?:^|\/)\./.test(path) && contextKeys(path, context).length > 0) paths.push(path);
      return paths.length <= MAX_MATCHES;
    },
  });
  return paths;
}

/** The strings in a value of `exports` or `imports`, under any condition. */
export const targetsIn = (value: unknown): string[] =>
  typeof value === 'string' ? [value] : Object.values(value ?? {}).flatMap(targetsIn);

/** For a pattern that begins with the name of an installed package: by file, the specifiers that may load it. */
function matchInPackage(pattern: string[], from: string, settings: Settings): Match[] {
  const name = packageName(pattern[0]);
  const folder = settings.platform === 'node' && !isBuiltin(name) && installedFolder(name, from);
  if (!folder) return [];
  const exports = readManifest(folder)?.exports;
  const inner = [`.${pattern[0].slice(name.length)}`, ...pattern.slice(1)];
  const found = exports
    ? matchInMap(exports, inner, folder, settings)
    : matchPattern(inner, folder, settings).files.map((file) => [file, specifierFrom(folder, file)]);
  return found.map(([file, subpath]) => [file, name + subpath.slice(1)]);
}

/** `exports` or `imports` decides which keys there are. The resolver will choose among the conditions. */
function matchInMap(map: unknown, pattern: string[], folder: string, settings: Settings): Match[] {
  const matches: Match[] = [];
  for (const [key, value] of Object.entries(map ?? {})) {
    const start = key.split('*')[0];
    if (!start.startsWith(pattern[0]) && !pattern[0].startsWith(start)) continue;
    for (const target of targetsIn(value).filter(isRelative)) {
      const [before, after = ''] = target.split('*');
      const starred = target.includes('*') && matchPattern([before, after], folder, settings);
      for (const file of starred ? starred.files : [resolve(folder, target)]) {
        const path = specifierFrom(folder, file);
        const subpath = key.replace('*', () => path.slice(before.length, path.length - after.length));
        const isMatch = path.endsWith(after) && !/\.d\.[cm]?ts$/.test(path) && fits(subpath, pattern);
        if (isMatch) matches.push([file, subpath]);
      }
    }
  }
  return matches;
}

/** A file name that stands for any. */
const ANY_FILE = 'any-file';

/** What the search needs of the bundler. */
export interface MatchHost {
  /** Vite takes `/src` for a folder below this one. */
  root: string;
  packages: Packages;
  /** What the host's aliases make of a specifier that names no file. */
  rewrite(specifier: string): Promise<string | undefined>;
  /** Tells the bundler's own output, which must not be bundled again. */
  isOutput?(file: string): boolean;
}

/** The folder that an alias makes of a prefix such as `@/pages/`. */
async function folderOfAlias(prefix: string, from: string, host: MatchHost): Promise<string | undefined> {
  const name = packageName(prefix);
  if (!prefix || isRelative(prefix) || isBuiltin(name) || installedFolder(name, from)) return undefined;
  const path = await host.rewrite(prefix + ANY_FILE).catch(() => undefined);
  if (!path?.endsWith(ANY_FILE) || !isPath(path)) return undefined;
  const base = path.slice(0, -ANY_FILE.length);
  return [resolve(from, base), resolve(join(host.root, base))].find(statOf);
}

/** The files of one pattern, each with a specifier. `base` is the folder in which a new file could match. */
async function matchCall(
  pattern: string[],
  { context }: ComputedRequire,
  from: string,
  settings: Settings,
  host: MatchHost,
): Promise<{ base?: string; found: [file: string, specifier?: string][] }> {
  const prefix = pattern[0].slice(0, pattern[0].lastIndexOf('/') + 1);
  const aliased = await folderOfAlias(prefix, from, host);
  if (context) {
    const name = packageName(prefix);
    const installed = !isRelative(prefix) && installedFolder(name, from);
    const base = installed ? join(installed, prefix.slice(name.length)) : (aliased ?? resolve(from, prefix));
    return { base, found: matchContext(context, base).map((path) => [resolve(base, path), prefix + path]) };
  }
  if (aliased) {
    const inner = [pattern[0].slice(prefix.length), ...pattern.slice(1)];
    const { base, files } = matchPattern(inner, aliased, settings);
    return { base, found: files.map((file) => [file, prefix + specifierFrom(aliased, file).slice(2)]) };
  }
  if (isRelative(pattern[0])) {
    const { base, files } = matchPattern(pattern, from, settings);
    return { base, found: files.map((file) => [file]) };
  }
  const own = pattern[0].startsWith('#') && host.packages.nearest(from);
  if (own) return { found: matchInMap(own.imports, pattern, own.folder, settings) };
  return { found: matchInPackage(pattern, from, settings) };
}

/** Gives the specifiers of the files, the folders in which a new one could match, and the unmatched calls. */
export async function findMatches(id: string, facts: Facts, settings: Settings, host: MatchHost) {
  const matched: string[] = [];
  const folders: string[] = [];
  const unmatched: ComputedRequire[] = [];
  const from = dirname(withoutQuery(id));
  const { narrowPatterns } = settings;
  for (const call of facts.computed) {
    const specifiers = new Map<string, string[]>();
    const pathTo = (file: string): string => specifierFrom(from, resolve(from, file));
    for (const pattern of call.context || settings.bundlesPatterns(id) ? call.patterns : []) {
      const { base, found } = await matchCall(pattern, call, from, settings, host);
      if (base) folders.push(base);
      for (const [file, specifier = pathTo(file)] of found)
        if (!host.isOutput?.(file)) pushTo(specifiers, file, specifier);
    }
    const all = [...specifiers.keys()];
    const files = narrowPatterns && all.length > 0 ? narrowPatterns(all.sort(), id) : all;
    if (files.length > MAX_MATCHES) throw new DiagnosticError(tooManyMatches(id, MAX_MATCHES, call.start));
    for (const file of files) matched.push(...(specifiers.get(file) ?? [pathTo(file)]));
    if (files.length === 0 && !call.isEnumerated) unmatched.push(call);
  }
  return { specifiers: [...new Set(matched)].sort(), folders, unmatched };
}
