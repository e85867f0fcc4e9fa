/** What skipping a barrel needs to know of files that the host may never load. */
import type { Facts } from '../analyze/facts';
import { prescanRequires } from '../analyze/prescan';
import { stripLiterals } from '../analyze/prescan/strip-literals';
import type { AnalyzedSource } from '../analyze/source';
import type { SourceCache, SourceFile } from '../link/source-cache';

const NAME = '[A-Za-z0-9_$]+';
const REQUIRE = String.raw`(?:/\*[#@]__PURE__\*/ ?)?require\(`;
const MEMBER = String.raw`${NAME}\.${NAME}`;

/** Some way to pass on an export. A file without one is not worth a parse. Rolldown runs it natively. */
export const REEXPORT = new RegExp(
  [
    String.raw`exports\.${NAME} ?= ?(?:${REQUIRE}|${MEMBER}[;,\r\n])`,
    String.raw`(?:: ?|exports ?= ?)${REQUIRE}`,
    String.raw`(?:get: ?function ?(?:get)?|: function|get ${NAME} ?)\(\) ?\{[ \t\r\n]*return ${MEMBER};?[ \t\r\n]*\}`,
    String.raw`: ?\(\) ?=> ?${MEMBER}[,} \r\n]`,
    String.raw`(?:[eE]xportStar\)?|export_star|reExport)\(|\)\.forEach\(function ?\(key\)`,
    String.raw`exports ?= ?\{[ \t\r\n]*${NAME},`,
  ].join('|'),
);

/** One assignment alone is a second name for an export, as many files have. */
export function looksLikeBarrel(text: string): boolean {
  const first = REEXPORT.exec(text);
  if (!first?.[0].startsWith('exports.')) return first !== null;
  return REEXPORT.test(text.slice(first.index + first[0].length));
}

export const MAY_BE_MODULE = /(?:^|[;}\n/])\s*(?:import|export)\b/;
const EXPORTS_USE = /\b(?:this|module|eval|arguments|import|export|exports)\b/g;
const NAMED_USE = /exports\.([\w$]+)|(?<=\.defineProperty\(\s*)exports,\s*(?=""\s*,)/y;

export class BarrelFiles {
  constructor(private readonly sources: SourceCache) {}

  private scriptAt(file: string): SourceFile | undefined {
    return /\.[cm]?js$/.test(file) ? this.sources.read(file) : undefined;
  }

  /** The text of a JavaScript file. */
  textOf(file: string): string | undefined {
    return this.scriptAt(file)?.text;
  }

  /** Gives nothing for a file that only another plugin could read. */
  sourceOf(file: string): AnalyzedSource | undefined {
    const source = this.scriptAt(file)?.source;
    return source instanceof Error ? undefined : source;
  }

  commonjsOf(file: string): Facts | undefined {
    const facts = this.sourceOf(file)?.facts;
    return facts?.kind === 'mixed' || file.endsWith('.mjs') ? undefined : facts;
  }

  /** All that a file can require, where that is known. */
  requiresOf(file: string): string[] | undefined {
    const text = this.textOf(file);
    if (text === undefined) return /\.(?:json|css)$/.test(file) ? [] : undefined;
    const literals = MAY_BE_MODULE.test(text) ? undefined : prescanRequires(text);
    if (literals) return literals;
    const facts = this.commonjsOf(file);
    if (!facts || facts.computed.length > 0 || facts.environment.requireEscapes) return undefined;
    return facts.requires.map(({ specifier }) => specifier);
  }

  /** Shows without a parse that a file touches its exports only by other names. */
  evidentlyLacks(file: string, name: string): boolean {
    const text = this.textOf(file);
    const stripped = text === undefined ? undefined : stripLiterals(text);
    if (!stripped) return false;
    return [...stripped.text.matchAll(EXPORTS_USE)].every(({ index }) => {
      NAMED_USE.lastIndex = index;
      const use = NAMED_USE.exec(stripped.text);
      const used = use && (use[1] ?? stripped.strings.get(NAMED_USE.lastIndex));
      return used && used !== name && used !== '__proto__';
    });
  }
}
