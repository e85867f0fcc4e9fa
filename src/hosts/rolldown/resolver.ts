/** Asks Rolldown's resolvers. Nothing else in this host calls `this.resolve` for a file. */
import { dirname } from 'node:path';
import type { PluginContext, ResolvedId } from 'rolldown';
import { prescanRequests } from '../../analyze/prescan';
import { isJsonFile } from '../../analyze/source';
import { DualPackages } from '../../resolve/dual-packages';
import type { RequestKind } from '../../resolve/node';
import { installedFolder, packageName, type Packages } from '../../resolve/packages';
import { isMissingPeer } from '../../resolve/stubs';
import type { Settings } from '../../settings';
import { isFile, readText } from '../../utils/fs';
import { isRelative, withoutQuery } from '../../utils/paths';
import type { ViteEnvironment } from '../vite/options';
import { fileOnNode } from '../vite/resolver';

/** `custom.uncommon` tells the plugin's own hooks to leave the request alone. */
export const askRolldown = (
  context: PluginContext,
  specifier: string,
  importer: string | undefined,
  kind: RequestKind,
): Promise<ResolvedId | null> =>
  context.resolve(specifier, importer, {
    kind: kind === 'require' ? 'require-call' : 'import-statement',
    custom: { uncommon: true },
  });

/** The answer if it is a module that would be bundled. */
export async function findBundled(
  ...request: Parameters<typeof askRolldown>
): Promise<ResolvedId | undefined> {
  const resolved = await askRolldown(...request).catch(() => null);
  return resolved && !resolved.external && !isMissingPeer(resolved.id) ? resolved : undefined;
}

/**
 * In an SSR build Vite takes a package's `module` field, which Node ignores. This gives Node's file where the package
 * is required. Rolldown cannot hold an import back until the requires are known, so they are looked for on disk.
 */
export class NodeFiles {
  private readonly dualPackages: DualPackages;
  private required?: Promise<Set<string>>;

  constructor(
    private readonly settings: Settings,
    private readonly packages: Packages,
    private readonly vite: ViteEnvironment | undefined,
    private readonly entries: string[],
  ) {
    this.dualPackages = new DualPackages(packages);
  }

  /** The file for a require, where it is not the one that Vite has chosen. */
  forRequire(specifier: string, importer: string, chosen: string): string | undefined {
    const file = this.onNode(specifier, importer, chosen);
    return file && (isRelative(specifier) || this.dualPackages.followsNode(file, 'node')) ? file : undefined;
  }

  /** The same for an import of a package. */
  async forImport(context: PluginContext, specifier: string, importer: string): Promise<string | undefined> {
    const { dualPackages } = this;
    const installed = installedFolder(packageName(specifier), dirname(importer));
    if (!installed || this.packages.nearest(installed)?.exports) return undefined;
    const chosen = await findBundled(context, specifier, importer, 'import');
    const file = chosen && this.onNode(specifier, importer, chosen.id);
    if (!file) return undefined;
    const required = await (this.required ??= this.findRequired(context));
    const isRequired = required.has(dualPackages.packageOf(file));
    return dualPackages.followsNode(file, isRequired ? 'node' : 'resolver') ? file : undefined;
  }

  private onNode(specifier: string, importer: string, chosen: string): string | undefined {
    const { settings, vite, packages } = this;
    return vite && fileOnNode(specifier, withoutQuery(importer), chosen, settings, vite, packages);
  }

  /** The packages that some file below the entries requires by name. */
  private async findRequired(context: PluginContext): Promise<Set<string>> {
    const required = new Set<string>();
    const seen = new Set<string>();
    const visit = async (specifier: string, isRequire: boolean, importer?: string): Promise<void> => {
      const chosen = (await findBundled(context, specifier, importer, isRequire ? 'require' : 'import'))?.id;
      if (!chosen || isJsonFile(chosen)) return;
      if (isRequire && !isRelative(specifier)) required.add(this.dualPackages.packageOf(chosen));
      const file = withoutQuery((isRequire && this.onNode(specifier, importer!, chosen)) || chosen);
      if (seen.has(file) || !isFile(file)) return;
      seen.add(file);
      await Promise.all(prescanRequests(readText(file)).map((it) => visit(it.specifier, it.isRequire, file)));
    };
    await Promise.all(this.entries.map((entry) => visit(entry, false)));
    return required;
  }
}
