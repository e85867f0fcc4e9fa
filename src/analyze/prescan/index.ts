/**
 * Shows without a parse that a file needs nothing but to be linked. The patterns only ever
 * prove that there is nothing to do: whatever they are not sure of goes to the analyzer.
 */
import { stripLiterals } from './strip-literals';

// Rolldown runs these patterns in native code, which is slow at `\b` and at a look-ahead.
const TRIVIA = String.raw`^(?:#![^\n]*\n)?(?:[ \t\r\n]|//[^\n]*\n|/\*[^*]*\*+(?:[^/*][^*]*\*+)*/)*`;
const END = '(?:[^A-Za-z0-9_$]|$)';
/** All but `/global-`, which is part of a path. */
const GLOBAL = `global(?:[^-A-Za-z0-9_$]|$)|(?:^|[^/])global-`;
export const STRICT_START = new RegExp(String.raw`${TRIVIA}(?:'use strict'|"use strict")[;\r\n]`);
export const MODULE_START = new RegExp(String.raw`${TRIVIA}(?:import|export)(?: +[A-Za-z_$]| *[{*'"])`);
/** Any `require` that is not called with one literal. */
export const OTHER_REQUIRE =
  /require(?:$|[^(A-Za-z0-9_$]|\([^'"]|\('[^'\\]*(?:\\|'[^)])|\("[^"\\]*(?:\\|"[^)]))/;
/** The rest of what Node gives a module, and what else a bundle would read differently. */
export const ENVIRONMENT = new RegExp(
  String.raw`(?:__dirname|__filename|mainModule|eval|await)${END}|${GLOBAL}|module(?:$|[^.A-Za-z0-9_$]|\.[^e]|\.e[^x])|<!--|-->`,
);
const LITERAL_REQUIRE = /require\((?:'([^']*)'|"([^"]*)")\)/g;

/** Names that are not ASCII or have escapes, decorators and HTML comments. */
const UNUSUAL = /[^\t-\r -~]|[\\@]|<!--|-->/;
const WORD = /\b(?:require|module|global|eval|await|mainModule|__dirname|__filename)\b/g;
const CALLED = /\s*\(\s*(?=""\s*\))/y;

/** Whether a word other than `require` is harmless between these two bits of code, whose literals are stripped. */
function isHarmless(word: string, before: string, after: string): boolean {
  if (word === 'mainModule') return false;
  const isKey = after[0] === ':' && /[{,]$/.test(before);
  if (isKey || /(?<!\.)\.$/.test(before)) return true;
  if (word === 'await') return /^[\w$(["]/.test(after) && !/\b(?:var|let|const|class|function)$/.test(before);
  if (word !== 'module') return false;
  return /^\.\s*exports(?![\w$])/.test(after) || (/\btypeof$/.test(before) && /^[!=)]/.test(after));
}

/** The literals that are required, unless `require` has another use or `accepts` refuses a word. */
function requiresIn(code: string, accepts: typeof isHarmless): string[] | undefined {
  const stripped = stripLiterals(code);
  if (!stripped || UNUSUAL.test(stripped.text)) return undefined;
  const { text, strings } = stripped;
  const requires: string[] = [];
  for (const { 0: word, index } of text.matchAll(WORD)) {
    const end = (CALLED.lastIndex = index + word.length);
    if (text[index - 1] === '$' || text[end] === '$') continue;
    const before = text.slice(Math.max(0, index - 40), index).trimEnd();
    const after = text.slice(end, end + 40).trimStart();
    if (word !== 'require') {
      if (!accepts(word, before, after)) return undefined;
    } else if (!/\btypeof$/.test(before) || !/^[!=)]/.test(after)) {
      const literal = CALLED.test(text) && !/\bnew$/.test(before) && strings.get(CALLED.lastIndex);
      if (!literal) return undefined;
      requires.push(literal);
    }
  }
  return requires;
}

const literalsIn = (code: string): string[] =>
  Array.from(code.matchAll(LITERAL_REQUIRE), (match) => match[1] ?? match[2]);

/** Everything that a file may require, unless only the analyzer can tell. */
export function prescanRequires(code: string): string[] | undefined {
  return OTHER_REQUIRE.test(code) ? requiresIn(code, () => true) : literalsIn(code);
}

/** The literals that a file requires, perhaps with some from its comments, if that is all that it needs. */
export function prescan(code: string): string[] | undefined {
  if (!STRICT_START.test(code)) return undefined;
  return OTHER_REQUIRE.test(code) || ENVIRONMENT.test(code) ? requiresIn(code, isHarmless) : literalsIn(code);
}

const REQUEST = /\b(from|import|require)\s*\(?\s*(?="")/g;
/** For a component, or whatever else is not JavaScript as a whole. It may find too much. */
const IMPORT_IN_TEXT = /\b(?:from|import)\s*\(?\s*['"]([^'"\n]+)['"]/g;

/** The specifiers that a file of any kind may import or require. */
export function prescanRequests(code: string): { specifier: string; isRequire: boolean }[] {
  const stripped = stripLiterals(code);
  if (!stripped)
    return Array.from(code.matchAll(IMPORT_IN_TEXT), ([, specifier]) => ({ specifier, isRequire: false }));
  return [...stripped.text.matchAll(REQUEST)].flatMap(({ 0: text, 1: keyword, index }) => {
    const specifier = stripped.strings.get(index + text.length);
    return specifier ? { specifier, isRequire: keyword === 'require' } : [];
  });
}
