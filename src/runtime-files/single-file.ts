/** Copies a file that one call names, as `require('./a.node')` and `require.resolve('./a.txt')` do. */
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import type { Plugin, PluginContext } from 'rollup';
import { quote } from '../emit/code/text';
import { COPIED_FILE } from '../import-meta-names';

export const FILES_PLUGIN = 'uncommon:files';

/** These files as they were during the build, by path. A build script may delete them before `bundle.write()`. */
export type SingleFileContents = Map<string, Buffer>;

/** Where such a file goes if nothing around it is copied. It keeps its own name, which code may look at. */
export const hashedName = (file: string, source: Buffer): string =>
  `assets/${createHash('sha256').update(source).digest('hex').slice(0, 8)}/${basename(file)}`;

/** Has the file copied, and returns an expression for its path from the output folder. */
export function copiedFileName(file: string, context: PluginContext, plugins: readonly Plugin[]): string {
  const source = readFileSync(file);
  const contents: SingleFileContents | undefined = plugins.find(({ name }) => name === FILES_PLUGIN)?.api;
  contents?.set(file, source);
  if (contents) return `import.meta.${COPIED_FILE}`;
  const fileName = hashedName(file, source);
  context.emitFile({ type: 'asset', fileName, source });
  return quote(fileName);
}
