/** The variants of a file that is an ES module. They need to know nothing of its exports. */
import { emitRequirable } from '../../emit/facades';
import { EXPORTS, type Linker } from '../../emit/code/names';
import { listed, quote } from '../../emit/code/text';
import { proxyId, type Variant } from './ids';

export function emitStandIn(file: string, variant: Variant, linker: Linker): string {
  if (variant.kind === 'body') {
    return emitRequirable(file, linker, (names) => {
      const otherwise = names.import(proxyId(file), EXPORTS.require);
      return `${names.helper('chosenExports')}(${names.import(file, '*')}, ${otherwise})`;
    });
  }
  const from = quote(linker.specifierOf(file));
  if (variant.kind !== 'view') return `export * from ${from};\n`;
  const names = [...new Set(variant.names)].filter((name) => name !== EXPORTS.namespace);
  return `export { ${names.map(listed).join(', ')} } from ${from};\nexport * as ${EXPORTS.namespace} from ${from};\n`;
}
