/** The state of the Rolldown host: what is known from the config, and what one build adds. */
import { dirname, resolve } from 'node:path';
import type { InputOptions, NormalizedInputOptions, Plugin, PluginContext } from 'rolldown';
import { SourceCache } from '../../link/source-cache';
import type { Options } from '../../options';
import { isOwnPlugin } from '../../plugin-names';
import type { Alias } from '../../resolve/aliases';
import { findDynamicTargets } from '../../resolve/dynamic-require-targets';
import { Packages } from '../../resolve/packages';
import { toSettings } from '../../settings';
import { commonFolder, isPath } from '../../utils/paths';
import { withTypeScript, type ViteEnvironment } from '../vite/options';
import { NodeFiles } from './resolver';

/** What is known before a build starts, and so may choose the hooks and their filters. */
export type RolldownSetup = ReturnType<typeof setUp>;

/** The state of one build. */
export type RolldownBuild = ReturnType<typeof startBuild>;

export type RolldownInput = Omit<InputOptions, 'plugins'> & { plugins: Plugin[] };

/** A plugin that is wrongly taken for the host's own can only leave a require as Rolldown alone has it. */
const isHosts = ({ name }: Plugin): boolean => /^(?:(?:vite|builtin|native):|alias$)/.test(name);

/** What the rest of the config may do to a build, which decides how much the plugin has to ask. */
function otherPluginsIn(plugins: Plugin[], external: InputOptions['external']) {
  const others = plugins.filter((plugin) => !isOwnPlugin(plugin));
  const isPackage = (rule: unknown): boolean => typeof rule === 'string' && !isPath(rule);
  const seeImporter =
    typeof external === 'function' || others.some((plugin) => plugin.resolveId && !isHosts(plugin));
  return {
    /** An answer to a require may depend on which file of a package asks. */
    seeImporter,
    /** A relative path may be kept out of the bundle. */
    excludePaths: seeImporter || ![external ?? []].flat().every(isPackage),
    /** A file's code may differ from what is on disk. */
    changeCode: others.some(({ load, transform }) => load ?? transform),
  };
}

function aliasesIn({ resolve }: RolldownInput, vite: ViteEnvironment | undefined): readonly Alias[] {
  const own = Object.entries(resolve?.alias ?? {}).flatMap(([find, to]) =>
    [to || []].flat().map((replacement) => ({ find, replacement })),
  );
  return [...(vite?.config.resolve.alias ?? []), ...own];
}

export function setUp(options: Options, input: RolldownInput, vite: ViteEnvironment | undefined) {
  const otherPlugins = otherPluginsIn(input.plugins, input.external);
  // Vite's resolver is a plugin, so a later one is asked only for what it has not found.
  const isPlainBrowser =
    vite &&
    options.platform === 'browser' &&
    options.ignoreTryCatch === undefined &&
    !options.requireReturnsDefault;
  return {
    options: vite ? withTypeScript(options) : options,
    aliases: aliasesIn(input, vite),
    otherPlugins,
    vite,
    /** The expressions that `define` replaces, which Rolldown does after every `transform`. */
    defined: Object.keys({ ...vite?.config.define, ...input.transform?.define }),
    /** A require of a relative path needs nothing, unless it reaches the last `resolveId` hook. */
    trustsPaths: Boolean(isPlainBrowser) && !otherPlugins.excludePaths,
  };
}

/** Only Vite says before the output is made whether it gets source maps. */
function mayWantMaps(vite: ViteEnvironment | undefined): boolean {
  type Output = { sourcemap?: unknown };
  const build = vite?.config.build as
    (Output & { rolldownOptions?: { output?: Output | Output[] } }) | undefined;
  return !build || [build, build.rolldownOptions?.output ?? []].flat().some(({ sourcemap }) => sourcemap);
}

export function startBuild(setup: RolldownSetup, context: PluginContext, normalized: NormalizedInputOptions) {
  const { input, platform, cwd } = normalized;
  // CommonJS output implies the platform, which is known too late to add the plugin that copies files.
  const implied =
    platform === 'node' && !setup.options.platform && ({ platform, runtimeFiles: false } as const);
  const settings = toSettings({
    ...setup.options,
    ...implied,
    ...(!mayWantMaps(setup.vite) && { sourceMap: false }),
  });
  const targets = findDynamicTargets(settings, false);
  const entries = Object.values(input).map((entry) => resolve(cwd, entry));
  const entryFolder = entries.length > 0 ? commonFolder(entries) : dirname(cwd);
  const packages = new Packages();
  const parse = (code: string): unknown => context.parse(code, { sourceType: 'commonjs' });
  return {
    ...setup,
    settings,
    root: targets.length > 0 ? settings.dynamicRequireRoot : entryFolder,
    targets,
    /** Rolldown makes `require` work by itself. */
    hasRequire: platform === 'node',
    packages,
    parse,
    sources: new SourceCache(settings, { hostParser: parse }),
    nodeFiles: new NodeFiles(settings, packages, setup.vite, Object.values(input)),
    /** The answers of `isPlainRequire`. */
    plainRequires: new Map<string, Promise<boolean>>(),
  };
}
