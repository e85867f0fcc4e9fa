/** The input and the result of tracing one script. */
import { shortPath } from '../../diagnostics';
import { locator } from '../../link/meta';
import type { PathUse, ScanSite, ScriptScan } from '../scan/sites';
import type { PackageRoot } from './package-roots';

/** A module of the bundle, or a file that is copied and will run. */
export interface TracedScript {
  file: string;
  root: PackageRoot;
  scan: ScriptScan;
  /** `linked` is a bundled CommonJS module all of whose computed requires the bundle serves. */
  state: 'copied' | 'bundled' | 'linked';
}

export function positionOf({ file, scan }: TracedScript, at: number): string {
  const { line, column } = locator(scan.code)({ reason: '', at });
  return `${shortPath(file)}:${line}:${column}`;
}

/** Node must find a package under `name`, starting from the copy of `from`, or else from the output folder. */
export interface PackageLookup {
  name: string;
  from?: PackageRoot;
  /** The package's path from the folder of `from`, where the code spells it, as in `./node_modules/a`. */
  at?: string;
  /** The file from which to ask the bundler whether the package is external. */
  importer?: string;
}

/** A file that must be in the output. */
export interface FileDependency {
  file: string;
  root: PackageRoot;
  /** It may be run, so what it loads is needed too. */
  runs: boolean;
  lookup?: PackageLookup;
  /** The file that needs it, or `INCLUDED`. */
  by: string;
  site?: ScanSite & { use?: PathUse };
}

/** Whether the way to the file starts at the module's own location, and not at the output folder. */
export const startsFromModule = ({ lookup }: FileDependency): boolean => !lookup || lookup.from !== undefined;

/** Whether Node may load the file: it runs, or is a script that other code is given. */
export const mayBeLoaded = ({ runs, site, file }: FileDependency): boolean =>
  runs || (site?.use === 'pass' && /\.[cm]?js$/.test(file));

export const INCLUDED = 'runtimeFiles.include';

/** Something that a script asks for, and that the output will not have. It becomes `UNFOLLOWED_FILE`. */
export interface UntracedReference {
  script: TracedScript;
  site: ScanSite;
  cause:
    | { kind: 'private' | 'folder'; path: string }
    | { kind: 'second-instance'; name: string }
    | { kind: 'unknown-path' }
    | { kind: 'unknown-module' };
}

export interface ScriptTrace {
  script: TracedScript;
  dependencies: FileDependency[];
  untraced: UntracedReference[];
  /** Where the script loads a module of whose name nothing is known, as in `require(name)`. */
  openRequests: ScanSite[];
}
