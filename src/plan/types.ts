/** What goes into a plan, what comes out for the emitter, and what one plan tells the next. */
import type { Cause, Facts, RequireCall } from '../analyze/facts';
import type { DefaultRule, Settings } from '../settings';

/** What a specifier leads to, as the host found it. `source` is what to import it by. */
export type RequireTarget =
  | { kind: 'commonjs'; source: string; runtimeId: string; copy: string }
  /** An ES module. `proxy` exports what `require` gives for it. */
  | {
      kind: 'module';
      source: string;
      proxy: string;
      runtimeId: string;
      exports?: string[];
      mayLoop: boolean;
      helpers?: string[];
      /** Its package or a plugin says that it may be dropped if it is not used. */
      sideEffectFree?: boolean;
      /** Set if it runs at the require. */
      lazy?: { throws: boolean };
    }
  /** Whatever it is, `source` exports a `__require` function for it. */
  | { kind: 'opaque'; source: string; runtimeId?: string; mayLoop: boolean }
  /** `request` is for Node's `require`; with `fromOutput` it is relative to the output folder. */
  | {
      kind: 'external';
      id: string;
      source: string;
      proxy: string;
      request: string;
      fromOutput: boolean;
      builtin: boolean;
      missing: boolean;
      /** A plugin that may rewrite imports has had its turn at the requirer, so the import needs a module of its own. */
      needsProxy?: boolean;
      /** On Rolldown, which cannot bundle one. It is loaded from the copy of its package. */
      isAddon?: boolean;
    }
  /**
   * A file that is only asked about, with `require.resolve`. `asset` gives the path of a copy. With
   * `prefersInstalled` Node is asked first, since the path is used to get at a package's files.
   */
  | { kind: 'file'; runtimeId: string; asset?: string; prefersInstalled?: boolean }
  /** A module that the host links by itself. `file` is what to ask it for, if not the specifier. */
  | { kind: 'hosted'; runtimeId: string; file?: string; takesDefault?: true | 'preferred' | 'auto' }
  /** An optional peer dependency that is not installed. */
  | { kind: 'absent' }
  | { kind: 'ignored' };

export type ModuleTarget = Extract<RequireTarget, { kind: 'module' }>;

/** What the link of a require depends on. A row of a table has no call of its own. */
export type RequireRequest = Pick<RequireCall, 'specifier' | 'inTry' | 'conditional' | 'created'>;

/** One module, ready to be planned. */
export interface PlanInput {
  id: string;
  /** Names the module at run time, without a path of the build machine. */
  runtimeId: string;
  facts: Facts;
  settings: Settings;
  /** `main` is the sole entry. */
  role: 'module' | 'main';
  /** Set where the host needs the module wrapped, whatever the options say. */
  wrapBecause?: string;
  /** A copied script may require the module, and is then to get the bundle's instance. */
  isShared?: boolean;
  /** The host cannot look at other modules, so any of them may be in a cycle with this one. */
  isolated?: boolean;
  /** A package or the user says that the module may be dropped if it is not used. */
  sideEffectFree: boolean;
  targets: Map<string, RequireTarget>;
  /** Specifiers that a computed require may take, and that can be bundled. */
  optional: string[];
  /** The module with the rows of `dynamicRequireTargets`. */
  targetTable?: string;
  verifiedHelpers?: string[];
}

/**
 * What the variable of a member holds: the value, a getter of a variable, a getter of another shaken
 * module's member, or a getter of a property that may run any code.
 */
export type ExportBinding = 'value' | 'getter' | 'reexport' | 'accessor';

export type LiveVariable = { source: string; name: string };
export type BoundMember = { name: string; binding: ExportBinding };

/** What is known of calling a value. */
export interface CallTraits {
  thisUsage: 'ignores' | 'uses' | 'unknown';
  returnsIgnoring: boolean;
  /**
   * The modules that this export is re-exported from. If the exports object of one escapes, it can be
   * patched with a function that uses `this`, so calls must then go through the object.
   */
  reexportedFrom?: ModuleAccess[];
  /** The value is a pure function as long as none of these modules escapes. */
  pureFunction?: ModuleAccess[];
}

export interface PlannedMember extends CallTraits {
  /** The member has a variable, and can be read without the exports object. */
  bound: boolean;
  binding: ExportBinding;
  always: boolean;
  mutable: boolean;
  /** The variable that follows later assignments, for a live import. */
  live?: LiveVariable;
}

/** How to get at a module's exports. */
export interface ModuleAccess {
  source: string;
  /** `call` and `value` name the kind of export that gives them. A sole entry has neither. */
  via: 'call' | 'value' | 'entry';
  /** Its code stands in a function, which the first require runs. */
  wrapped: boolean;
  /** Unused members are dropped, unless the exports object itself is asked for. */
  shaken: boolean;
  /**
   * It can be required again while it loads: by its cycle, or by a callback that it or a module below it calls.
   * So a member may be read before it is defined.
   */
  reentrant: boolean;
  /** A requirer that comes so early gets an object that is then replaced by a literal, and stays empty. */
  replacesExports?: boolean;
}

