/** A dev server's side of the require pipeline. It looks into no module: each require calls a `__require` function. */
import { isBuiltin } from 'node:module';
import { isAbsolute } from 'node:path';
import type { PluginContext } from 'rollup';
import type { RequireHost } from '../../link/host';
import { loadErrorOnDisk } from '../../link/load-error';
import { applyAlias } from '../../resolve/aliases';
import { Packages } from '../../resolve/packages';
import { isEmptyStub } from '../../resolve/stubs';
import type { Settings } from '../../settings';
import { runtimeIdOf, withoutQuery } from '../../utils/paths';
import { virtualId } from '../../virtual-ids';
import type { DevFiles } from './files';
import type { DevServer } from './server';

export const runtimeIdIn = (server: DevServer, settings: Settings, id: string): string =>
  runtimeIdOf(id, settings.dynamicRequireTargets.length > 0 ? settings.dynamicRequireRoot : server.root);

export function devRequireHost(
  context: PluginContext,
  importer: string,
  files: DevFiles,
  watchFolder: (folder: string) => void,
): RequireHost {
  const { settings, server } = files;
  const host: RequireHost = {
    isDevServer: true,
    root: server.root,
    // The server outlives changes to manifests.
    packages: new Packages(),
    watchFolder,

    async resolve(specifier) {
      if (isBuiltin(specifier) && settings.platform === 'node') return null;
      return server.resolve(context, specifier, importer, 'require');
    },

    rewrite: async (specifier) =>
      applyAlias(specifier, server.aliases) ?? (await host.resolve(specifier))?.id,

    async classify({ id }) {
      if (isEmptyStub(id))
        return { kind: 'opaque', source: virtualId({ kind: 'empty', of: 'empty' }), mayLoop: false };
      const runtimeId = runtimeIdIn(server, settings, id);
      return { kind: 'opaque', source: await files.requirableOf(id), runtimeId, mayLoop: true };
    },

    external: (resolved, specifier) => ({
      kind: 'external',
      id: specifier,
      source: specifier,
      proxy: virtualId({ kind: 'required', of: specifier }),
      request: resolved && isAbsolute(resolved.id) ? withoutQuery(resolved.id) : specifier,
      fromOutput: false,
      builtin: isBuiltin(specifier),
      missing: !resolved && !isBuiltin(specifier),
    }),

    // The program runs beside its sources, so it can have the real path.
    locate: (resolved, specifier, isRead) =>
      isRead ? { kind: 'file', runtimeId: resolved.id } : host.classify(resolved, specifier),

    loadError: ({ id }) =>
      loadErrorOnDisk(id, settings, files.sources, (specifier, kind) =>
        server.resolve(context, specifier, id, kind),
      ),
  };
  return host;
}
