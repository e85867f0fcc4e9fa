/** Decides how a module gets at something that is not bundled. */
import type { Facts } from '../analyze/facts';
import type { Settings } from '../settings';
import type { RequireLink, RequireRequest, RequireTarget } from './types';

export type ExternalTarget = Extract<RequireTarget, { kind: 'external' }>;

export const proxyLink = (source: string): RequireLink => ({
  kind: 'whole',
  access: { source, via: 'call', wrapped: false, shaken: false, reentrant: false },
});

/** Whether the link to an external is an import, which fails the whole bundle if the external is not there. */
export const isImported = ({ kind }: { kind: string }): boolean => kind === 'import' || kind === 'whole';

/** Whether a computed require is taken to load the external. Many strings, such as `'path'`, only happen to name a built-in. */
export function mayBeAskedFor(specifier: string, target: ExternalTarget, facts: Facts): boolean {
  return target.builtin ? facts.possible.includes(specifier) : !target.missing;
}

/** What a require of something that is not bundled turns into. */
export function linkExternal(call: RequireRequest, target: ExternalTarget, settings: Settings): RequireLink {
  const { specifier, inTry, conditional } = call;
  const { id, source, request, fromOutput, builtin, missing } = target;
  const { platform } = settings;
  const choice = inTry ? settings.ignoreTryCatch(specifier) : undefined;
  if (choice === true) return { kind: 'keep' };
  if (choice === 'remove') return { kind: 'remove' };
  const isEsm = settings.isEsmExternal(id);
  if (!isEsm && (platform === 'node' || (builtin && settings.requireNodeBuiltins))) {
    return { kind: 'node', request, fromOutput };
  }
  if (platform === 'browser' && missing && conditional) return { kind: 'throw' };
  if (inTry && choice === undefined && platform !== 'node') return { kind: 'keep' };
  if (target.needsProxy) return proxyLink(target.proxy);
  const result = !isEsm || settings.requireReturnsDefault(id);
  if (result === true) return { kind: 'import', source, name: 'default' };
  return result === 'namespace' ? { kind: 'import', source, name: '*' } : proxyLink(target.proxy);
}
