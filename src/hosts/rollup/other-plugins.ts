/**
 * Rollup does not show what other plugins wait for. So it is handed each of them behind a proxy,
 * whose hooks get a context that puts `this.load` and `this.resolve` on record.
 */
import type { ModuleInfo, NormalizedInputOptions, Plugin, PluginContext } from 'rollup';
import type { Build } from './build';
import type { Task } from './graph/wait-graph';
import { redirectDynamicImport } from './imports';

type Handler = (this: PluginContext, ...args: never[]) => unknown;

/** The task that cannot be done before a call of the hook has returned. */
const TASK_OF_CALL = {
  buildStart: (): Task => ['start'],
  resolveId: (source: string, importer?: string): Task => ['request', importer, source],
  resolveDynamicImport: (_source: unknown, importer: string): Task => ['imports', importer],
  load: (id: string): Task => ['code', id],
  shouldTransformCachedModule: ({ id }: ModuleInfo): Task => ['code', id],
  transform: (_code: string, id: string): Task => ['code', id],
  moduleParsed: ({ id }: ModuleInfo): Task => ['parsed', id],
};
type HookName = keyof typeof TASK_OF_CALL;

const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';

/** Tells when its value is asked for. A plugin that only starts a load does not wait for it. */
class Awaitable<T> extends Promise<T> {
  onAwait: (() => void) | undefined;

  override then<A = T, B = never>(
    onValue?: ((value: T) => A | PromiseLike<A>) | null,
    onError?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    if (onValue) this.onAwait?.();
    return Object.assign(super.then(onValue, onError), { onAwait: this.onAwait });
  }
}

/** One call of a hook. */
interface Call {
  task: Task;
}

const withProperty = <T extends object>(object: T, name: keyof T, value: unknown): T =>
  new Proxy(object, { get: (target, key) => (key === name ? value : Reflect.get(target, key)) });

const originals = new WeakMap<Plugin, Plugin>();
export const unwatched = (plugin: Plugin): Plugin => originals.get(plugin) ?? plugin;

/** The calls of one plugin's hooks in one build. */
class HookCalls {
  private readonly running = new Set<Call>();
  /** The call whose synchronous part is on the stack. */
  private current: Call | undefined;
  private loads = 0;

  constructor(private readonly build: Build) {}

  run(name: HookName, handler: Handler, context: PluginContext, args: unknown[]): unknown {
    const call: Call = { task: (TASK_OF_CALL[name] as (...args: unknown[]) => Task)(...args) };
    const end = (): void => {
      this.running.delete(call);
      this.build.waitGraph.changed();
    };
    this.running.add((this.current = call));
    let result: unknown;
    try {
      return (result = handler.apply(this.contextFor(call, context), args as never[]));
    } finally {
      this.current = undefined;
      if (isThenable(result)) Promise.prototype.then.call(Promise.resolve(result), end, end);
      else end();
    }
  }

  /** A plugin may keep a context for later hooks. Then it is only known that one of its calls waits. */
  private waitersFor(call: Call): () => Task[] {
    const owner = this.running.has(call) ? call : this.current;
    const candidates = owner ? [owner] : [...this.running];
    return () => {
      const left = candidates.filter((candidate) => this.running.has(candidate));
      return owner || left.length <= this.loads ? left.map(({ task }) => task) : [];
    };
  }

  private load(call: Call, context: PluginContext, options: Parameters<PluginContext['load']>[0]) {
    // With `resolveDependencies`, the call that starts a module also waits for its `moduleParsed`.
    const withImports = context.getModuleInfo(options.id) ? 'imports' : 'parsed';
    const stage = options.resolveDependencies ? withImports : 'code';
    const loading = context.load(options);
    const awaited: Task = [stage, this.build.modules.idOf(options)];
    const result = new Awaitable<ModuleInfo>((resolve, reject) => loading.then(resolve, reject));
    const callers = [this.waitersFor(call)];
    result.onAwait = () => {
      // An `await` asks a moment after the call. Any later one may come from another hook.
      const waiters = callers.pop() ?? this.waitersFor({ task: call.task });
      const remove = this.build.waitGraph.add({ kind: 'foreign-load', waiters, awaited });
      const end = (): void => {
        this.loads--;
        remove();
      };
      this.loads++;
      loading.then(end, end);
    };
    return result;
  }

  private contextFor(call: Call, context: PluginContext): PluginContext {
    const { entries, waitGraph } = this.build;
    const replaced: Partial<PluginContext> = {
      load: (options) => this.load(call, context, options),
      resolve: (source, importer, options) => {
        const answer = context.resolve(source, importer, options);
        const awaited: Task = ['request', importer, source];
        const end = waitGraph.add({ kind: 'foreign-resolve', waiters: this.waitersFor(call), awaited });
        return answer.finally(end);
      },
      // Without this plugin Rollup would know that the module is an entry before it loads it.
      getModuleInfo(id) {
        const info = context.getModuleInfo(id);
        return info && entries.isLoadingEarly(id) ? withProperty(info, 'isEntry', true) : info;
      },
      emitFile(file) {
        if (file.type === 'chunk' && file.implicitlyLoadedAfterOneOf) entries.expectImplicit(file.id);
        return context.emitFile(file);
      },
    };
    // A plugin may keep its own state on the context, from one hook to the next.
    return new Proxy(context, {
      get: (target, key) => Reflect.get(Object.hasOwn(replaced, key) ? replaced : target, key),
    });
  }
}

/** The plugin as Rollup is to see it. `currentBuild` has an answer from the first `buildStart` on. */
export function watched(plugin: Plugin, currentBuild: () => Build | undefined): Plugin {
  let calls: HookCalls | undefined;
  const watch = (name: HookName, handler: Handler): Handler =>
    function (...args: unknown[]) {
      const build = currentBuild();
      if (!build) return handler.apply(this, args as never[]);
      if (name === 'buildStart') {
        const options = args[0] as NormalizedInputOptions;
        args[0] = withProperty(options, 'plugins', options.plugins.map(unwatched));
      }
      const result = (calls ??= new HookCalls(build)).run(name, handler, this, args);
      return name === 'resolveDynamicImport'
        ? redirectDynamicImport(result, args[0], args[1] as string, build)
        : result;
    };

  const hooks = new Map<PropertyKey, unknown>();
  for (const name of Object.keys(TASK_OF_CALL) as HookName[]) {
    const hook = plugin[name] as Handler | { handler?: Handler } | undefined;
    if (typeof hook === 'function') hooks.set(name, Object.assign(watch(name, hook), hook));
    else if (typeof hook?.handler === 'function')
      hooks.set(name, { ...hook, handler: watch(name, hook.handler) });
  }
  if (hooks.size === 0) return plugin;
  // A proxy may not stand in for a property of a frozen object.
  const proxy = new Proxy(Object.isFrozen(plugin) ? { ...plugin } : plugin, {
    get: (target, key) => hooks.get(key) ?? Reflect.get(target, key),
    set: (target, key, value) =>
      hooks.has(key) ? Boolean(hooks.set(key, value)) : Reflect.set(target, key, value),
  });
  originals.set(proxy, plugin);
  return proxy;
}
