export const PLUGIN_NAME = 'uncommon';
/** The plugins that are added to a Rollup build, before and after all the others. */
export const PRE_PLUGIN = `${PLUGIN_NAME}:front`;
export const POST_PLUGIN = `${PLUGIN_NAME}:late`;
export const RESOLVER_PLUGIN = `${PLUGIN_NAME}:resolve`;

export const isOwnPlugin = ({ name }: { name?: string }): boolean => name?.split(':')[0] === PLUGIN_NAME;
