/** Where Vite's resolver answers a require otherwise than Node does. */
import type { Facts } from '../../analyze/facts';
import type { Settings } from '../../settings';
import { isRefusedByPackage, nodeChoice } from '../../resolve/node';
import { Packages } from '../../resolve/packages';
import { withoutQuery, withSlashes } from '../../utils/paths';
import type { ViteEnvironment } from './options';

/**
 * Vite throws where a package does not offer a file. On Node that fails only the call, so it counts
 * as "not found", unless the bundle would be sure to fail as it loads.
 */
export function forgiveRefusal(
  error: unknown,
  specifier: string,
  importer: string,
  facts: Facts,
  settings: Settings,
): null {
  const isNeeded =
    settings.platform !== 'node' &&
    facts.requires.some((call) => call.specifier === specifier && !call.conditional);
  if (isNeeded || !isRefusedByPackage(specifier, withoutQuery(importer), new Packages())) throw error;
  return null;
}

/** Vite prefers `module` and `.mjs` on the server too. Gives Node's file, unless an alias has chosen. */
export function fileOnNode(
  specifier: string,
  importer: string,
  chosen: string | undefined,
  { platform, extensions }: Settings,
  { config }: ViteEnvironment,
): string | undefined {
  if (platform !== 'node' || chosen?.startsWith('\0')) return undefined;
  const { alias, preserveSymlinks } = config.resolve;
  const isAliased = alias.some(({ find }) =>
    typeof find === 'string' ? `${specifier}/`.startsWith(`${find}/`) : specifier.search(find) >= 0,
  );
  if (isAliased) return undefined;
  const file = nodeChoice(specifier, importer, chosen, {
    extensions,
    preserveSymlinks,
    packages: new Packages(),
  });
  return file && withSlashes(file);
}
