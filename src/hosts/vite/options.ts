/** What the plugin's options take from the Vite config. */
import type { Options } from '../../options';
import type { Alias } from '../../resolve/aliases';

/** The part of Vite's `Environment` that matters here. It is the same from Vite 6 to 8. */
export interface ViteEnvironment {
  name: string;
  mode: string;
  config: {
    root: string;
    cacheDir: string;
    define?: Record<string, unknown>;
    consumer: string;
    ssr?: { target?: string };
    assetsInclude(file: string): boolean;
    resolve: { alias: Alias[]; preserveSymlinks: boolean };
    build: { commonjsOptions?: Record<string, unknown> };
  };
}

export const environmentOf = (context: object): ViteEnvironment | undefined =>
  (context as { environment?: ViteEnvironment }).environment;

const VITE_EXTENSIONS = ['.js', '.cjs'];

/** `build.commonjsOptions` without what Vite has filled in, and without the way to turn it off. */
function ownCommonjsOptions({ config }: ViteEnvironment): Options {
  const { include, extensions, ...rest } = (config.build.commonjsOptions ?? {}) as Options;
  const patterns = [include ?? []].flat();
  const isDefault = patterns.every((it) => it instanceof RegExp && it.source === 'node_modules');
  return {
    ...rest,
    ...(!isDefault && { include }),
    ...(extensions?.some((extension) => !VITE_EXTENSIONS.includes(extension)) && { extensions }),
  };
}

/** Vite has compiled TypeScript before this plugin's turn. */
export const withTypeScript = (options: Options): Options => ({
  ...options,
  extensions: [...new Set([...(options.extensions ?? []), '.ts', '.tsx'])],
});

/** The plugin's options, on top of what the Vite config says. */
export function viteOptions(options: Options, environment: ViteEnvironment): Options {
  const { consumer, ssr } = environment.config;
  const isWorker = environment.name === 'ssr' && ssr?.target === 'webworker';
  const platform = consumer === 'server' && !isWorker ? 'node' : 'browser';
  return { platform, extensions: ['.js', '.jsx'], ...ownCommonjsOptions(environment), ...options };
}