/** What the plan of one module tells the plans of those that require it. */
export interface ModuleInterface extends ModuleAccess {
  members: Map<string, PlannedMember>;
  /** Whether `members` lists every name. */
  complete: boolean;
  /** Whether the exports have the `__esModule` flag, where that is certain. */
  hasEsModuleFlag: boolean | undefined;
  /** Was an ES module once, so its named imports are live. */
  compiled: boolean;
  settledEarly: boolean;
  replacedLate: boolean;
  value: CallTraits & { lacksEsModuleFlag: boolean };
  isPure: boolean;
  /** Requiring it has no effect that matters unless its exports are used. */
  droppable: boolean;
  /** Imports nothing that runs by itself, however far down. */
  selfContained: boolean;
  throws: boolean;
  /** It, or a module below it, runs code that is not understood as it loads. */
  runsCode: boolean;
  /**
   * The longest chain of requires from here. Rollup follows imports recursively, and would overflow its stack on a
   * long one. So the `stops` along it are imported first, from the bottom up.
   */
  chain: { length: number; stops: string[] };
  /** An ES module below it may import its way back up. */
  mayLoop: boolean;
  helpers?: string[];
  isScript: boolean;
  shebang: string;
  readsParent: boolean;
}

/** What one require turns into. */
export type RequireLink =
  | { kind: 'keep' }
  | { kind: 'remove' }
  | { kind: 'throw' }
  | { kind: 'node'; request: string; fromOutput: boolean }
  | { kind: 'import'; source: string; name: 'default' | '*' }
  /** The exports object. `unwrap` drops an interop helper that only puts it under `default`. */
  | { kind: 'whole'; access: ModuleAccess; unwrap?: boolean }
  /** Only the members that are read. */
  | { kind: 'members'; access: ModuleAccess; members: (BoundMember & Pick<CallTraits, 'reexportedFrom'>)[] }
  /** The members of an ES module, read from its namespace. */
  | { kind: 'namespace'; source: string; lazy?: boolean }
  /** A hoisted module that `require.cache` can reload from a wrapped copy. */
  | { kind: 'reloadable'; access: ModuleAccess; copy: string; runtimeId: string };

export type OutputForm =
  /** `module.exports = require('x')` and nothing else: the module is `x`. */
  | { kind: 'alias'; source: string }
  | { kind: 'hoisted'; via: 'call' | 'value' }
  /** With `isHoistedLoader` it can be required before its own declarations have run. */
  | { kind: 'wrapped'; isHoistedLoader: boolean; replacesExports?: boolean }
  | { kind: 'main'; default?: DefaultRule; names: { name: string; live?: LiveVariable }[] }
  | { kind: 'mixed' };

export interface StarPlan {
  link: RequireLink;
  /** The members that get a variable here, each with its binding in the source. */
  names: BoundMember[];
}

/** The `require` that a module has at run time. */
export interface RequireTable {
  rows: { specifier: string; link: RequireLink; runtimeId?: string }[];
  /** `free` is the `require` of the running program; `optional` is that one if it exists. */
  fallback?: 'node' | 'node-after-targets' | 'free' | 'optional';
  targets?: string;
  extensions: string[];
}

/** All that the emitter needs besides the facts. Equal plans give equal code. */
export interface Plan {
  runtimeId: string;
  form: OutputForm;
  /**
   * `variables` gives each member a variable. `private` does too, for an object that `module.exports =
   * exports.default` discards.
   */
  exports: 'object' | 'variables' | 'private';
  /** Members that get a variable only so that their imports are live. */
  live: string[];
  /** Members whose variable must be cleared if the module runs again. */
  reset: string[];
  droppable: boolean;
  /** Rollup may drop the assignment of an export, and then sees more of the value than it would have. */
  dropsUnused: boolean;
  /** Every require goes through the table at run time, under the name `require`. */
  usesRuntimeRequire: boolean;
  /** Runs as true non-strict code. */
  sloppy: boolean;
  /** The helpers that were taken by their names are what they seem. */
  trustsHelpers: boolean;
  /** Another module may call this one's exports before it has finished. */
  inLoop: boolean;
  /** By index in `Facts.storedCalls`: the calls of pure functions, with the modules that must not escape. */
  pureCalls: [index: number, reexportedFrom: ModuleAccess[]][];
  /** The package says that it has no side effects, so a re-export that is unused need not be read. */
  dropsReexports: boolean;
  links: RequireLink[];
  /** By index, the bare requires of modules that `sideEffects: false` would let Rollup drop. */
  keptRequires: number[];
  resolves: (
    | { kind: 'id' | 'installed' | 'copied'; runtimeId: string }
    | { kind: 'asset'; source: string }
    | Extract<RequireLink, { kind: 'keep' | 'throw' | 'node' }>
  )[];
  stars: StarPlan[];
  table?: RequireTable;
  /** Sources to import ahead of the others. */
  importsFirst: string[];
  replacesGlobal: boolean;
  isOnNode: boolean;
  /** The module's package may get a copy in the output, and its real `require` then starts from there. */
  mayHaveCopy: boolean;
  /** A dev server may run a new version of the module beside the runtime that has the old one. */
  isHot: boolean;
  isShared: boolean;
  /** Exports that count as used. Rollup would drop their values without proof that those have no effect. */
  keptExports: string[];
}

/** Why a module did not come out smaller. */
export interface Reasons {
  wrapped?: Cause;
  keptWhole?: Cause;
  keepsWhole: (Cause & { id: string })[];
}

export interface Decision {
  plan: Plan;
  api: ModuleInterface;
  reasons: Reasons;
}
