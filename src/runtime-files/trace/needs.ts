/** The words in which the choice of files is made. */
import type { Reading, Site } from '../scan';
import type { Home } from './homes';

/** A script that is looked into: a module of the bundle, or a file that is copied and will run. */
export interface Script {
  file: string;
  home: Home;
  reading: Reading;
  /** `linked` is CommonJS all of whose computed requires the bundle serves. */
  state: 'copied' | 'bundled' | 'linked';
}

/** Node has to find a package under `name`, from the copy of `from` or else from the output folder. */
export interface Lookup {
  name: string;
  from?: Home;
  /** Its path from the folder of `from`, where the code spells that out and does not search. */
  at?: string;
  /** The file from which the bundler is asked whether the package is external. */
  importer?: string;
}

export interface Need {
  file: string;
  home: Home;
  /** It may be run, so what it loads is needed too. */
  runs: boolean;
  lookup?: Lookup;
  /** The file that needs it, or the option. */
  by: string;
  site?: Site;
}

/** Something that a script asks for, and that the output will not have. */
export interface Gap {
  script: Script;
  site: Site;
  cause:
    | { kind: 'private' | 'folder'; path: string }
    | { kind: 'second-instance'; name: string }
    | { kind: 'unknown-path' }
    | { kind: 'unknown-module' };
}

export interface Findings {
  needs: Need[];
  gaps: Gap[];
  /** Where it loads a module whose name comes from elsewhere. */
  open: Site[];
}
