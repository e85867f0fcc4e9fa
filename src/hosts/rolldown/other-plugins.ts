/** What the rest of the config may do to a build, which decides how much the plugin has to ask. */
import type { InputOptions, Plugin } from 'rolldown';
import { isOwnPlugin } from '../../plugin-names';
import { isPath } from '../../utils/paths';

/** A plugin that is wrongly taken for the host's own can only leave a require as Rolldown alone has it. */
const isHosts = ({ name }: Plugin): boolean => /^(?:(?:vite|builtin|native):|alias$)/.test(name);

export function otherPluginsIn(plugins: Plugin[], external: InputOptions['external']) {
  const others = plugins.filter((plugin) => !isOwnPlugin(plugin));
  const isPackage = (rule: unknown): boolean => typeof rule === 'string' && !isPath(rule);
  const seeImporter =
    typeof external === 'function' || others.some((plugin) => plugin.resolveId && !isHosts(plugin));
  return {
    /** An answer to a require may depend on which file of a package asks. */
    seeImporter,
    /** A relative path may be kept out of the bundle. */
    excludePaths: seeImporter || ![external ?? []].flat().every(isPackage),
    /** A file's code may differ from what is on disk. */
    changeCode: others.some(({ load, transform }) => load ?? transform),
  };
}
