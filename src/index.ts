import type { InputOptions, Plugin } from 'rollup';
import type { RollupCommonJSOptions } from '../types';
import type { DevEnvironment } from './hosts/dev/vite-server';
import { withEarlyLoad, withWebDevServer } from './hosts/dev/web-hooks';
import { rollupHooks } from './hosts/rollup';
import { listPlugins, rollupOptions } from './hosts/rollup/pre-post-plugins';
import { withResolver } from './hosts/rollup/resolve/plugin';
import { replaceBuiltIn } from './hosts/vite/build';
import { environmentOf, viteOptions, type ViteEnvironment } from './hosts/vite/options';
import { checkOptions, inapplicable } from './options';
import { isInstance, PLUGIN_NAME } from './plugin-names';
import { withRuntimeFiles } from './runtime-files';

/** Where Rollup does not do the bundling, the plugin puts the one for that host in its own place. */
export function commonjs(given?: RollupCommonJSOptions): Plugin {
  const { options, warnings: onRollup } = checkOptions(given);
  const warnings = [
    ...onRollup,
    ...inapplicable(options, options.resolve ? ['resolve'] : [], 'in a host that has a resolver of its own'),
  ];

  const optionsIn = (environment?: ViteEnvironment): RollupCommonJSOptions =>
    environment ? viteOptions(options, environment) : options;

  const plugin = {
    name: PLUGIN_NAME,
    // Vite makes deep copies of plugin objects. A function stays the same in them.
    api: { optionsIn },

    ...rollupHooks((context) => {
      const environment = environmentOf(context);
      const isVite = environment !== undefined;
      return { options: optionsIn(environment), warnings: isVite ? warnings : onRollup, isVite };
    }),

    options: {
      // The list of plugins is only complete when the others have added theirs.
      order: 'post' as const,
      async handler(this: { meta: object }, input: InputOptions): Promise<InputOptions> {
        const environment = environmentOf(this);
        const isThis = (other: Pick<Plugin, 'api'>): boolean => other.api?.optionsIn === optionsIn;
        const listed = await listPlugins(input.plugins);
        const plugins = listed.map((other) => (isThis(other) ? withEarlyLoad(other) : other));
        if ('rolldownVersion' in this.meta) {
          const { rolldownOptions } = await import('./hosts/rolldown');
          const config = { ...input, plugins } as Parameters<typeof rolldownOptions>[0];
          return rolldownOptions(
            config,
            isThis,
            optionsIn(environment),
            warnings,
            environment,
          ) as InputOptions;
        }
        const own = environment ? replaceBuiltIn(plugins, isInstance) : withResolver(plugins, options);
        return rollupOptions(input, withRuntimeFiles(own, optionsIn(environment)));
      },
    },

    /** Vite asks this of the plugins in `plugins`. It warns of a `config` hook in any other list. */
    apply(_config: unknown, { command }: { command: string }): boolean {
      // The dev server's plugins have to see a component after it has been compiled.
      const enforce = command === 'serve' ? 'post' : undefined;
      // Vite bundles workers without the `plugins` of the config. It merges this with the user's list.
      Object.assign(plugin, { enforce, config: () => ({ worker: { plugins: () => [commonjs(options)] } }) });
      return true;
    },

    async applyToEnvironment(environment: DevEnvironment) {
      if (environment.getTopLevelConfig().command === 'build') return true;
      const { devPlugins } = await import('./hosts/dev/vite');
      return devPlugins(PLUGIN_NAME, optionsIn(environment), warnings, environment);
    },
  };
  return withWebDevServer(plugin, options, warnings);
}

export default commonjs;
