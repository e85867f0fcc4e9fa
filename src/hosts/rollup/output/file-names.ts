/**
 * Under `preserveModules` Rollup numbers virtual modules of one name in the order in which they were loaded. The
 * plugin's are numbered by their ids instead, so that every build gives the same files.
 */
import { basename } from 'node:path';
import type { OutputOptions, PluginContext, PreRenderedChunk } from 'rollup';
import { withoutQuery } from '../../../utils/paths';
import { hasOwnPrefix, parseGeneratedId } from '../../../virtual-ids';

export function withStableNames(output: OutputOptions, context: PluginContext): OutputOptions {
  const { entryFileNames = '[name].js' } = output;
  const counts = new Map<string, number>();
  const numbers = new Map<string | null, number>();
  for (const id of [...context.getModuleIds()].sort()) {
    if (id[0] !== '\0' || !(hasOwnPrefix(id) || parseGeneratedId(id))) continue;
    const name = basename(withoutQuery(id)).toLowerCase();
    counts.set(name, (counts.get(name) ?? 0) + 1);
    if (counts.get(name)! > 1) numbers.set(id, counts.get(name)!);
  }
  const nameOf = (chunk: PreRenderedChunk): string => {
    const pattern = typeof entryFileNames === 'function' ? entryFileNames(chunk) : entryFileNames;
    const number = numbers.get(chunk.facadeModuleId ?? chunk.moduleIds[0]);
    return number ? pattern.replace(/(?=(?:\.\w+|\[\w*ext\w*\])?$)/i, `-${number}`) : pattern;
  };
  return { ...output, entryFileNames: nameOf };
}
