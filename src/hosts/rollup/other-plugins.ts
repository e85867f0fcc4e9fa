/**
 * Rollup does not show what other plugins wait for. So it is handed each of them behind a proxy, whose hooks put
 * `this.load` and `this.resolve` on record. A hook still gets Rollup's own context and arguments.
 */
import type { ModuleInfo, Plugin, PluginContext } from 'rollup';
import type { Build } from './build';
import { isStale, type CachedModule } from './convert/cache';
import type { HookCall, Task } from './graph/wait-graph';
import { redirectDynamicImport } from './imports';

type Handler = (this: PluginContext, ...args: unknown[]) => unknown;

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

const recording = new WeakSet<object>();

/** Changes the context in place, since a plugin may use it as a key, or keep it for later hooks. */
function recordCalls(context: PluginContext, { entries, modules, waitGraph }: Build): void {
  const { load, resolve, getModuleInfo, emitFile } = context;
  // For some calls Rollup copies the context, with a `resolve` of its own.
  if (!recording.has(resolve)) {
    context.resolve = (source, importer, options) => {
      const answer = resolve(source, importer, options);
      waitGraph.addForeign('foreign-resolve', ['request', importer, source], answer);
      return answer;
    };
    recording.add(context.resolve);
  }
  if (recording.has(load)) return;
  context.load = (options) => {
    // With `resolveDependencies`, the call that starts a module also waits for its `moduleParsed`.
    const withImports = getModuleInfo(options.id) ? 'imports' : 'parsed';
    const loading = load(options);
    const module = modules.get(modules.idOf(options));
    const owner = waitGraph.hookCall.getStore()?.task[1];
    if (owner !== undefined && modules.get(owner).isBelowCommonJS) module.isRequested = true;
    const result = new Awaitable<ModuleInfo>((settle, fail) => loading.then(settle, fail));
    const awaited: Task = [options.resolveDependencies ? withImports : 'code', module.id];
    result.onAwait = () => waitGraph.addForeign('foreign-load', awaited, loading);
    return result;
  };
  // Without this plugin Rollup would know that the module is an entry before it loads it. Once it has turned
  // out to be CommonJS, its facade is the entry.
  context.getModuleInfo = (id) => {
    const info = getModuleInfo(id);
    if (!info || !entries.isLoadingEarly(id) || modules.get(id).format.value === 'commonjs') return info;
    return new Proxy(info, { get: (target, key) => key === 'isEntry' || Reflect.get(target, key) });
  };
  context.emitFile = (file) => {
    if (file.type === 'chunk' && file.implicitlyLoadedAfterOneOf) entries.expectImplicit(file.id);
    return emitFile(file);
  };
  recording.add(context.load);
}

/** The hook, with each of its calls on record. */
function watchHook(name: HookName, handler: Handler, currentBuild: () => Build | undefined): Handler {
  return function (...args) {
    const build = currentBuild();
    if (!build) return handler.apply(this, args);
    const { waitGraph } = build;
    const task = (TASK_OF_CALL[name] as (...args: unknown[]) => Task)(...args);
    const call: HookCall = { task, isOver: false };
    const end = (): void => {
      call.isOver = true;
      waitGraph.changed();
    };
    recordCalls(this, build);
    const result = waitGraph.hookCall.run(call, () => handler.apply(this, args));
    if (result instanceof Promise) Promise.prototype.then.call(result, end, end);
    else end();
    if (name === 'load' && result instanceof Promise) build.eagerModules.noteLoad(args[0] as string, result);
    if (name === 'resolveDynamicImport')
      return redirectDynamicImport(result, args[0], args[1] as string, build);
    if (name !== 'shouldTransformCachedModule') return result;
    // Rollup stops at the first answer, also at `false`. The plugin's own hook is then not asked.
    const check = (): Promise<boolean> => isStale(args[0] as CachedModule, build);
    return Promise.resolve(result).then((answer) =>
      answer === null || answer === undefined || answer ? answer : check(),
    );
  };
}

const originals = new WeakMap<Plugin, Plugin>();
export const unwatched = (plugin: Plugin): Plugin => originals.get(plugin) ?? plugin;

/** The plugin as Rollup is to see it. `currentBuild` has an answer from the first `buildStart` on. */
export function watched(plugin: Plugin, currentBuild: () => Build | undefined): Plugin {
  // Rollup reads a hook at each call, and a plugin may have changed it by then.
  const get = (_target: Plugin, key: PropertyKey): unknown => {
    const hook = Reflect.get(plugin, key);
    if (!hook || !Object.hasOwn(TASK_OF_CALL, key)) return hook;
    const watch = (handler: Handler): Handler => watchHook(key as HookName, handler, currentBuild);
    if (typeof hook === 'function') return Object.assign(watch(hook), hook);
    return typeof hook.handler === 'function' ? { ...hook, handler: watch(hook.handler) } : hook;
  };
  // A proxy may not give another value for a property of a frozen object.
  const proxy = new Proxy(Object.isFrozen(plugin) ? { ...plugin } : plugin, { get });
  originals.set(proxy, plugin);
  return proxy;
}
