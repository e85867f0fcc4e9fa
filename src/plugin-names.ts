import type { Plugin } from 'rollup';

export const PLUGIN_NAME = 'uncommon';
/** The plugins that are added to a Rollup build, before and after all the others. */
export const PRE_PLUGIN = `${PLUGIN_NAME}:front`;
export const POST_PLUGIN = `${PLUGIN_NAME}:late`;
export const RESOLVER_PLUGIN = `${PLUGIN_NAME}:resolve`;

/** A plugin object that the factory has made, under whatever name, or a copy of one. */
export const isInstance = ({ api }: Pick<Plugin, 'api'>): boolean => typeof api?.optionsIn === 'function';

export const isOwnPlugin = (plugin: Pick<Plugin, 'api' | 'name'>): boolean =>
  isInstance(plugin) || plugin.name?.startsWith(`${PLUGIN_NAME}:`);
