/** Why a file that merely matched a pattern cannot be bundled, for hosts that cannot try to load it. */
import { isBuiltin } from 'node:module';
import { staticImportsOf } from '../analyze/es-module/imports';
import { parseExactly } from '../analyze/syntax/parse';
import { firstSentenceOf, shortPath } from '../diagnostics';
import type { RequestKind } from '../resolve/node';
import type { Settings } from '../settings';
import { attempt } from '../utils/attempt';
import type { SourceCache } from './source-cache';

/** Gives none for what does not parse. Another plugin may compile it. */
const importsIn = (code: string) => attempt(() => staticImportsOf(parseExactly(code).program)) ?? [];

/** Looks no further than the file's own requests: other plugins may compile what they lead to. */
export async function loadErrorOnDisk(
  path: string,
  settings: Settings,
  sources: SourceCache,
  resolve: (specifier: string, kind: RequestKind) => Promise<unknown>,
): Promise<string | undefined> {
  const source = /\.(?:[cm]?js|json)$/.test(path) ? sources.read(path)?.source : undefined;
  if (!source || source instanceof Error) return source && firstSentenceOf(source);
  const { facts, code } = source;
  const isModule = !facts || facts.kind === 'mixed';
  // On Node, a require that finds nothing in the bundle is left to the real one.
  const calls = isModule || settings.platform === 'node' ? [] : facts.requires;
  const required = calls.filter((call) => !call.conditional && !settings.isIgnored(call.specifier));
  for (const { specifier } of isModule ? importsIn(code) : required) {
    if (isBuiltin(specifier) || /^[a-z]+:/i.test(specifier)) continue;
    try {
      if (await resolve(specifier, isModule ? 'import' : 'require')) continue;
      return `${shortPath(path)} needs "${specifier}", which cannot be found`;
    } catch (error) {
      return firstSentenceOf(error);
    }
  }
  return undefined;
}
