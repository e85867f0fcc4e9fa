/**
 * The option `defaultIsModuleExports`. Rolldown chooses the default import of CommonJS by the importer. So an import
 * that can reach it is led to a facade, which is an `.mjs` module and so gets `module.exports` to choose from.
 */
import { dirname } from 'node:path';
import type { Program } from 'estree';
import type { Plugin, PluginContext, ResolvedId } from 'rolldown';
import { importsOf } from '../../analyze/es-module/imports';
import { isJsonFile } from '../../analyze/source';
import { Names, reexportAll } from '../../emit/code/names';
import { defaultOf } from '../../emit/facades';
import { defaultRule } from '../../plan';
import { NodeResolver } from '../../resolve/node';
import { attempt } from '../../utils/attempt';
import { runtimeIdOf } from '../../utils/paths';
import { DEFAULT_FACADE_ID, parseVirtualId, virtualId } from '../../virtual-ids';
import type { RolldownBuild } from './build';
import { code, files } from './filters';
import { isEsModule } from './requires';
import { isOurScript } from './transform';

/** The specifiers whose default export or namespace a module takes. Gives nothing if that cannot be told. */
function takersIn(context: PluginContext, text: string, type: string): Set<string> | undefined {
  const lang = type === 'ts' || type === 'tsx' ? type : 'jsx';
  const imports = attempt(() => importsOf(context.parse(text, { lang }) as unknown as Program, text));
  const takers = imports?.filter(({ takes, names }) => takes === 'namespace' || names.includes('default'));
  return takers && new Set(takers.map(({ specifier }) => specifier));
}

export function defaultImportPlugin(name: string, currentBuild: () => RolldownBuild): Plugin {
  /** By importer. It is parsed only once it is found to import CommonJS. */
  const importers = new Map<string, { text: string; type: string; takers?: Set<string> }>();
  /** By facade, the module that it stands for. The facade's id must not show a path of this machine. */
  const targets = new Map<string, string>();
  const node = new NodeResolver();

  /** An SSR build leaves packages external, and its code has to get what that of the client gets. */
  function fileOf({ id, external }: ResolvedId, importer: string): string | undefined {
    if (!external) return id;
    const { vite, settings } = currentBuild();
    if (!vite || settings.platform !== 'node') return undefined;
    return node.filesOf(id, 'import', dirname(importer))[0];
  }

  return {
    name,
    transform: {
      order: 'post',
      filter: files(code(/import|from/)),
      handler: (text, id, { moduleType }) => void importers.set(id, { text, type: moduleType }),
    },
    resolveId: {
      order: 'pre',
      async handler(source, importer = '', { kind, custom }) {
        const [build, module] = [currentBuild(), importers.get(importer)];
        if (!module || custom?.uncommon || (kind !== 'import-statement' && kind !== 'dynamic-import'))
          return null;
        const resolved = await this.resolve(source, importer, { kind, custom });
        const file = resolved && fileOf(resolved, importer);
        if (!file || isJsonFile(file) || !isOurScript(file, build)) return null;
        const option = build.settings.defaultIsModuleExports(file);
        if (option === 'importer' || isEsModule(file, build)) return null;
        module.takers ??= takersIn(this, module.text, module.type);
        if (module.takers?.has(source) === false) return null;
        const of = runtimeIdOf(file, build.root);
        const id = virtualId({ kind: 'default', rule: defaultRule(option), of });
        targets.set(id, resolved.id);
        return { id, moduleSideEffects: resolved.moduleSideEffects };
      },
    },
    load: {
      filter: { id: DEFAULT_FACADE_ID },
      handler(id) {
        const target = targets.get(id)!;
        const names = new Names(target, { specifierOf: String });
        const { rule } = parseVirtualId(id, ['default'])!;
        const value = defaultOf(rule, names.import(target, 'default'), names);
        return `${names.importStatements()}${reexportAll(target, names.linker)}export default ${value};\n`;
      },
    },
  };
}
