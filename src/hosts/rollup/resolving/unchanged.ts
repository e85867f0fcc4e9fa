/** Whether the other plugins would leave a file as it is. Rollup cannot load a module only to look at it. */
import type { HookFilter, Plugin, PluginContext, SourceDescription } from 'rollup';
import { loadPluginUtils } from '../../../libraries';
import { isOwnPlugin } from '../ids';

type Handler = (this: unknown, ...parameters: string[]) => unknown;
type Hook = Handler | { handler: Handler; filter?: HookFilter };

function passes(filter: HookFilter['id'], id: string): boolean {
  if (!filter) return true;
  const isPair = typeof filter === 'object' && !Array.isArray(filter) && !(filter instanceof RegExp);
  const { include, exclude } = isPair ? filter : { include: filter, exclude: undefined };
  return loadPluginUtils().createFilter(include, exclude)(id);
}

function refuse(): never {
  throw new Error('The hook has more to do with the file.');
}

/** Asks their `load` and `transform` hooks. One that fails without Rollup's context counts as a change. */
export async function isLeftAsOnDisk(
  id: string,
  text: string,
  plugins: readonly Plugin[],
  context: PluginContext,
): Promise<boolean> {
  const onlyAsking = { ...context, emitFile: refuse, warn: refuse, error: refuse };
  async function leaves(hook: Hook | undefined, ...parameters: string[]): Promise<boolean> {
    if (!hook || (typeof hook === 'object' && !passes(hook.filter?.id, id))) return true;
    const answer = await (typeof hook === 'object' ? hook.handler : hook).apply(onlyAsking, parameters);
    const result = (
      typeof answer === 'string' ? { code: answer } : answer
    ) as Partial<SourceDescription> | null;
    return (result?.code ?? text) === text && !result?.moduleSideEffects;
  }
  try {
    for (const plugin of plugins.filter((other) => !isOwnPlugin(other))) {
      if (!(await leaves(plugin.load as Hook, id)) || !(await leaves(plugin.transform as Hook, text, id)))
        return false;
    }
    return true;
  } catch {
    return false;
  }
}
