import { dirname, resolve } from 'node:path';
import type { InputOptions, NormalizedInputOptions, Plugin } from 'rolldown';
import type { Options } from '../../options';
import { toSettings, type Settings } from '../../settings';
import type { Alias } from '../../resolve/aliases';
import { Packages } from '../../resolve/packages';
import { commonFolder } from '../../utils/paths';
import { findDynamicTargets, type DynamicTarget } from '../../resolve/dynamic-require-targets';
import { withTypeScript, type ViteEnvironment } from '../vite/options';
import { DualPackages } from './dual-packages';
import { otherPluginsIn, type OtherPlugins } from './other-plugins';
import { PlainRequires } from './plain-requires';

/** What is known before a build starts, and so may choose the hooks and their filters. */
export interface Setup {
  options: Options;
  aliases: readonly Alias[];
  otherPlugins: OtherPlugins;
  vite: ViteEnvironment | undefined;
  /** A require of a relative path needs nothing, unless it reaches the last `resolveId` hook. */
  trustsPaths: boolean;
}

/** The state of one build. */
export interface RolldownBuild extends Setup {
  settings: Settings;
  root: string;
  targets: DynamicTarget[];
  /** Rolldown makes `require` work by itself. */
  hasRequire: boolean;
  packages: Packages;
  dualPackages: DualPackages;
  plainRequires: PlainRequires;
  /** The packages that were said to lack their files. */
  uncopied: Set<string>;
}

export type RolldownInput = Pick<InputOptions, 'external' | 'resolve' | 'treeshake'> & { plugins: Plugin[] };

function aliasesIn({ resolve }: RolldownInput, vite: ViteEnvironment | undefined): readonly Alias[] {
  const own = Object.entries(resolve?.alias ?? {}).flatMap(([find, to]) =>
    [to || []].flat().map((replacement) => ({ find, replacement })),
  );
  return [...(vite?.config.resolve.alias ?? []), ...own];
}

export function setUp(options: Options, input: RolldownInput, vite: ViteEnvironment | undefined): Setup {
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

export function startBuild(setup: Setup, { input, platform, cwd }: NormalizedInputOptions): RolldownBuild {
  const settings = toSettings(
    mayWantMaps(setup.vite) ? setup.options : { ...setup.options, sourceMap: false },
  );
  const targets = findDynamicTargets(settings, false);
  const entries = Object.values(input).map((entry) => resolve(cwd, entry));
  const entryFolder = entries.length > 0 ? commonFolder(entries) : dirname(cwd);
  const packages = new Packages();
  const dualPackages = new DualPackages(settings, packages, setup.vite, Object.values(input));
  return {
    ...setup,
    settings,
    root: targets.length > 0 ? settings.dynamicRequireRoot : entryFolder,
    targets,
    hasRequire: platform === 'node',
    packages,
    dualPackages,
    plainRequires: new PlainRequires(settings, setup.otherPlugins, dualPackages),
    uncopied: new Set(),
  };
}
