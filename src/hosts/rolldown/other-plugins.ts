/** What the rest of the config may do to a build, which decides how much the plugin has to ask. */
import type { InputOptions, Plugin } from 'rolldown';
import { isPath } from '../../utils/paths';

export interface OtherPlugins {
  /** An answer to a require may depend on which file of a package asks. */
  seeImporter: boolean;
  /** A relative path may be kept out of the bundle. */
  excludePaths: boolean;
  /** A file's code may differ from what is on disk. */
  changeCode: boolean;
}

/** Rolldown's and Vite's own plugins, and this one. */
const isKnown = ({ name }: Plugin): boolean =>
  /^(?:(?:vite|builtin|native):|alias$|uncommon(?::|$))/.test(name);

export function otherPluginsIn(plugins: Plugin[], external: InputOptions['external']): OtherPlugins {
  const others = plugins.filter((plugin) => !isKnown(plugin));
  const have = (...hooks: (keyof Plugin)[]): boolean =>
    others.some((plugin) => hooks.some((hook) => plugin[hook]));
  const isPackage = (rule: unknown): boolean => typeof rule === 'string' && !isPath(rule);
  const seeImporter = typeof external === 'function' || have('resolveId');
  return {
    seeImporter,
    excludePaths: seeImporter || ![external ?? []].flat().every(isPackage),
    changeCode: have('load', 'transform'),
  };
}
