/** The options that have no effect on Rolldown. */
import type { Diagnostic } from '../../diagnostics';
import { inapplicable, platformWarnings, type Options } from '../../options';

export function inapplicableOptions(options: Options): Diagnostic[] {
  // Rolldown wraps every module.
  const isWrapping = options.strictRequires === true || options.strictRequires === 'auto';
  const names = (['namedEntryExports', 'report'] as const).filter((name) => options[name]);
  const why = 'in Rolldown, which links CommonJS by itself';
  return [
    ...platformWarnings(options),
    ...inapplicable(options, isWrapping ? names : ['strictRequires', ...names], why),
  ];
}
