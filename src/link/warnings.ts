import type { Program } from 'estree';
import { findStrayRequire, mayCallRequire } from '../analyze/es-module/free-require';
import { strayRequire, type Diagnostic } from '../diagnostics';
import { isInNodeModules } from '../utils/paths';

interface Context {
  parse(code: string): unknown;
  warn(warning: Diagnostic, at: number): void;
}

/** Warns of an unguarded require that is left in an ES module. */
export function warnOfStrayRequire(context: Context, code: string, id: string): void {
  if (!mayCallRequire(code)) return;
  let program: Program;
  try {
    program = context.parse(code) as Program;
  } catch {
    // The host reports it.
    return;
  }
  // A package may well have a function that is only meant for its CommonJS build.
  const at = findStrayRequire(code, program, isInNodeModules(id));
  if (at !== undefined) context.warn(strayRequire(id), at);
}
