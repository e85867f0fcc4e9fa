import type { Plugin } from 'rollup';

/** A picomatch pattern or a regular expression, or a list of them. */
export type FilterPattern = ReadonlyArray<string | RegExp> | string | RegExp | null;

export type RequireReturnsDefaultOption = boolean | 'auto' | 'preferred' | 'namespace';

export type DefaultIsModuleExportsOption = boolean | 'auto' | 'importer';

export interface ResolveOptions {
  /** Conditions for `exports` and `imports`, besides those of the platform. */
  conditions?: readonly string[];
  /** The fields of a `package.json` that name its entry, in place of those of the platform. */
  mainFields?: readonly string[];
  /** Extensions to try for a path without one, before Node's. */
  extensions?: readonly string[];
}

export interface RuntimeFilesOptions {
  /**
   * Whose files are copied when the code points at them.
   * @default 'packages'
   */
  from?: 'packages' | 'all';
  /** More to copy: `'ejs'`, `'some-package/data/**'`, or a glob from the working folder. */
  include?: readonly string[];
  /** What not to copy and not to warn of, in the same forms. */
  exclude?: readonly string[];
  /** Whose binaries are copied, such as `['linux-arm64']`. By default those of the build machine. */
  platforms?: readonly string[] | 'all';
  /**
   * The build fails if the files are larger than this together.
   * @default 250_000_000
   */
  maxBytes?: number;
  /**
   * The build fails if there are more files than this.
   * @default 10_000
   */
  maxFiles?: number;
}

