/** A relative path that leads nowhere, in a file that has not been looked at. Its require throws. */
import type { PluginContext } from 'rolldown';
import { unresolvedImport } from '../../diagnostics';
import { quote } from '../../emit/code/text';
import { helperId } from '../../emit/in-place';
import { isFile, readText } from '../../utils/fs';
import { withoutQuery } from '../../utils/paths';
import { parseVirtualId, virtualId } from '../../virtual-ids';
import type { RolldownBuild } from './build';
import { factsOf, isOurScript } from './transform';

/** Rolldown reports a require that is sure to run. */
export function resolveMissing(
  context: PluginContext,
  specifier: string,
  importer: string,
  build: RolldownBuild,
): string | null {
  const path = withoutQuery(importer);
  if (!isOurScript(importer, build)) return null;
  const code = context.getModuleInfo(importer)?.code ?? (isFile(path) ? readText(path) : '');
  const calls = factsOf(code, importer, build)?.requires.filter((call) => call.specifier === specifier);
  if (!calls?.length || !calls.every(({ conditional }) => conditional)) return null;
  if (!calls.every(({ inTry }) => inTry)) context.warn(unresolvedImport(specifier, importer));
  return virtualId({ kind: 'missing', of: specifier });
}

/** Rolldown runs a module only once, even if it throws. It reads `exports` at every require. */
export function missingSource(id: string): string | undefined {
  const specifier = parseVirtualId(id, ['missing'])?.of;
  if (specifier === undefined) return undefined;
  const fail = `require(${quote(helperId('throwModuleNotFound'))})(${quote(specifier)})`;
  return `Object.defineProperty(module, 'exports', { get: function () { ${fail}; } });\n`;
}
