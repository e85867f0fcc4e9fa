import type { InputOptions, Plugin } from 'rollup';
import type { RollupCommonJSOptions } from '../types';
import { listPlugins, rollupHooks, withCompanions } from './hosts/rollup';
import { PLUGIN_NAME } from './hosts/rollup/ids';
import { replaceBuiltIn, workerConfig } from './hosts/vite/build';
import { environmentOf, viteOptions, type ViteEnvironment } from './hosts/vite/options';
import { checkOptions } from './options';

/** Where Rollup does not do the bundling, the plugin puts the one for that host in its own place. */
export function commonjs(given?: RollupCommonJSOptions): Plugin {
  const { options, warnings } = checkOptions(given);
  // Vite copies plugin objects, and the copies keep this.
  const api = {};
  const optionsIn = (environment?: ViteEnvironment): RollupCommonJSOptions =>
    environment ? viteOptions(options, environment) : options;

  const plugin = {
    name: PLUGIN_NAME,
    api,

    ...rollupHooks((context) => {
      const environment = environmentOf(context);
      return { options: optionsIn(environment), warnings, isVite: environment !== undefined };
    }),

    async options(this: { meta: object }, input: InputOptions): Promise<InputOptions> {
      const environment = environmentOf(this);
      const plugins = await listPlugins(input.plugins);
      const isThis = (other: Plugin): boolean => other.api === api;
      if ('rolldownVersion' in this.meta) {
        const { rolldownPlugin } = await import('./hosts/rolldown');
        const replacement = rolldownPlugin(PLUGIN_NAME, optionsIn(environment), warnings) as Plugin;
        return { ...input, plugins: plugins.map((other) => (isThis(other) ? replacement : other)) };
      }
      const isOurs = ({ name }: Plugin): boolean => name === PLUGIN_NAME;
      return { ...input, plugins: withCompanions(environment ? replaceBuiltIn(plugins, isOurs) : plugins) };
    },

    config: () => workerConfig(() => commonjs(options)),

    async applyToEnvironment(environment: ViteEnvironment & { getTopLevelConfig(): { command: string } }) {
      if (environment.getTopLevelConfig().command === 'build') return true;
      const { devPlugin } = await import('./hosts/vite/dev');
      return devPlugin(PLUGIN_NAME, optionsIn(environment), warnings, environment);
    },
  };
  return plugin;
}

export default commonjs;
