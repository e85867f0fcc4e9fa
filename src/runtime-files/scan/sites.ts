/** What scanning a script finds. */
import type { RequestKind } from '../../resolve/node';

/** Stands for unknown text: `'./locale/' + name` gives `./locale/` and then this. No file name can contain it. */
export const ANY = '\0';

/** What the code does with a path. */
export type PathUse =
  | RequestKind
  /** `readFileSync(path)` */
  | 'read'
  /** `readdirSync(path)` */
  | 'list'
  /** `writeFileSync(path)` */
  | 'write'
  /** `existsSync(path)` */
  | 'test'
  /** `new Worker(path)`, `spawn(path)` */
  | 'start'
  /** `unknownFunction(path)`, `exports.root = path` */
  | 'pass'
  /** `path.split('/')` */
  | 'cut';

export interface ScanSite {
  at: number;
  /** The string literals of the expression. If the chunk has none of them, tree-shaking has removed it. */
  strings: string[];
}

/** A path made from the script's own location, as in `join(__dirname, 'data', name)`. */
export interface PathSite extends ScanSite {
  /** Absolute, with slashes. It may contain `ANY`. */
  path: string;
  use: PathUse;
}

/** A `require`, an import, or a `require.resolve` with a computed argument. */
export interface RequestSite extends ScanSite {
  /** It may contain `ANY`. */
  specifier: string;
  kind: RequestKind;
  /** `static` is what every bundler follows. `hidden` goes through another name for `require`. */
  form: 'static' | 'computed' | 'hidden' | 'resolve';
  /** In a `try` whose `catch` goes on without the module. */
  isGuarded?: boolean;
  /** The argument is named like a path, as in `require(configFile)`, and not like a package. */
  isGivenPath?: boolean;
}

export class ScriptScan {
  readonly paths: PathSite[] = [];
  readonly requests: RequestSite[] = [];
  /** The files that `require.resolve` and `import.meta.resolve` find. */
  readonly resolved: { specifier: string; file: string; kind: RequestKind; isStatic: boolean }[] = [];
  /** The string literals, apart from the specifiers of static requests. */
  readonly strings = new Set<string>();
  /** In a file of the project, those that other code is given. One that is only compared or printed is not. */
  readonly passedStrings = new Set<string>();
  /** The relative paths in the code that go up: `../data` for `join(x, '..', 'data')`. */
  readonly parentPaths: string[] = [];
  /** It asks the call stack which file has called it, as the package `bindings` does. */
  readsStack = false;
  /** Where it replaces `Module.prototype.require` or `Module._load`, as a tracer does. */
  loaderHookAt: number | undefined;
  /** It compares its own path with another, as in `process.argv[1] === __filename`. */
  comparesOwnPath = false;

  constructor(readonly code: string) {}
}
