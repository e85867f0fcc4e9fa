import type { Plugin } from 'rollup';
import type { RollupCommonJSOptions } from '../types';
import { listPlugins, PLUGIN_NAME, rollupHooks, withCompanions } from './hosts/rollup';
import { checkOptions } from './options';

export function commonjs(given?: RollupCommonJSOptions): Plugin {
  const { options, warnings } = checkOptions(given);
  return {
    name: PLUGIN_NAME,
    ...rollupHooks(() => ({ options, warnings, isVite: false })),
    async options(input) {
      return { ...input, plugins: withCompanions(await listPlugins(input.plugins)) };
    },
  };
}

export default commonjs;
