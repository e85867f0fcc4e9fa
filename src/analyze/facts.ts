/**
 * What the analyzer knows about one source text. Facts are plain data: they are kept in Rollup's
 * cache, and must survive JSON. A require is referred to by its index in `Facts.requires`.
 */

export interface Span {
  start: number;
  end: number;
}

/** Why a module cannot take a cheaper form, and where. */
export interface Cause {
  reason: string;
  at: number;
}

/** An identifier. `shorthand` is set in `{ name }`, where a rewrite has to keep the key. */
export interface NameSite extends Span {
  shorthand?: boolean;
}

/** `object.name`, read and possibly called with `object` as `this`. */
export interface MemberRead extends Span {
  name: string;
  object: Span;
  called: boolean;
  /** It is only assigned to an export: `exports.a = lib.a`. */
  exported?: boolean;
  atLoad: boolean;
  /** The variable `object` may not have been set when this is read: at all, or only in a cycle. */
  early?: 'maybe' | 'in-cycle';
}

/** What an `interopRequireDefault` or `importStar` helper does to the value that it is given. */
export interface InteropBehaviour {
  /** A value with the `__esModule` flag keeps its members, `default` included. */
  passesMarked: boolean;
  /** How it copies the members of a value without the flag, if it copies just the own enumerable ones. */
  copies?: 'live' | 'descriptors' | 'values';
}

export type RequireUse =
  | { kind: 'discarded' }
  | { kind: 'whole'; cause: Cause }
  /** `require('x').name` */
  | { kind: 'member'; read: MemberRead }
  /** `const x = require('x')`, where `x` is only ever used as `x.name`. */
  | { kind: 'binding'; reads: MemberRead[] }
  /** `const { name: local } = require('x')` */
  | { kind: 'destructured'; pattern: Span; names: [name: string, local: string][]; end: number };

export interface RequireCall extends Span {
  specifier: string;
  inTry: boolean;
  /** In a branch, a loop, a `try` or a function. */
  conditional: boolean;
  /** Outside every function. */
  atLoad: boolean;
  /** A `#__PURE__` comment on the call. */
  annotation?: Span;
  /** Calls the result of `createRequire`, and not the free `require`. */
  created?: boolean;
  /** Is `module.require(…)`. */
  viaModule?: boolean;
  /** The result goes nowhere, as in `isOld && require('./polyfill')`, so the call is there for its effect. */
  isBare?: boolean;
  /** A compiled `export *` copies all members of the result, besides those that `use` lists. */
  isCopied?: boolean;
  use: RequireUse;
  /** The helper call that the result goes through before `use`. */
  interop?: Span & InteropBehaviour & { annotation?: Span };
}

export interface ResolveCall extends Span {
  specifier: string;
  /** The path is used. In `try { require.resolve('x'); } catch {}` the call only tests for the file. */
  isUsed: boolean;
}

export interface ComputedRequire extends Span {
  /** The fixed parts of each path. `require('./locale/' + name + '.js')` has `['./locale/', '.js']`. */
  patterns: string[][];
  /** Every value of the argument is in `Facts.possible`. */
  isEnumerated: boolean;
  /** Is webpack's `require.context`, whose one pattern is its folder. */
  context?: { recursive: boolean; source: string; flags: string };
}

/** A use of Node's module system, such as `module.children`, that may give another result in a bundle. */
export interface UnsupportedUse {
  kind: 'cache' | 'children' | 'main' | 'parent' | 'paths' | 'context' | 'created';
  at: number;
}

/** The exports of a required module, or one of its members. */
export interface RequiredMember {
  call: number;
  member?: string;
}

/** Whether a value would notice the `this` that it is called with. */
export type ThisUsage =
  /**
   * With `needs` it is a pure function, provided that those imports are. `returnsIgnoring`: the functions
   * that it returns ignore `this` too.
   */
  | { kind: 'ignores'; returnsIgnoring?: boolean; needs?: RequiredMember[] }
  | { kind: 'uses' }
  | { kind: 'unknown' }
  /** The value is `require('x').member`, or with `invoked` the result of calling that. */
  | ({ kind: 'required'; invoked: boolean } & RequiredMember);

/** A call at the top level whose result only goes into `holder`. */
export interface StoredCall extends Span {
  callee: ThisUsage;
  holder: { kind: 'variable' | 'export'; name: string };
}

/** An assignment or update, of an export or of a variable. */
export interface Write extends Span {
  target: Span;
  operator: string;
  postfix: boolean;
  value?: Span;
  /** `value` is a function or class that would take the name of a variable assigned to. */
  anonymous: boolean;
}

export interface ExportWrite extends Write {
  /** `exports.name = void 0`, ahead of every other write. */
  placeholder: boolean;
}

