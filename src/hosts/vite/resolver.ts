/** Where Vite's resolver answers a require otherwise than Node does. */
import { applyAlias } from '../../resolve/aliases';
import { nodeChoice } from '../../resolve/node';
import type { Packages } from '../../resolve/packages';
import type { Settings } from '../../settings';
import { withSlashes } from '../../utils/paths';
import type { ViteEnvironment } from './options';

/** Vite prefers `module` and `.mjs` on the server too. Gives Node's file, unless an alias has chosen. */
export function fileOnNode(
  specifier: string,
  importer: string,
  chosen: string | undefined,
  { platform, extensions }: Settings,
  { config }: ViteEnvironment,
  packages: Packages,
): string | undefined {
  const { alias, preserveSymlinks } = config.resolve;
  if (platform !== 'node' || chosen?.startsWith('\0') || applyAlias(specifier, alias)) return undefined;
  const file = nodeChoice(specifier, importer, chosen, { extensions, preserveSymlinks, packages });
  return file && withSlashes(file);
}
