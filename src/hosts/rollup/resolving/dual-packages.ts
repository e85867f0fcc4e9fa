import { dirname } from 'node:path';
import type { Packages } from '../../../resolve/packages';
import { packageRoot } from '../../../utils/paths';
import type { EagerModules } from '../loading/eager-modules';

/**
 * Node ignores the `module` field, so to it a package with `main` and `module` is one instance. In
 * the bundle everybody gets Node's files if the package is required, and else the resolver's.
 * An import waits for the requires that can be found without it, so the order of loading has no say.
 */
export class DualPackages {
  private readonly choices = new Map<string, 'node' | 'resolver'>();

  constructor(
    private readonly packages: Packages,
    private readonly eagerModules: EagerModules,
  ) {}

  /** `file` is any file of the package. */
  forRequire(file: string): 'node' | 'resolver' {
    return this.choose(file, 'node');
  }

  async forImport(file: string, importer: string): Promise<'node' | 'resolver'> {
    if (
      this.choices.has(this.homeOf(file)) ||
      !(await this.eagerModules.includes(importer, ['imports', importer]))
    )
      return this.choose(file, 'node');
    await this.eagerModules.afterTheRest(['imports', importer]);
    return this.choose(file, 'resolver');
  }

  private homeOf(file: string): string {
    return packageRoot(file) || (this.packages.above(dirname(file)).find(({ name }) => name)?.folder ?? file);
  }

  private choose(file: string, wish: 'node' | 'resolver'): 'node' | 'resolver' {
    const home = this.homeOf(file);
    if (!this.choices.has(home)) this.choices.set(home, wish);
    return this.choices.get(home)!;
  }
}
