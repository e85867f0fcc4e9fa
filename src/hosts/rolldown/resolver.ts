import type { PluginContext, ResolvedId } from 'rolldown';

/** Marks the plugin's own requests. */
export const OWN_REQUEST = { uncommon: true };

export async function resolveRequire(
  context: PluginContext,
  specifier: string,
  importer: string,
): Promise<ResolvedId | null> {
  const resolved = await context.resolve(specifier, importer, { kind: 'require-call', custom: OWN_REQUEST });
  // Vite answers with a module of its own for an optional peer that is not installed.
  return resolved?.id.startsWith('__vite-optional-peer-dep') ? null : resolved;
}