export interface ExportMember {
  name: string;
  /** Where the name first appears on the exports object. */
  at: number;
  /** The name is there whenever the module has run to its end. */
  always: boolean;
  /** The value can change after the module has run. */
  mutable: boolean;
  thisUsage: ThisUsage;
  writes: ExportWrite[];
  /** It is also changed in ways that `writes` does not list. */
  untracked?: boolean;
  /** A property of the literal that replaces `module.exports`. */
  inLiteral?: boolean;
  /** With `method` it is written as `get() {}`, so the span lacks the `function` keyword. */
  getter?: Span & { method: boolean };
  /** The getter returns a member of the required module that `thisUsage` names. */
  reexport?: boolean;
  /** The variable that the getter returns, where functions assign to it. */
  variable?: { name: string; writes: Write[] };
}

/** A statement that defines getters and can be skipped while nobody sees the exports object. */
export interface GetterDefinition extends Span {
  names: string[];
  /** It also sets the `__esModule` flag. */
  setsFlag: boolean;
}

interface StarBehaviour {
  /** Defines getters, and does not copy values. */
  live: boolean;
  /** Leaves alone the names that are exported already. */
  keepsOwn: boolean;
  copiesDefault: boolean;
}

/** What a compiler's helper does. */
export type CompilerHelper =
  | ({ kind: 'interop' } & InteropBehaviour)
  /** With `excludes` it leaves out the names in an object that it is given. */
  | ({ kind: 'star'; excludes?: boolean } & StarBehaviour)
  /** Turns the functions of an object literal into getters. It may set the `__esModule` flag too. */
  | { kind: 'getters'; setsFlag: boolean }
  /** esbuild's `__toCommonJS`, which copies an object's getters and adds the `__esModule` flag. */
  | { kind: 'conversion' };

/** A compiled `export *`, such as `__exportStar(require('x'), exports)`. */
export interface StarReexport extends Span, StarBehaviour {
  call: number;
  /** The variables in the statement that hold the required module. */
  sources: Span[];
  excluded: string[];
}

/** The statement `module.exports = value`. */
export interface ExportsAssignment extends Span {
  target: Span;
  /** The value is that of a JSON file. */
  isData?: boolean;
  value: Span;
  anonymous: boolean;
}

export type ExportShape =
  /** Only named members of the exports object are touched. */
  | {
      kind: 'members';
      /** `module.exports = { ... }` */
      literal?: ExportsAssignment;
      /** esbuild's `module.exports = __toCommonJS(...)`, which amounts to setting the `__esModule` flag. */
      conversion?: Span;
    }
  /** The same, and then `module.exports = exports.default` discards the object. */
  | { kind: 'default'; replacement: ExportsAssignment }
  | { kind: 'value'; replacement: ExportsAssignment }
  | { kind: 'forward'; call: number; replacement: ExportsAssignment }
  | { kind: 'opaque'; cause: Cause };

export interface ExportFacts {
  shape: ExportShape;
  members: ExportMember[];
  /** Where `module.exports` or `this` names the exports object, outside `reads` and `getters`. */
  objects: Span[];
  /** The module's reads of its own members. */
  reads: MemberRead[];
  getters: GetterDefinition[];
  stars: StarReexport[];
  /** Requires whose result may become `module.exports`. */
  forwards: number[];
  /** Statements that only set `__esModule` or `Symbol.toStringTag` on the exports object. */
  flagStatements: Span[];
  /** `exports.__esModule` is sure to be set. */
  hasEsModuleFlag: boolean;
  /** A UMD factory sets that flag. */
  isCompiled?: boolean;
  /** The `__esModule` flag and any replacement of `module.exports` precede every require. */
  settledEarly: boolean;
  /** `module.exports` can be replaced after the module has run. */
  replacedLate: boolean;
  /**
   * Describes `module.exports` itself. `lacksEsModuleFlag`: it is a function that nothing can give the flag.
   */
  value: { thisUsage: ThisUsage; lacksEsModuleFlag: boolean };
}

/** What running the module's own top level does. */
export type Effects =
  | { level: 'pure' }
  /** `reads-state` reads mutable state, such as `Object.keys`, and changes none. */
  | { level: 'reads-state' | 'effect'; cause: Cause };

