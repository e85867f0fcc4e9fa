/** The options that have no effect on Rolldown. */
import type { Diagnostic } from '../../diagnostics';
import { inapplicable, platformWarnings, type OptionName, type Options } from '../../options';

export function inapplicableOptions(options: Options): Diagnostic[] {
  const names: OptionName[] = [
    'strictRequires',
    'defaultIsModuleExports',
    'namedEntryExports',
    'report',
    'runtimeFiles',
  ];
  const withoutDefaults = { ...options };
  // Rolldown wraps every module, and takes the default import by the importer.
  if (options.strictRequires === true || options.strictRequires === 'auto')
    delete withoutDefaults.strictRequires;
  if (options.defaultIsModuleExports === 'importer') delete withoutDefaults.defaultIsModuleExports;
  for (const name of ['namedEntryExports', 'report', 'runtimeFiles'] as const)
    if (!options[name]) delete withoutDefaults[name];
  return [
    ...platformWarnings(options),
    ...inapplicable(withoutDefaults, names, 'in Rolldown, which links CommonJS by itself'),
  ];
}
