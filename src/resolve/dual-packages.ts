/**
 * Node ignores the `module` field, so to Node a package with `main` and `module` is one instance. Resolvers give
 * `module` to an import and `main` to a require, which would bundle it twice. So all requests for one package get
 * the same files: Node's if anything requires the package, and else the resolver's.
 */
import { getOrCreate } from '../utils/collections';
import { withSlashes } from '../utils/paths';
import type { Packages } from './packages';

export class DualPackages {
  private readonly choices = new Map<string, 'node' | 'resolver'>();

  constructor(private readonly packages: Packages) {}

  isChosen(file: string): boolean {
    return this.choices.has(this.packageOf(file));
  }

  /** Whether the package that `file` is in takes Node's files. Only the first wish for a package counts. */
  followsNode(file: string, wish: 'node' | 'resolver'): boolean {
    return getOrCreate(this.choices, this.packageOf(file), () => wish) === 'node';
  }

  packageOf(file: string): string {
    // On Windows, Vite's ids have slashes and Node's paths have backslashes.
    return withSlashes(this.packages.folderOf(file) ?? file);
  }
}