export interface Environment {
  /** Which of Node's five wrapper parameters the code uses. */
  module: boolean;
  exports: boolean;
  filename: boolean;
  dirname: boolean;
  /** Those that the file declares for itself. */
  shadowed: string[];
  /** Properties of `module` that are read, other than `exports`; `*` if it is handed on. */
  moduleProperties: string[];
  thisSites: Span[];
  globalSites: NameSite[];
  /** Expressions whose value is fixed in a bundle, such as `typeof module`. */
  constants: (Span & { text: string })[];
  mainSites: Span[];
  /** Does more with `require.main` than compare it. */
  readsMainFile: boolean;
  /** The file's own path, where it is compared with the path of the entry. */
  entryTests: Span[];
  /** `key` is the computed member that is taken from the cache. */
  cacheSites: (Span & { key?: Span })[];
  unsupportedUses: UnsupportedUse[];
  /** Has a `require.resolve` with a computed argument. */
  usesResolve: boolean;
  /** Reaches `require.main` or `require.cache` through another variable. */
  aliasedProperties: string[];
  /** `require` as a value or with a computed argument. */
  requireSites: NameSite[];
  /** `require` is used as a value, so any code may call it. */
  requireEscapes: boolean;
  requireReassigned: boolean;
  /** A direct `eval` or top-level `arguments` can see every wrapper parameter. */
  introspects?: Cause;
  /** A direct `eval` in sloppy code. */
  sloppyEval: boolean;
  /** The code is only valid as a function body. */
  needsFunction?: Cause;
}

/** A function or class that takes its `name` from a variable of the top level. */
export interface NamedFunction extends Span {
  kind: 'declaration' | 'expression';
  name: string;
}

/** A place that means something else, or nothing, in strict code. */
export type SloppySite = Span &
  (
    | { kind: 'text'; text: string }
    | { kind: 'rename'; name: string; shorthand?: boolean }
    | { kind: 'global'; name: string; shorthand?: boolean; inline?: boolean }
    /** `arguments.callee` in a function that has a name. */
    | { kind: 'own-name'; name: string; renamed: boolean }
    /** With `inline` the rewrite may use no helper. */
    | { kind: 'this'; inline?: boolean }
    /** A function expression that has to keep `name`. */
    | { kind: 'name'; name: string }
    /** The same for a declaration; the span is the place where its scope begins. */
    | { kind: 'declared-name'; name: string }
    /** A function in a block, which also assigns the variable of the scope at `scopeAt`, if not -1. */
    | { kind: 'block-function'; name: string; scopeAt: number; declares: boolean; braces: boolean }
    /** An object on which a read-only property is assigned. */
    | { kind: 'ignored-write' }
    | { kind: 'parameter-write'; index: number }
    /** The start of a function whose parameters are tied to `arguments` at run time. */
    | { kind: 'tie-arguments'; names: string[] }
    /** An expression that may change one side of the tie that is made at `tiedAt`. */
    | { kind: 'sync-arguments'; tiedAt: number }
  );

/** The places where an edit could change how the code around it is parsed. */
export interface ParseHazards {
  /** The end of each statement that lacks its semicolon, and the start of the next one. */
  asiHazards: [end: number, next: number][];
  /** The starts of the expressions that follow `new`. */
  newCallees: number[];
}

export interface Facts {
  /** `mixed` is an ES module whose requires are bundled. A `script` has no trace of either kind. */
  kind: 'commonjs' | 'script' | 'mixed';
  /** Starts with the directive `'use strict'`. */
  hasUseStrict: boolean;
  shebang: string;
  /** Where generated code may start: after the shebang and the leading comments. */
  bodyStart: number;
  effectfulExports: string[];
  /** The import and export statements that a compiler or a plugin has put into CommonJS. */
  addedStatements: Span[];
  requires: RequireCall[];
  resolves: ResolveCall[];
  computed: ComputedRequire[];
  /** Specifiers that the computed requires are known to take. */
  possible: string[];
  /** Strings that may reach a `require` that is used as a value. */
  candidates: string[];
  /** Each `import('literal')`. */
  dynamicImports: Span[];
  exports: ExportFacts;
  environment: Environment;
  effects: Effects;
  storedCalls: StoredCall[];
  /** The message of an analysis that failed. The other facts then claim nothing that needs proof. */
  failure?: string;
  /** A `throw` outside every function. */
  throws?: Cause;
  /** Helpers of other packages that were taken for what their names say. */
  trustedHelpers: { call: number; name: string }[];
  /** Reads of those helpers, which have no effect. */
  helperReads: MemberRead[];
  /** Whether the top level declares any name. */
  hasVariables: boolean;
  /** The functions that would lose their name with their variable, which nothing reads. */
  namedFunctions: NamedFunction[];
  /** The object literals with a `toString` or `valueOf`, which Rollup drops unless the object is exported. */
  convertibles: Span[];
  /** The dependency list of an AMD `define` that is hidden from the file, where it has no CommonJS branch. */
  amdDependencies?: { specifiers: string[]; at: number };
  sloppySites: SloppySite[];
  /** Sloppy code that no rewrite can make strict. */
  needsSloppy?: Cause;
  hazards: ParseHazards;
  /** The identifiers that a generated name could clash with. Every generated name has a `$`. */
  dollarNames: string[];
}
