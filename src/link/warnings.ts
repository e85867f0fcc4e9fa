import type { Program } from 'estree';
import { findFreeRequire, mayCallRequire } from '../analyze/es-module/free-require';
import { requireInEsModule, type Diagnostic } from '../diagnostics';
import { isInNodeModules } from '../utils/paths';

interface Context {
  parse(code: string): unknown;
  warn(warning: Diagnostic, at: number): void;
}

/** Warns of an unguarded require that is left in an ES module. */
export function warnOfRequireInEsModule(context: Context, code: string, id: string): void {
  if (!mayCallRequire(code)) return;
  let program: Program;
  try {
    program = context.parse(code) as Program;
  } catch {
    // The host reports it.
    return;
  }
  // A package may well have a function that is only meant for its CommonJS build.
  const at = findFreeRequire(code, program, isInNodeModules(id));
  if (at !== undefined) context.warn(requireInEsModule(id), at);
}
