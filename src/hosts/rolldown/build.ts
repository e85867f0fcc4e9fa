/** The state of the Rolldown host: what is known from the config, and what one build adds. */
import { dirname, resolve } from 'node:path';
import type { InputOptions, NormalizedInputOptions, Plugin, PluginContext } from 'rolldown';
import type { HostParser } from '../../analyze/syntax/parse';
import { SourceCache } from '../../link/source-cache';
import type { Options } from '../../options';
import type { Alias } from '../../resolve/aliases';
import { findDynamicTargets, type DynamicTarget } from '../../resolve/dynamic-require-targets';
import { Packages } from '../../resolve/packages';
import { toSettings, type Settings } from '../../settings';
import { commonFolder } from '../../utils/paths';
import { withTypeScript, type ViteEnvironment } from '../vite/options';
import { otherPluginsIn, type OtherPlugins } from './other-plugins';
import { NodeFiles } from './resolver';

/** What is known before a build starts, and so may choose the hooks and their filters. */
export interface RolldownSetup {
  options: Options;
  aliases: readonly Alias[];
  otherPlugins: OtherPlugins;
  vite: ViteEnvironment | undefined;
  /** The expressions that `define` replaces, which Rolldown does after every `transform`. */
  defined: string[];
  /** A require of a relative path needs nothing, unless it reaches the last `resolveId` hook. */
  trustsPaths: boolean;
}

/** The state of one build. */
export interface RolldownBuild extends RolldownSetup {
  settings: Settings;
  root: string;
  targets: DynamicTarget[];
  /** Rolldown makes `require` work by itself. */
  hasRequire: boolean;
  packages: Packages;
  parse: HostParser;
  sources: SourceCache;
  nodeFiles: NodeFiles;
  /** The answers of `isPlainRequire`. */
  plainRequires: Map<string, Promise<boolean>>;
}

export type RolldownInput = Omit<InputOptions, 'plugins'> & { plugins: Plugin[] };

function aliasesIn({ resolve }: RolldownInput, vite: ViteEnvironment | undefined): readonly Alias[] {
  const own = Object.entries(resolve?.alias ?? {}).flatMap(([find, to]) =>
    [to || []].flat().map((replacement) => ({ find, replacement })),
  );
  return [...(vite?.config.resolve.alias ?? []), ...own];
}

export function setUp(
  options: Options,
  input: RolldownInput,
  vite: ViteEnvironment | undefined,
): RolldownSetup {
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
    defined: Object.keys({ ...vite?.config.define, ...input.transform?.define }),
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

export function startBuild(
  setup: RolldownSetup,
  context: PluginContext,
  { input, platform, cwd }: NormalizedInputOptions,
): RolldownBuild {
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
    hasRequire: platform === 'node',
    packages,
    parse,
    sources: new SourceCache(settings, { hostParser: parse }),
    nodeFiles: new NodeFiles(settings, packages, setup.vite, Object.values(input)),
    plainRequires: new Map(),
  };
}
