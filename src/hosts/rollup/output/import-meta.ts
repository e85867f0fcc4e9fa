/** Where a bundle finds itself at run time. */
import { posix } from 'node:path';
import { NODE_RUNTIME } from '../../../emit/code/runtime';
import { quote } from '../../../emit/code/text';
import type { Build } from '../build';

function renderLocation(format: string, chunkId: string): string | null {
  // Rollup's own spelling for CommonJS goes wrong where a program defines `document`.
  if (format === 'cjs') return '__filename';
  if (format === 'es' || format === 'system') return null;
  return `(typeof __filename === 'string' ? __filename : ${quote(`/${chunkId}`)})`;
}

export function renderImportMeta(
  name: string | null,
  { moduleId, format, chunkId }: { moduleId: string; format: string; chunkId: string },
  { modules }: Build,
): string | null {
  if (moduleId === NODE_RUNTIME && name === 'outputFolder')
    return quote(`${posix.relative(posix.dirname(chunkId), '.') || '.'}/`);
  const isOurs = moduleId === NODE_RUNTIME || modules.find(moduleId)?.stage.kind === 'commonjs';
  return isOurs && name === 'url' ? renderLocation(format, chunkId) : null;
}
