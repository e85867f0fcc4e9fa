/** The warnings about a module's requires that every host gives. */
import type { Program } from 'estree';
import { findFreeRequire, mayCallRequire } from '../analyze/es-module/free-require';
import type { HostParser } from '../analyze/syntax/parse';
import { differsFromNode, requireInEsModule, type Diagnostic, type Difference } from '../diagnostics';
import { isImported } from '../plan/externals';
import type { PlanInput } from '../plan/types';
import { attempt } from '../utils/attempt';
import { isInNodeModules } from '../utils/paths';

/** Warns of an unguarded require that is left in an ES module. */
export function requireInEsModuleWarnings(id: string, code: string, parse: HostParser): Diagnostic[] {
  const program = mayCallRequire(code) && attempt(() => parse(code) as Program);
  // The host reports a syntax error.
  if (!program) return [];
  // A package may well have a function that is only meant for its CommonJS build.
  const at = findFreeRequire(code, program, isInNodeModules(id));
  return at === undefined ? [] : [{ ...requireInEsModule(id), at }];
}

/** One warning for each kind of difference, at its first place. */
export function differenceWarnings(id: string, uses: { kind: Difference; at: number }[]): Diagnostic[] {
  return uses
    .filter(({ kind }, index) => uses.findIndex((other) => other.kind === kind) === index)
    .map(({ kind, at }) => ({ ...differsFromNode(id, kind), at }));
}

/** The specifiers that lead nowhere and are not guarded. The host never sees these requests fail, so it cannot warn. */
export function unresolvedSpecifiers(
  { facts, targets }: Pick<PlanInput, 'facts' | 'targets'>,
  links: { kind: string }[],
  countsKept: boolean,
): string[] {
  const unresolved = facts.requires.filter(({ specifier, inTry }, index) => {
    const target = targets.get(specifier);
    if (target?.kind !== 'external' || !target.missing) return false;
    if (isImported(links[index])) return true;
    return !inTry && !target.builtin && (countsKept || links[index].kind !== 'keep');
  });
  return [...new Set(unresolved.map(({ specifier }) => specifier))];
}
