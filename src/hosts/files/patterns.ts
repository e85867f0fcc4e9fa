/** Finds the files that a computed require with a relative prefix may load. */
import { dirname, extname, resolve } from 'node:path';
import type { ComputedRequire, Facts } from '../../analyze/facts';
import { isRelative } from '../../analyze/requires/specifiers';
import { DiagnosticError, tooManyMatches } from '../../diagnostics';
import type { Settings } from '../../settings';
import { specifierFrom, withoutQuery } from './paths';
import { search } from './search';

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
function fits(path: string, parts: string[]): boolean {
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

/** `isOutput` tells the bundler's own output, which must not be bundled again. */
export function findMatches(
  id: string,
  facts: Facts,
  settings: Settings,
  isOutput = (_file: string): boolean => false,
): Matches {
  const matches: Matches = { specifiers: [], folders: [], unmatched: [] };
  const folder = dirname(withoutQuery(id));
  const { narrowPatterns } = settings;
  for (const call of facts.computed) {
    const found = new Set<string>();
    for (const pattern of settings.bundlesPatterns(id) ? call.patterns : []) {
      if (!isRelative(pattern[0])) continue;
      const { base, files } = matchPattern(
        pattern,
        folder,
        settings,
        narrowPatterns ? Infinity : MAX_MATCHES,
      );
      matches.folders.push(base);
      for (const file of files) if (!isOutput(file)) found.add(file);
    }
    const files = narrowPatterns && found.size > 0 ? narrowPatterns([...found].sort(), id) : [...found];
    if (files.length > MAX_MATCHES) throw new DiagnosticError(tooManyMatches(id, MAX_MATCHES, call.start));
    for (const file of files) matches.specifiers.push(specifierFrom(folder, resolve(folder, file)));
    if (files.length === 0 && !call.isEnumerated) matches.unmatched.push(call);
  }
  matches.specifiers = [...new Set(matches.specifiers)].sort();
  return matches;
}
