import type { PluginContext, ResolvedId } from 'rolldown';
import { isMissingPeer } from '../../resolve/stubs';

/** Marks the plugin's own requests. */
export const OWN_REQUEST = { uncommon: true };

export const askForRequire = (
  context: PluginContext,
  specifier: string,
  importer: string,
): Promise<ResolvedId | null> =>
  context.resolve(specifier, importer, { kind: 'require-call', custom: OWN_REQUEST });

export async function resolveRequire(
  ...request: Parameters<typeof askForRequire>
): Promise<ResolvedId | null> {
  const resolved = await askForRequire(...request);
  return resolved && isMissingPeer(resolved.id) ? null : resolved;
}
