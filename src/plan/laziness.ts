/** Decides whether an ES module that is only reached through CommonJS has to wait for its first require. */
import type { EsModuleSummary } from '../analyze/es-module/facts';

/** What an import of such a module leads to. An `eager` module runs at its place in the bundle. */
export type ImportTarget =
  | { kind: 'module' | 'commonjs' | 'eager' | 'external'; id: string }
  /** With `isAbsent` Node would not find it either. */
  | { kind: 'unresolved'; isAbsent: boolean };

export interface LazinessInput {
  id: string;
  summary: EsModuleSummary;
  /** By specifier. Absent if they could not be found out; the module's own effects then do not make it lazy. */
  imports?: Map<string, ImportTarget>;
}

export interface Laziness {
  /** It, or something that it imports, does something that has to wait for the require. */
  isLazy: boolean;
  /** The members of its cycle, if it is in one. */
  cycle?: Set<string>;
  throws: boolean;
  /** It, or something that it imports, has a top-level `await`. Only Rollup can keep such modules in order. */
  awaits: boolean;
  /** How many modules a call may go through from here, before it meets one for which this is 0. */
  chain: number;
  /** An import, here or further down, that cannot be found. */
  missing?: { importer: string; specifier: string };
}

const MAX_CHAIN = 100;

/** Decides one module, or all the members of a cycle. `decided` knows the other ES modules that they import. */
export function decideLaziness(
  group: LazinessInput[],
  decided: (id: string) => Laziness | undefined,
): Laziness {
  const members = new Set(group.map(({ id }) => id));
  const imports = group.flatMap(({ id, imports = [] }) =>
    Array.from(imports, ([specifier, target]) => ({ importer: id, specifier, target })),
  );
  const imported = imports.flatMap(({ target }) => (target.kind === 'module' ? target.id : []));
  const below = imported.flatMap((id) => decided(id) ?? []);
  const absent = imports.find(({ target }) => target.kind === 'unresolved' && target.isAbsent);
  const chain = below.reduce((longest, module) => Math.max(longest, module.chain), 0) + group.length;
  const awaits = group.some(({ summary }) => summary.awaits) || below.some((module) => module.awaits);
  const hasEffect =
    group.some((module) => !module.summary.isPure && module.imports) ||
    below.some(({ isLazy }) => isLazy) ||
    imports.some(({ target }) => target.kind === 'commonjs');
  return {
    chain: chain > MAX_CHAIN ? 0 : chain,
    isLazy: hasEffect && !awaits,
    awaits,
    cycle: imported.some((id) => members.has(id)) ? members : undefined,
    throws: group.some(({ summary }) => summary.throws) || below.some(({ throws }) => throws),
    missing: absent ?? below.find(({ missing }) => missing)?.missing,
  };
}
