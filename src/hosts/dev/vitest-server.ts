/**
 * Vitest runs CommonJS by itself, with Node's `require`, and mocks and spies count on that. So a file
 * stays as it is unless Node cannot load it, or something that it requires: an alias, TypeScript, a style.
 */
import { createRequire, isBuiltin } from 'node:module';
import { extname } from 'node:path';
import type { PluginContext } from 'rollup';
import type { Facts } from '../../analyze/facts';
import { EXPORTS } from '../../emit/code/names';
import { quote } from '../../emit/code/text';
import type { Resolved } from '../../link/host';
import { attempt } from '../../utils/attempt';
import { loadAcorn } from '../../utils/libraries';
import { isInNodeModules, withoutQuery, withSlashes } from '../../utils/paths';
import { virtualId } from '../../virtual-ids';
import { DevFiles } from './files';
import type { ResolveRequest } from './server';
import { ViteServer, type DevEnvironment } from './vite-server';

/** In its browser mode the page runs the files, as in any dev server. */
export function isRunByVitest(environment: DevEnvironment): boolean {
  const names = environment.getTopLevelConfig().plugins.map(({ name }) => name);
  const isPage = environment.name === 'client' && names.includes('vitest:browser');
  return !isPage && names.some((name) => /^vitest(?::project|:workspace)?$/.test(name));
}

const fileForNode = (specifier: string, importer: string): string | undefined =>
  attempt(() => withSlashes(createRequire(importer).resolve(specifier)));

const AS_STRICT = { ecmaVersion: 'latest', sourceType: 'module', allowReturnOutsideFunction: true } as const;

/** Vitest runs every file as strict code, which the host's parser does not check. */
const isValidStrict = (code: string): boolean => Boolean(attempt(() => loadAcorn().parse(code, AS_STRICT)));

export class VitestServer extends ViteServer {
  private readonly files = new DevFiles(this.settings, this);

  /** Whether one of the files that Node is to require, or of those below them, is beyond it. */
  private async needsVite(context: PluginContext, queue: Map<string, Facts | undefined>): Promise<boolean> {
    for (const [path, known] of queue) {
      if (!known && (isInNodeModules(path) || /^\.(?:json|node)$/.test(extname(path)))) continue;
      if (!known && (this.isAsset(path) || /^\.[cm]?tsx?$/.test(extname(path)))) return true;
      const { facts, isPlain } = known ? { facts: known, isPlain: true } : await this.files.read(path);
      if (isPlain ? !facts && !process.features.require_module : !/\.[cm]?js$/.test(path)) return true;
      for (const { specifier, inTry, created } of facts?.requires ?? []) {
        if (inTry || created || isBuiltin(specifier) || this.settings.isIgnored(specifier)) continue;
        const file = fileForNode(specifier, path);
        if (file && !queue.has(file)) queue.set(file, undefined);
        if (!file && (await super.resolve(context, specifier, path, 'require').catch(() => null)))
          return true;
      }
    }
    return false;
  }

  /** The file under its own id, where Vitest provides `module` and `exports` and makes a namespace of them. */
  emitOwn(file: string): string {
    return `import { ${EXPORTS.require} as load } from ${quote(virtualId({ kind: 'body', of: file }))};
var value = load();
if (Object(value) === value && Object.hasOwn(value, '__esModule')) Object.assign(exports, value);
else module.exports = value;
`;
  }

  override async leavesAlone(id: string, facts: Facts, code: string, context: PluginContext) {
    const isRunnable = facts.kind === 'mixed' || isValidStrict(code);
    return isRunnable && !(await this.needsVite(context, new Map([[withoutQuery(id), facts]])));
  }

  override async resolve(...request: ResolveRequest): Promise<Resolved | null> {
    const [context, specifier, importer] = request;
    const id = fileForNode(specifier, importer) ?? (await super.resolve(...request))?.id;
    return id ? { id, external: !(await this.needsVite(context, new Map([[id, undefined]]))) } : null;
  }
}
