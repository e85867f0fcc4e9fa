/** The plugin's place in a Vite build. */
import type { Plugin } from 'rollup';

/**
 * Vite 6 and 7 bundle their own copy of @rollup/plugin-commonjs, whose `options` hook adds a
 * resolver. Ours take its place, which is after TypeScript, JSX and `define` have been dealt with.
 */
export function replaceBuiltIn(plugins: Plugin[], isOurs: (plugin: Plugin) => boolean): Plugin[] {
  const ours = plugins.filter(isOurs);
  const rest = plugins.filter((plugin) => plugin.name !== 'commonjs--resolver' && !isOurs(plugin));
  const at = rest.findIndex(({ name }) => name === 'commonjs');
  if (at >= 0) return rest.toSpliced(at, 1, ...ours);
  // The built-in plugin has been turned off, or has been replaced already.
  const afterDefine = rest.findIndex(({ name }) => name === 'vite:css-post') + 1;
  return plugins.indexOf(ours[0]) < afterDefine ? rest.toSpliced(afterDefine, 0, ...ours) : plugins;
}
