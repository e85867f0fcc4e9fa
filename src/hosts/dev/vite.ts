import type { Plugin } from 'rollup';
import type { Diagnostic } from '../../diagnostics';
import type { Options } from '../../options';
import { toSettings } from '../../settings';
import { hasOwnPrefix } from '../../virtual-ids';
import { withTypeScript } from '../vite/options';
import { DevModules, withoutMap } from './modules';
import { runningIn, ViteServer, type DevEnvironment } from './vite-server';
import { isRunByVitest, VitestServer } from './vitest-server';

/** The plugins for one environment of Vite's dev server. */
export function devPlugins(
  name: string,
  options: Options,
  warnings: Diagnostic[],
  environment: DevEnvironment,
): Plugin[] {
  const isVitest = isRunByVitest(environment);
  // Vitest runs the client's files on Node too.
  const settings = toSettings(withTypeScript(isVitest ? { ...options, platform: 'node' } : options));
  const server = new (isVitest ? VitestServer : ViteServer)(settings, environment);
  const modules = new DevModules(settings, server);
  const converter: Plugin & { hotUpdate: unknown } = {
    name,
    buildStart() {
      for (const warning of warnings) this.warn(warning);
    },
    resolveId: {
      order: 'pre',
      handler(source, importer) {
        server.noteImport(source, importer);
        return hasOwnPrefix(source) ? source : null;
      },
    },
    load: (id) => (hasOwnPrefix(id) ? modules.load(id) : null),
    transform(code, id) {
      return server.intercepts(this, code, id) ? withoutMap('') : modules.convert(this, code, id);
    },
    /** A file that is added or removed changes what a computed require can load. */
    hotUpdate({ type, file, modules: changed }: { type: string; file: string; modules: unknown[] }) {
      const { moduleGraph } = runningIn(this);
      const importers = type === 'update' ? [] : modules.matchersOf(file);
      const affected = importers.flatMap((importer) => [...(moduleGraph.getModulesByFile(importer) ?? [])]);
      for (const module of affected) moduleGraph.invalidateModule(module);
      return affected.length > 0 ? [...changed, ...affected] : undefined;
    },
  };
  const linker: Plugin = {
    name: `${name}:imports`,
    transform(code, id) {
      return modules.link(this, code, id);
    },
  };
  // Vitest knows a mocked module by its id, and lets any name be imported.
  return isVitest ? [converter] : [converter, linker];
}
