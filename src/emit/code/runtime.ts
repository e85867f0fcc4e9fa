/** The ids and the code of the modules in `src/runtime/`. */
import environment from '../../runtime/environment.js?raw';
import esModules from '../../runtime/es-modules.js?raw';
import interop from '../../runtime/interop.js?raw';
import modules from '../../runtime/modules.js?raw';
import node from '../../runtime/node.js?raw';
import realRequire from '../../runtime/real-require.js?raw';
import dynamicRequire from '../../runtime/require.js?raw';
import served from '../../runtime/served.js?raw';
import sloppy from '../../runtime/sloppy.js?raw';
import { RUNTIME_PREFIX } from '../../virtual-ids';

export type RuntimeHelper =
  | keyof typeof import('../../runtime/environment.js')
  | keyof typeof import('../../runtime/es-modules.js')
  | keyof typeof import('../../runtime/interop.js')
  | keyof typeof import('../../runtime/modules.js')
  | keyof typeof import('../../runtime/node.js')
  | keyof typeof import('../../runtime/real-require.js')
  | keyof typeof import('../../runtime/require.js')
  | keyof typeof import('../../runtime/served.js')
  | keyof typeof import('../../runtime/sloppy.js');

const FILES = {
  environment,
  'es-modules': esModules,
  interop,
  modules,
  node,
  'real-require': realRequire,
  require: dynamicRequire,
  served,
  sloppy,
};

/** `manualChunks` rules that were written for @rollup/plugin-commonjs look for this file name. */
const runtimeId = (name: string): string => `${RUNTIME_PREFIX}${name}/commonjsHelpers.js`;
export const NODE_RUNTIME = runtimeId('node');

const sources = new Map(Object.entries(FILES).map(([name, code]) => [runtimeId(name), code]));
const homes = new Map<string, string>();
for (const [id, code] of sources)
  for (const [, helper] of code.matchAll(/^export (?:var|function) (\w+)/gm)) homes.set(helper, id);

export const runtimeModuleOf = (helper: RuntimeHelper): string => homes.get(helper)!;

/** The code of a runtime module, without its comments. `specifierOf` says how it imports another. */
export function runtimeSource(
  id: string,
  specifierOf = (other: string): string => other,
): string | undefined {
  return sources
    .get(id)
    ?.replace(/^ *(?:\/\/.*|\/\*[* ][^]*?\*\/)\n/gm, '')
    .replace(/^\n+/, '')
    .replace(
      /from '\.\/([\w-]+)\.js'/g,
      (_match, file: string) => `from ${JSON.stringify(specifierOf(runtimeId(file)))}`,
    );
}
