/** From a file's text to its facts, or to the message that says why there are none. Every host uses it. */
import { basename } from 'node:path';
import {
  analysisFailed,
  DiagnosticError,
  invalidJson,
  sloppyFallback,
  sloppyRefused,
  syntaxError,
  unsupportedEncoding,
  type Diagnostic,
} from '../diagnostics';
import type { Settings } from '../settings';
import { isFile, readText } from '../utils/fs';
import { withoutQuery } from '../utils/paths';
import { analyze, analyzeJson, isScript, type Analysis } from '.';
import type { AnalyzeOptions } from './describe';
import type { Facts } from './facts';
import { isHelperPackage } from './helpers/packages';
import { ParseFailure, type HostParser } from './syntax/parse';

export interface AnalyzedSource extends Analysis {
  /** The text that the facts are about. For JSON it is generated. */
  code: string;
  isJson?: boolean;
}

const endsWithAny = (id: string, endings: readonly string[]): boolean =>
  endings.some((ending) => id.endsWith(ending)) ||
  (id.includes('?') && endings.some((ending) => withoutQuery(id).endsWith(ending)));

export const isJsonFile = (id: string): boolean => endsWithAny(id, ['.json']);

/** Whether a file may be CommonJS by its name alone. Any other may be too, if it is required. */
export function hasScriptName(id: string, { extensions }: Settings): boolean {
  return endsWithAny(id, extensions) || endsWithAny(id, ['.cjs', '.cts']) || /[\\/][^.\\/?]+$/.test(id);
}

export const COMPONENT = /\.(?:vue|svelte)(?:\?|$)/;

export const hasModuleName = (id: string): boolean => endsWithAny(id, ['.mjs', '.mts']);

// Read as UTF-8, such a file starts with two bad bytes, or has a NUL beside every letter.
const isUtf16 = (code: string): boolean =>
  code.startsWith('\uFFFD\uFFFD') ||
  (code.length > 3 && (code[0] === '\0' ? code[2] : code[1] === '\0' && code[3]) === '\0');

export function readScript(
  id: string,
  code: string,
  settings: Settings,
  hints: Pick<AnalyzeOptions, 'hostParser' | 'jsx' | 'isEntry'> = {},
): AnalyzedSource {
  if (isUtf16(code)) throw new DiagnosticError(unsupportedEncoding(id));
  try {
    const analysis = analyze(code, {
      ...hints,
      fileName: basename(withoutQuery(id)),
      mixed: settings.transformMixedEsModules,
      isOnNode: settings.platform === 'node',
      providesHelpers: isHelperPackage(id),
      wasWrittenAsScript: () =>
        endsWithAny(id, ['.cts', '.cjs']) ||
        (isFile(withoutQuery(id)) && isScript(readText(withoutQuery(id)), hints.hostParser)),
    });
    return { code, ...analysis };
  } catch (error) {
    throw error instanceof ParseFailure
      ? new DiagnosticError(syntaxError(id, error.message, error.at))
      : error;
  }
}

/** What another plugin has made of a JSON file: a module of either kind. */
function readConverted(code: string, hostParser?: HostParser): AnalyzedSource | undefined {
  try {
    const { facts } = analyze(code, { hostParser });
    return facts?.kind === 'script' ? undefined : { code, facts };
  } catch (error) {
    if (error instanceof ParseFailure) return undefined;
    throw error;
  }
}

/** Gives no facts for a file that another plugin has turned into an ES module. */
export function readJson(id: string, text: string, hostParser?: HostParser): AnalyzedSource {
  if (isUtf16(text)) throw new DiagnosticError(unsupportedEncoding(id));
  try {
    return { ...analyzeJson(text, hostParser), isJson: true };
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    const converted = readConverted(text, hostParser);
    if (converted) return converted;
    const at =
      /position (\d+)/.exec(error.message)?.[1] ??
      (/end of JSON/.test(error.message) ? text.length : locateToken(text, error.message));
    throw new DiagnosticError(
      invalidJson(id, error.message.replace(/,? (?:\.\.\.)?"[^]*is not valid JSON$/, ''), Number(at)),
    );
  }
}

/** For an unexpected token V8 gives no position, but quotes the ten characters before it. */
function locateToken(text: string, message: string): number {
  const [, token, dots, excerpt] =
    /token '([^]+?)', (\.\.\.)?"([^]*?)"(?:\.\.\.)? is not/.exec(message) ?? [];
  if (excerpt === undefined) return 0;
  return Math.max(
    0,
    dots ? text.indexOf(excerpt) + 10 : excerpt.lastIndexOf(token, text.length > 40 ? 10 : undefined),
  );
}

/** The warnings that follow from a file's facts. Throws where non-strict code is needed and forbidden. */
export function checkSloppy(id: string, { needsSloppy, failure }: Facts, settings: Settings): Diagnostic[] {
  const warnings = failure === undefined ? [] : [analysisFailed(id, failure)];
  if (!needsSloppy || settings.isSloppy(id)) return warnings;
  const { reason, at } = needsSloppy;
  if (!settings.allowsSloppy) throw new DiagnosticError(sloppyRefused(id, reason, at));
  return [...warnings, sloppyFallback(id, reason, at)];
}
