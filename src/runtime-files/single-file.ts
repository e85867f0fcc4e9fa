/** A file that one call names: a required addon, or the argument of `require.resolve`. */
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import type { Plugin, PluginContext } from 'rollup';
import { quote } from '../emit/code/text';

export const FILES_PLUGIN = 'uncommon:files';

/** These files as they were during the build. A program may remove its sources before it writes the output. */
export type Contents = Map<string, Buffer>;

/** Where such a file goes if nothing around it is copied. It keeps its own name, which code may look at. */
export const hashedName = (file: string, source: Buffer): string =>
  `assets/${createHash('sha256').update(source).digest('hex').slice(0, 8)}/${basename(file)}`;

/** Sees to it that the file is copied, and gives an expression for its path from the output folder. */
export function copiedFileName(file: string, context: PluginContext, plugins: readonly Plugin[]): string {
  const source = readFileSync(file);
  const contents: Contents | undefined = plugins.find(({ name }) => name === FILES_PLUGIN)?.api;
  contents?.set(file, source);
  if (contents) return 'import.meta.copiedFile';
  const fileName = hashedName(file, source);
  context.emitFile({ type: 'asset', fileName, source });
  return quote(fileName);
}
