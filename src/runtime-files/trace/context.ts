import type { ScriptScan } from '../scan/sites';
import type { BundleIndex } from './bundle-index';
import type { FileDependency } from './dependencies';
import type { PackageFiles } from './package-files';
import type { PackageRoots } from './package-roots';
import type { CopyRules } from './rules';

/** What the rules for paths and requests may ask while they trace a script. */
export interface TraceContext {
  bundle: BundleIndex;
  roots: PackageRoots;
  rules: CopyRules;
  packages: PackageFiles;
  /** The project's folders in which a new file would be copied too. */
  sweptFolders: Set<string>;
  /** By entry of `include`, the private files that it matches without naming them. */
  heldBack: Map<string, string[]>;
  /** Scans a file on the disk, once. */
  scanFile(file: string): ScriptScan | undefined;
  includedFiles(): FileDependency[];
}
