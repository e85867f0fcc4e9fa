/** What the hosts that link CommonJS by themselves have in common: Rolldown and esbuild. */
import { isBuiltin } from 'node:module';
import type { RequireCall } from '../analyze/facts';
import { emitProxy } from '../emit/facades';
import type { Step } from '../emit/in-place';
import type { RequireResult, Settings } from '../settings';
import { linkExternal } from '../plan/externals';

const PROXY = '\0uncommon-external:';
// From an `.mjs` importer, a default import stays `module.exports` in CommonJS output too.
const PROXY_ID = /^\0uncommon-external:(\w+):([^]*)\.mjs$/;

export const isProxyId = (id: string): boolean => id.startsWith(PROXY);

export interface External {
  id: string;
  missing: boolean;
}

export function stepForExternal(
  call: Pick<RequireCall, 'specifier' | 'inTry' | 'conditional'>,
  { id, missing }: External,
  settings: Settings,
): Step {
  const result = !settings.isEsmExternal(id) || settings.requireReturnsDefault(id);
  const source = `${PROXY}${result}:${id}.mjs`;
  const builtin = isBuiltin(id);
  const target = {
    kind: 'external',
    id,
    source,
    proxy: source,
    request: id,
    fromOutput: false,
    builtin,
    missing: missing && !builtin,
  } as const;
  const link = linkExternal(call, target, settings);
  if (link.kind === 'node') return { kind: 'node', request: id };
  return link.kind === 'keep' || link.kind === 'remove' || link.kind === 'throw'
    ? link
    : { kind: 'proxy', source };
}

/** The code of a proxy. It imports the external by its id, which the host has to keep external. */
export function proxySource(id: string): string | undefined {
  const [, result, external] = PROXY_ID.exec(id) ?? [];
  if (external === undefined) return undefined;
  const option = result === 'true' || (result !== 'false' && (result as RequireResult));
  return emitProxy(external, option, undefined, { specifierOf: String, location: '' });
}
