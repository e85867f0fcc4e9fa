import { dirname, join } from 'node:path';
import type { PluginContext } from 'rolldown';
import type { Settings } from '../../settings';
import { isRelative, packageRoot } from '../../utils/paths';
import type { DualPackages } from './dual-packages';
import type { OtherPlugins } from './other-plugins';
import { defaultTakenOf } from './required-modules';
import { resolveRequire } from './resolver';

/** Tells the requires that Rolldown links as they stand. It lives as long as one build. */
export class PlainRequires {
  private readonly answers = new Map<string, Promise<boolean>>();

  constructor(
    private readonly settings: Settings,
    private readonly otherPlugins: OtherPlugins,
    private readonly dualPackages: DualPackages,
  ) {}

  includes(context: PluginContext, specifier: string, importer: string): Promise<boolean> {
    if (this.otherPlugins.seeImporter) return this.ask(context, specifier, importer);
    // A package's `browser` map applies to all of its files.
    const [folder, home] = [dirname(importer), packageRoot(importer)];
    const key = isRelative(specifier)
      ? `${home}\0${join(folder, specifier)}`
      : `${home || folder}\0${specifier}`;
    if (!this.answers.has(key)) this.answers.set(key, this.ask(context, specifier, importer));
    return this.answers.get(key)!;
  }

  private async ask(context: PluginContext, specifier: string, importer: string): Promise<boolean> {
    if (this.settings.isIgnored(specifier)) return true;
    const resolved = await resolveRequire(context, specifier, importer).catch(() => null);
    if (!resolved || resolved.external || defaultTakenOf(resolved.id, this.settings)) return false;
    return !this.dualPackages.forRequire(specifier, importer, resolved.id);
  }
}
