/** The state that the rewrites of one module share. */
import type { Facts, NameSite } from '../../analyze/facts';
import { needsOtherName } from '../../analyze/sloppy/identifiers';
import type { Plan } from '../../plan/types';
import type { Editor } from '../code/editor';
import type { Names } from '../code/names';

/** What a rewrite needs, also where the output stays CommonJS. */
export interface RewriteContext {
  facts: Facts;
  editor: Editor;
  names: Pick<Names, 'fresh' | 'shared' | 'helper'>;
  /** Statements that go right before the module's own code, in its scope. */
  prelude: string[];
}

/** A module on its way to becoming an ES module. */
export interface EmitContext extends RewriteContext {
  plan: Plan;
  names: Names;
  /** Statements that go before the module's code, at the top level of the bundle. */
  header: string[];
  /** Statements that go first in the module's own scope, before any function with Node's parameters. */
  locals: string[];
  /** Statements that run right after the module's own code, in its scope. */
  epilogue: string[];
  /** Statements that go last, outside any wrapper. */
  footer: string[];
}

export function replaceName(site: NameSite, expression: string, editor: Editor): void {
  if (site.shorthand) editor.replace(site, `${editor.text(site)}: ${expression}`);
  else editor.substitute(site, expression);
}

/** The name of a wrapper parameter, or another one if the file declares that name itself. */
export function parameterName(name: string, { facts, names }: RewriteContext): string {
  return facts.environment.shadowed.includes(name) ? names.shared(`${name}$`) : name;
}

export const strictName = (name: string, { names }: RewriteContext): string =>
  names.shared(`${name}$`, `renamed ${name}`);

/** What a variable of the source is called in the output. Strict code reserves some names. */
export const variableName = (name: string, context: RewriteContext): string =>
  needsOtherName(name) ? strictName(name, context) : name;
