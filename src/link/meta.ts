/** The public facts under `meta.commonjs`, and the report that is made of them. */
import type { CommonJSMeta, CommonJSReason } from '../../types';
import type { Cause, ComputedRequire } from '../analyze/facts';
import { report, shortPath, type Diagnostic } from '../diagnostics';
import type { Reasons } from '../plan/types';
import type { Settings } from '../settings';
import { getOrCreate } from '../utils/collections';

export function locator(code: string): (cause: Cause) => CommonJSReason {
  let [line, lineStart] = [1, 0];
  return ({ reason, at }) => {
    if (at < lineStart) [line, lineStart] = [1, 0];
    for (let end = code.indexOf('\n', lineStart); end >= 0 && end < at; end = code.indexOf('\n', lineStart)) {
      [line, lineStart] = [line + 1, end + 1];
    }
    return { reason, line, column: at - lineStart };
  };
}

function whyUnbundled(id: string, { patterns }: ComputedRequire, settings: Settings): string {
  if (patterns.length === 0) return 'its argument has no fixed relative prefix';
  return settings.bundlesPatterns(id)
    ? 'no file matches it'
    : '`dynamicRequirePatterns` is off for this file';
}

export function describeModule(
  { id, code, settings }: { id: string; code: string; settings: Settings },
  isCommonJS: CommonJSMeta['isCommonJS'],
  { wrapped, keptWhole, keepsWhole }: Reasons,
  unmatched: ComputedRequire[],
): CommonJSMeta {
  const locate = locator(code);
  const meta: CommonJSMeta = { isCommonJS };
  if (wrapped) meta.wrapped = locate(wrapped);
  if (keptWhole) meta.keptWhole = locate(keptWhole);
  if (keepsWhole.length > 0)
    meta.keepsWhole = keepsWhole.map((cause) => ({ ...locate(cause), id: cause.id }));
  const unbundled = unmatched.map((call) => ({ reason: whyUnbundled(id, call, settings), at: call.start }));
  if (unbundled.length > 0) meta.unbundledRequires = unbundled.map(locate);
  return meta;
}

export function reportOn(modules: { id: string; size: number; meta: CommonJSMeta }[]): Diagnostic {
  const explain = (id: string, { reason, line, column }: CommonJSReason): string =>
    `${reason} (${shortPath(id)}:${line}:${column})`;
  const sorted = modules.toSorted((a, b) => b.size - a.size || (a.id < b.id ? -1 : 1));
  const keptByOthers = new Map<string, string>();
  for (const { id, meta } of sorted) {
    for (const cause of meta.keepsWhole ?? []) getOrCreate(keptByOthers, cause.id, () => explain(id, cause));
  }
  return report(
    sorted.flatMap(({ id, size, meta: { wrapped, keptWhole, unbundledRequires = [] } }) => {
      const kept = keptWhole ? explain(id, keptWhole) : keptByOthers.get(id);
      const notes = [
        ...(wrapped ? [`  wrapped: ${explain(id, wrapped)}`] : []),
        ...(kept ? [`  kept whole: ${kept}`] : []),
        ...unbundledRequires.map((call) => `  computed require not bundled: ${explain(id, call)}`),
      ];
      return notes.length > 0 ? [`${shortPath(id)} (${size.toLocaleString('en')} bytes)`, ...notes] : [];
    }),
  );
}
