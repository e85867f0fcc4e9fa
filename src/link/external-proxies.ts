/**
 * Rolldown and esbuild link CommonJS by themselves, and leave a require of an external in the output. To make an
 * import of it, the require is led to a virtual ES module that imports the external.
 */
import { isBuiltin } from 'node:module';
import { runtimeSource } from '../emit/code/runtime';
import { emitProxy } from '../emit/facades';
import { helperSource } from '../emit/in-place';
import type { ExternalTarget } from '../plan/externals';
import type { Settings } from '../settings';
import { parseVirtualId, virtualId } from '../virtual-ids';

export function proxiedExternal(id: string, isMissing: boolean, settings: Settings): ExternalTarget {
  const result = !settings.isEsmExternal(id) || settings.requireReturnsDefault(id);
  const source = virtualId({ kind: 'external', of: id, result });
  const builtin = isBuiltin(id);
  const missing = isMissing && !builtin;
  return { kind: 'external', id, source, proxy: source, request: id, fromOutput: false, builtin, missing };
}

/** The code of a proxy, or of a runtime module that it needs. The host has to keep the proxy's import external. */
export function proxySource(id: string): string | undefined {
  const proxy = parseVirtualId(id, ['external']);
  if (!proxy) return helperSource(id) ?? runtimeSource(id);
  return emitProxy(proxy.of, proxy.result, undefined, { specifierOf: String });
}
