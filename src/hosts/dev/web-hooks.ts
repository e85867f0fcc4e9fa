import type { Plugin, PluginContext } from 'rollup';
import type { Diagnostic } from '../../diagnostics';
import type { Options } from '../../options';
import type { WebHost } from './web';

type Handler = (this: PluginContext, ...parameters: never[]) => unknown;

/** The context of @web/dev-server's adapter has methods that Rollup's lost in version 3. */
const isAdapted = (context: object): boolean => 'emitAsset' in context && 'resolveId' in context;

/**
 * `fromRollup` of @web/dev-server calls no hook that is an object, other than `resolveId`. So the
 * plugin cannot put another in its place: three hooks turn to that server's host instead.
 */
export function withWebDevServer(plugin: Plugin, options: Options, warnings: Diagnostic[]): Plugin {
  let host: Promise<WebHost> | undefined;
  for (const name of ['resolveId', 'load', 'transform'] as const) {
    const hook = plugin[name] as Handler | { handler: Handler };
    const own = typeof hook === 'object' ? hook.handler : hook;
    const handler: Handler = function (...parameters) {
      if (!isAdapted(this)) return own.apply(this, parameters);
      host ??= import('./web').then(({ WebHost }) => new WebHost(options, warnings));
      return host.then((web) => Reflect.apply(web[name], web, [this, ...parameters]));
    };
    Object.assign(plugin, { [name]: name === 'resolveId' ? { ...hook, handler } : handler });
  }
  return plugin;
}

/** Gives `load` back the order that it cannot have as a function. */
export const withEarlyLoad = (plugin: Plugin): Plugin =>
  typeof plugin.load === 'function' ? { ...plugin, load: { order: 'pre', handler: plugin.load } } : plugin;
