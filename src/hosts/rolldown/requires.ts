/** Rolldown's side of the require pipeline. Rolldown links what is bundled, so no module is looked into. */
import { dirname, isAbsolute, join } from 'node:path';
import type { PluginContext } from 'rolldown';
import type { Facts } from '../../analyze/facts';
import { hasScriptName, isJsonFile } from '../../analyze/source';
import { proxiedExternal } from '../../link/external-proxies';
import type { RequireHost } from '../../link/host';
import { loadErrorOnDisk } from '../../link/load-error';
import type { HostedTarget } from '../../plan/in-place';
import { applyAlias } from '../../resolve/aliases';
import { isEmptyStub, isMissingPeer } from '../../resolve/stubs';
import { isAddon } from '../../runtime-files/trace/file-kinds';
import { getOrCreate } from '../../utils/collections';
import { isRelative, packageRoot, runtimeIdOf, withoutQuery } from '../../utils/paths';
import type { RolldownBuild } from './build';
import { askRolldown, findBundled } from './resolver';

const ASSIGNS_EXPORTS = /\b(?:module|exports)\b|\bexport\s*=/;

/** Waiting for the module could deadlock, so a script is read from disk. */
export function isEsModule(id: string, { settings, sources }: RolldownBuild): boolean {
  const file = withoutQuery(id) === id && isAbsolute(id) && sources.read(id);
  if (!file) return !isEmptyStub(id) && !hasScriptName(id, settings);
  if (isJsonFile(id)) return false;
  // Some plugin compiles it. What it makes of a script is only known if that has no way to be CommonJS.
  if (file.source instanceof Error) return !/\.[cm]?[jt]sx?$/.test(id) || !ASSIGNS_EXPORTS.test(file.text);
  const kind = file.source.facts?.kind;
  return kind === 'script' ? !hasScriptName(id, settings) : kind !== 'commonjs';
}

/** Says what Rolldown would get wrong: the file that Node takes, and the option `requireReturnsDefault`. */
function hostedTarget(id: string, specifier: string, importer: string, build: RolldownBuild): HostedTarget {
  const file = build.nodeFiles.forRequire(specifier, importer, id);
  const result = build.settings.requireReturnsDefault(file ?? id);
  const mayTakeDefault = result === true || result === 'preferred' || result === 'auto';
  const takesDefault = mayTakeDefault && isEsModule(file ?? id, build) ? result : undefined;
  return { kind: 'hosted', runtimeId: runtimeIdOf(file ?? id, build.root), file, takesDefault };
}

export function rolldownRequireHost(
  context: PluginContext,
  importer: string,
  facts: Facts,
  build: RolldownBuild,
): RequireHost {
  const { settings } = build;
  const host: RequireHost = {
    root: build.vite?.config.root ?? build.root,
    packages: build.packages,

    resolve: (specifier) =>
      askRolldown(context, specifier, importer, 'require').catch((error: unknown) => {
        // Any other specifier is only a guess at what the program may ask for.
        if (facts.requires.some((call) => call.specifier === specifier && !call.created)) throw error;
        return null;
      }),

    rewrite: async (specifier) => applyAlias(specifier, build.aliases) ?? (await host.resolve(specifier))?.id,
    classify: ({ id }, specifier) =>
      isAddon(id) && settings.runtimeFiles
        ? { ...proxiedExternal(specifier, false, settings), isAddon: true }
        : hostedTarget(id, specifier, importer, build),
    external: (resolved, specifier) => proxiedExternal(resolved?.id ?? specifier, !resolved, settings),
    locate: ({ id }) => ({ kind: 'file', runtimeId: runtimeIdOf(id, build.root) }),

    loadError: ({ id }) =>
      loadErrorOnDisk(id, settings, build.sources, async (specifier, kind) => {
        const resolved = await askRolldown(context, specifier, id, kind);
        return resolved && !(kind === 'require' && isMissingPeer(resolved.id));
      }),

    watchFolder: (folder) => void (context.meta.watchMode && context.addWatchFile(folder)),
  };
  return host;
}

/** Whether Rolldown links a require rightly as it stands, so that its file need not be parsed. */
export function isPlainRequire(
  context: PluginContext,
  specifier: string,
  importer: string,
  build: RolldownBuild,
): Promise<boolean> {
  const ask = async (): Promise<boolean> => {
    if (build.settings.isIgnored(specifier)) return true;
    const resolved = await findBundled(context, specifier, importer, 'require');
    const target = resolved && !isAddon(resolved.id) && hostedTarget(resolved.id, specifier, importer, build);
    return target ? !target.file && !target.takesDefault : false;
  };
  if (build.otherPlugins.seeImporter) return ask();
  // The files of one package share their answers. Its `browser` map applies to them all.
  const [folder, packageDir] = [dirname(importer), packageRoot(importer)];
  const place = isRelative(specifier)
    ? [packageDir, join(folder, specifier)]
    : [packageDir || folder, specifier];
  return getOrCreate(build.plainRequires, place.join('\0'), ask);
}
