/** Why a file that merely matched a pattern cannot be bundled, for hosts that cannot try it out. */
import { isBuiltin } from 'node:module';
import { isJsonFile, readJson, readScript } from '../analyze/source';
import { stringValue } from '../analyze/syntax/nodes';
import { parseExactly } from '../analyze/syntax/parse';
import { shortPath } from '../diagnostics';
import type { Settings } from '../settings';
import { isFile, readText } from '../utils/fs';

export type Resolves = (specifier: string, importer: string, isRequire: boolean) => Promise<unknown>;

/** What a file has to load before it can run. Throws if it cannot be parsed. */
function needsOf(path: string, settings: Settings): { specifiers: string[]; isRequire: boolean } {
  const code = readText(path);
  const { facts } = readScript(path, code, settings);
  if (facts && facts.kind !== 'mixed') {
    const calls =
      settings.platform === 'node' ? [] : facts.requires.filter(({ conditional }) => !conditional);
    return {
      specifiers: calls.map(({ specifier }) => specifier).filter((name) => !settings.isIgnored(name)),
      isRequire: true,
    };
  }
  return { specifiers: importsOf(code), isRequire: false };
}

function importsOf(code: string): string[] {
  try {
    return parseExactly(code).program.body.flatMap(
      (node) => ('source' in node && stringValue(node.source)) || [],
    );
  } catch {
    // Another plugin may compile it.
    return [];
  }
}

/** Looks no further than the file's own requests: other plugins may compile what they lead to. */
export async function loadErrorOnDisk(
  path: string,
  settings: Settings,
  resolves: Resolves,
): Promise<string | undefined> {
  try {
    if (!isFile(path)) return undefined;
    if (isJsonFile(path)) readJson(path, readText(path));
    if (!/\.[cm]?js$/.test(path)) return undefined;
    const { specifiers, isRequire } = needsOf(path, settings);
    for (const specifier of specifiers) {
      if (isBuiltin(specifier) || /^[a-z]+:/i.test(specifier) || (await resolves(specifier, path, isRequire)))
        continue;
      return `${shortPath(path)} needs "${specifier}", which cannot be found`;
    }
    return undefined;
  } catch (error) {
    return (error as Error).message.split(/\.\s/)[0];
  }
}
