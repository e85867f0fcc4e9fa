/** The dev server cannot wait for another module, so what it needs to know of one is read from disk. */
import type { PluginContext } from 'rollup';
import type { Facts } from '../../analyze/facts';
import type { Settings } from '../../settings';
import { readText, statOf } from '../files/packages';
import { withoutQuery } from '../files/paths';
import { hasScriptName, readScript } from '../source';

export interface Peeked {
  isCommonJS: boolean;
  facts?: Facts;
}

export const resolveRequire = (
  context: PluginContext,
  specifier: string,
  importer: string,
): ReturnType<PluginContext['resolve']> =>
  context.resolve(specifier, importer, {
    custom: { 'node-resolve': { isRequire: true } },
    kind: 'require-call',
  } as object);

export class Peeker {
  private readonly files = new Map<string, Peeked & { version: string }>();

  constructor(private readonly settings: Settings) {}

  peek(id: string): Peeked {
    const path = withoutQuery(id);
    const stats = statOf(path);
    if (!stats?.isFile()) return { isCommonJS: false };
    const version = `${stats.mtimeMs} ${stats.size}`;
    if (this.files.get(path)?.version !== version) this.files.set(path, { ...this.read(path), version });
    return this.files.get(path)!;
  }

  private read(path: string): Peeked {
    const code = readText(path);
    try {
      const { facts } = readScript(path, code, this.settings);
      // A plain script has to be the one instance that a require gets.
      const isScript = facts?.kind === 'script' && hasScriptName(path, this.settings);
      return { isCommonJS: isScript || facts?.kind === 'commonjs', facts };
    } catch {
      // TypeScript or JSX. A wrong guess costs nothing, as a view passes an ES module through.
      return { isCommonJS: /\bmodule\.exports\b|^exports\.|^export =/m.test(code) };
    }
  }

  /** The names that a module passes on from others. */
  async passedNames(context: PluginContext, id: string, facts: Facts): Promise<string[]> {
    const names = new Set<string>();
    const queue = new Map([[id, facts]]);
    for (const [importer, { exports, requires }] of queue) {
      for (const call of [...exports.forwards, ...exports.stars.map((star) => star.call)]) {
        const resolved = await resolveRequire(context, requires[call].specifier, importer).catch(() => null);
        const below =
          resolved && !resolved.external && !queue.has(resolved.id) && this.peek(resolved.id).facts;
        if (!below) continue;
        context.addWatchFile(withoutQuery(resolved.id));
        queue.set(resolved.id, below);
        for (const { name } of below.exports.members) names.add(name);
      }
    }
    return [...names];
  }
}
