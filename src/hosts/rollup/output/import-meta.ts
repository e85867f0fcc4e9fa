/** Where a bundle finds itself at run time. */
import { posix } from 'node:path';
import type { RenderedChunk } from 'rollup';
import type { Emitted } from '../../../emit/code/editor';
import { NODE_RUNTIME, runtimeModuleOf, runtimeSource } from '../../../emit/code/runtime';
import { PURE, quote } from '../../../emit/code/text';
import { CHUNK_REQUIRE, OUTPUT_FOLDER } from '../../../import-meta-names';
import type { Build } from '../build';

function renderLocation(format: string, chunkId: string): string | null {
  // Rollup's own spelling for CommonJS goes wrong where a program defines `document`.
  if (format === 'cjs') return '__filename';
  if (format === 'es' || format === 'system') return null;
  return `(typeof __filename === 'string' ? __filename : ${quote(`/${chunkId}`)})`;
}

const REAL_REQUIRE = runtimeModuleOf('nodeRequire');
// Rollup would import it as `createRequire`, which many banners declare too.
const CREATE_REQUIRE = 'createRequire$uncommon';

/** The real `require` depends on the format, which is only known for each output. */
export const rollupRuntime = (id: string): string | undefined =>
  id === REAL_REQUIRE ? `export var nodeRequire = import.meta.${CHUNK_REQUIRE};\n` : runtimeSource(id);

function renderRequire(format: string): string {
  if (format === 'es') return `${PURE}${CREATE_REQUIRE}(import.meta.url)`;
  if (format !== 'amd' && format !== 'system') return 'require';
  return `process.getBuiltinModule('node:module').createRequire(process.argv[1])`;
}

/** An import is hoisted, so it can stand at the end, where it moves no other code. */
export function withCreateRequire(
  rendered: Emitted | null,
  code: string,
  chunk: RenderedChunk,
  format: string,
): Emitted | { code: string; map: null } | null {
  const statement = `\nimport { createRequire as ${CREATE_REQUIRE} } from 'node:module';`;
  if (format !== 'es' || !chunk.modules[REAL_REQUIRE]?.renderedLength || code.includes(statement))
    return rendered;
  return rendered ? { ...rendered, code: rendered.code + statement } : { code: code + statement, map: null };
}

export function renderImportMeta(
  name: string | null,
  { moduleId, format, chunkId }: { moduleId: string; format: string; chunkId: string },
  { modules }: Build,
): string | null {
  if (moduleId === REAL_REQUIRE) return renderRequire(format);
  if (moduleId === NODE_RUNTIME && name === OUTPUT_FOLDER)
    return quote(`${posix.relative(posix.dirname(chunkId), '.') || '.'}/`);
  const isOurs = moduleId === NODE_RUNTIME || modules.get(moduleId).format.value === 'commonjs';
  return isOurs && name === 'url' ? renderLocation(format, chunkId) : null;
}