export interface RollupCommonJSOptions {
  /**
   * Where the bundle runs. It decides what becomes of a require that is not bundled.
   * - `"neutral"`: an external becomes an import.
   * - `"node"`: it runs at its place through the real `require`.
   * - `"browser"`: as `"neutral"`, but an unresolved require in a `try`, a branch or a function
   *   throws `MODULE_NOT_FOUND` at its call.
   * @default "neutral", and in Vite "browser" for the client and "node" for SSR
   */
  platform?: 'neutral' | 'node' | 'browser';
  /**
   * Finds packages and files by the rules of the platform, so that no resolver plugin is needed.
   * @default false
   */
  resolve?: boolean | ResolveOptions;
  /**
   * Narrows the files that are treated as CommonJS.
   * @default every file with one of the `extensions`, and every required file
   */
  include?: FilterPattern;
  /**
   * Files to leave as they are.
   * @default none
   */
  exclude?: FilterPattern;
  /**
   * The extensions of CommonJS files besides `.cjs` and `.cts`, which are also tried, in order, for
   * a relative path that has none. Another plugin has to turn such files into JavaScript.
   * @default [".js"]
   */
  extensions?: ReadonlyArray<string>;
  /**
   * Which modules are wrapped in a function that runs at their first require.
   * - `"auto"`: those whose early run could be noticed. The bundle behaves as with `true`.
   * - `true`: all. `false`: none, so required modules run before their requirer.
   * - patterns: the matches, and no others.
   * - `"debug"`: as `"auto"`, with a `WRAPPED_IDS` warning that lists them.
   * @default "auto"
   */
  strictRequires?: boolean | 'auto' | 'debug' | FilterPattern;
  /**
   * Which modules have their unused exports dropped: all, none, or those that match. The others stay
   * whole. A glob that starts with `!` keeps its matches whole.
   * @default true
   */
  shakeExports?: boolean | FilterPattern;
  /**
   * Which ES modules are rewritten to run at their first `require`, as on Node, if only CommonJS reaches them.
   * The others stay as they are written, and run before their requirer. A glob that starts with `!` leaves its
   * matches as written.
   * @default true
   */
  lazyEsModules?: boolean | FilterPattern;
  /**
   * What the default import of a CommonJS module is.
   * - `true`: `module.exports`. `false`: `exports.default`.
   * - `"auto"`: `exports.default` if it exists and `__esModule` is set, or else `module.exports`.
   * - `"importer"`: `module.exports` for an importer that is `.mjs`, `.mts` or in a
   *   `"type": "module"` package; for any other, `exports.default` if `__esModule` is set.
   *
   * A function is given the id of the imported module.
   * @default "auto"
   */
  defaultIsModuleExports?: DefaultIsModuleExportsOption | ((id: string) => DefaultIsModuleExportsOption);
  /**
   * What `require` returns for an ES module, or for an external listed in `esmExternals`.
   * - `false`: its exports with the `__esModule` marker, callable if the default export is.
   * - `"namespace"`: its namespace. `true`: its default export.
   * - `"auto"`: the default export if there is no other. `"preferred"`: if there is one.
   *
   * A function is given the id of the required module. Without this option, under `platform: "node"`,
   * a module that has no default export gives its namespace, as on Node.
   * @default false
   */
  requireReturnsDefault?: RequireReturnsDefaultOption | ((id: string) => RequireReturnsDefaultOption);
  /**
   * The externals that are ES modules, and so follow `requireReturnsDefault`. For any other,
   * `require` returns the default import.
   * @default false
   */
  esmExternals?: boolean | ReadonlyArray<string> | ((id: string) => boolean);
  /**
   * Specifiers whose `require` calls stay as they are written.
   * @default []
   */
  ignore?: ReadonlyArray<string> | ((id: string) => boolean);
  /**
   * What becomes of a require of an external inside a `try` block: `true` or a list of specifiers
   * leaves it as written, `false` converts it like any other, `"remove"` makes it `undefined`.
   * @default true, and under `platform: "node"` the real `require`
   */
  ignoreTryCatch?: boolean | 'remove' | ReadonlyArray<string> | ((id: string) => boolean | 'remove');
  /**
   * Leaves a computed require that is not bundled to the `require` of the running program.
   * Otherwise it throws.
   * @default false
   */
  ignoreDynamicRequires?: boolean;
  /**
   * Leaves `global` as it is written, where it would otherwise be the global object of any runtime.
   * @default false
   */
  ignoreGlobal?: boolean;
  /**
   * Files, globs, `!negations` and package folders that any computed require can load.
   * @default []
   */
  dynamicRequireTargets?: string | ReadonlyArray<string>;
  /**
   * A folder that contains every file with a computed require, for `dynamicRequireTargets`.
   * Paths in the bundle are relative to it.
   * @default process.cwd()
   */
  dynamicRequireRoot?: string;
  /**
   * Whether to bundle the files that a require such as ``require(`./locales/${name}`)`` may load.
   * A function is given the absolute paths of the matches and returns those to keep.
   * @default on for the project's files, and in `node_modules` under `platform: "node"`; off if
   * `dynamicRequireTargets` or `ignoreDynamicRequires` is set
   */
  dynamicRequirePatterns?:
    boolean | ((files: string[], importer: string) => ReadonlyArray<string> | undefined);
  /**
   * Also bundles the `require` calls of ES modules.
   * @default false
   */
  transformMixedEsModules?: boolean;
  /**
   * Loads Node's built-in modules at the place of the require, through `createRequire`, on any
   * `platform`. The bundle then imports `node:module`.
   * @default false
   */
  requireNodeBuiltins?: boolean;
  /**
   * Under `platform: "node"`, the externals that ES modules load through `require`, so that any
   * name can be imported from them. `true` means the packages that offer only CommonJS.
   * @default false
   */
  requireExternals?: boolean | ReadonlyArray<string> | ((id: string) => boolean);
  /**
   * Files to run as true non-strict code, built with `Function`. Files that no rewrite can make
   * strict run so by default; `false` makes them an error.
   * @default only the files that need it
   */
  sloppy?: false | FilterPattern;
  /**
   * Gives a CommonJS entry named exports beside its default export.
   * @default false
   */
  namedEntryExports?: boolean;
  /**
   * Under `platform: 'node'`, the files that go into the output beside the bundle: those that
   * installed packages need at run time, or with `'all'` the project's own too.
   * @default 'packages'
   */
  runtimeFiles?: 'packages' | 'all' | false | RuntimeFilesOptions;
  /**
   * Logs each module that was wrapped or kept whole, and each computed require that was not
   * bundled, with the reason.
   * @default false
   */
  report?: boolean;
  /**
   * `false` skips the source maps of CommonJS modules.
   * @default true
   */
  sourceMap?: boolean;
}

/** A reason, and the place in the module that it refers to. Lines count from 1, columns from 0. */
export interface CommonJSReason {
  reason: string;
  line: number;
  column: number;
}

/** What other plugins find under `meta.commonjs`, for every module of the build. */
export interface CommonJSMeta {
  /** `true` for a hoisted CommonJS module, `"withRequireFunction"` for a wrapped one. */
  isCommonJS: boolean | 'withRequireFunction';
  /** Why the module runs in a function. */
  wrapped?: CommonJSReason;
  /** Why the module's own code keeps its unused exports in the bundle. */
  keptWhole?: CommonJSReason;
  /** The modules whose unused exports this module keeps in the bundle. */
  keepsWhole?: (CommonJSReason & { id: string })[];
  /** The computed requires for which no file was bundled. */
  unbundledRequires?: CommonJSReason[];
}

/** Turns CommonJS modules into ES modules. */
declare function commonjs(options?: RollupCommonJSOptions): Plugin;

export { commonjs, commonjs as default };
