/** The variables through which a module's values reach other modules. */
import type { NamedFunction } from '../../analyze/facts';
import type { Editor } from './editor';
import type { Names } from './names';

/**
 * Declares variables that are assigned later. Rollup does not look into the value of such a variable, and that is
 * needed: where it can look into a function, it drops a `toString` that only `+` calls, drops a call that is only
 * there to throw, and folds parameters. It still drops the assignment if the variable is unused.
 */
export function declareUnset(variables: string[], names: Names): string {
  const declarators = variables.map((variable) => `${variable} = ${names.helper('notYetExported')}`);
  return variables.length > 0 ? `var ${declarators.join(', ')};` : '';
}

/** Gives an anonymous function or class its name, whatever becomes of the variable that it is assigned to. */
export function keepName(named: Pick<NamedFunction, 'start' | 'end' | 'name'>, editor: Editor): void {
  const { name } = named;
  editor.wrap(named, `{ ${name === '__proto__' ? `['${name}']` : name}: `, ` }.${name}`);
}
