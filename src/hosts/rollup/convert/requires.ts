/** Rollup's side of the require pipeline. It loads what is required, so a plan knows what lies below it. */
import { readdirSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import type { PartialResolvedId } from 'rollup';
import { firstSentenceOf } from '../../../diagnostics';
import type { RequireHost } from '../../../link/host';
import type { RequireTarget } from '../../../plan/types';
import { isInstance, isOwnPlugin } from '../../../plugin-names';
import type { Packages } from '../../../resolve/packages';
import { isEmptyStub } from '../../../resolve/stubs';
import { isInNodeModules, isOutside, isRelative, specifierFrom } from '../../../utils/paths';
import { unresolvedSource, virtualId } from '../../../virtual-ids';
import type { Build } from '../build';
import type { Instance, Resolution } from '../graph/modules';
import { Deadlock, type Task } from '../graph/wait-graph';
import { exportedNames, loadErrorOfEsModule, mayLoop } from './import-graph';

export class RollupRequireHost implements RequireHost<PartialResolvedId> {
  readonly resolutions = new Map<string, Resolution>();
  readonly root: string;
  readonly packages: Packages;

  /** `earlier` has the answers of the build that the importer is cached from. */
  constructor(
    private readonly importer: string,
    private readonly waiter: Task,
    private readonly build: Build,
    private readonly instance: Instance,
    private readonly earlier = new Map<string, Resolution>(),
  ) {
    this.root = build.root;
    this.packages = build.packages;
  }

  async resolve(specifier: string): Promise<PartialResolvedId | null> {
    const { importer, waiter, build, instance } = this;
    const earlier = this.earlier.get(specifier);
    const resolution = await build.resolver.require(specifier, importer, instance, waiter, earlier);
    if (resolution) this.resolutions.set(specifier, resolution);
    return resolution?.resolved ?? null;
  }

  rewrite(specifier: string): Promise<string | undefined> {
    return this.build.resolver.rewrite(specifier, this.importer, this.instance, this.waiter);
  }

  external(resolved: PartialResolvedId | null, specifier: string): RequireTarget {
    const { importer, build } = this;
    const { settings } = this.instance;
    const id = resolved?.id ?? specifier;
    const isLost = !resolved && isRelative(specifier);
    // A file that is missing now may appear later.
    if (isLost && build.context.meta.watchMode && !isInNodeModules(importer))
      for (const ending of ['', '.js', '.json'])
        build.context.addWatchFile(resolve(dirname(importer), specifier) + ending);
    const source = isLost ? unresolvedSource(specifier) : build.externalSourceOf(resolved ?? { id });
    const fromOutput = resolved?.external === true && isAbsolute(id);
    const result = !settings.isEsmExternal(id) || settings.requireReturnsDefault(id);
    const { plugins } = build.options;
    const before = plugins.slice(0, plugins.findIndex(isInstance));
    return {
      kind: 'external',
      id,
      source,
      proxy: virtualId({ kind: 'proxy', of: source, result }),
      request: fromOutput ? specifierFrom(build.root, id) : id,
      fromOutput,
      builtin: isBuiltin(id) || id.startsWith('node:'),
      missing: !resolved,
      needsProxy: before.some((plugin) => plugin.transform && !isOwnPlugin(plugin)),
    };
  }

  async classify(resolved: PartialResolvedId, specifier: string): Promise<RequireTarget> {
    const { importer, waiter, build, instance } = this;
    const { settings } = instance;
    if (isEmptyStub(resolved.id))
      return { kind: 'opaque', source: virtualId({ kind: 'empty', of: 'empty' }), mayLoop: false };
    if (resolved.id.endsWith('.node') && resolved.id[0] !== '\0' && settings.platform === 'node') {
      const source = virtualId({ kind: 'addon', of: resolved.id });
      return { kind: 'opaque', source, runtimeId: build.runtimeIdOf(resolved.id, instance), mayLoop: false };
    }
    build.modules.get(resolved.id).isRequired = true;
    const module = build.modules.request(resolved);
    const { id } = module;
    const runtimeId = build.runtimeIdOf(id, instance);
    const format = await build.eagerModules.formatOf(module, waiter, 'optional');
    if (format === 'commonjs')
      return { kind: 'commonjs', source: id, runtimeId, copy: virtualId({ kind: 'copy', of: id }) };
    // A mixed module waits for the plans of its own requires, and one of them may be the importer's.
    const info = format === 'mixed' ? undefined : await build.modules.load(id, waiter, 'optional');
    if (!info && format !== 'mixed') return { kind: 'opaque', source: id, mayLoop: false };
    const laziness = await build.lazyModules.lazinessOf({ id }, waiter);
    // A plugin that writes a require of its own `\0` id means the default export, as with @rollup/plugin-commonjs.
    const givesDefault = Boolean(
      info?.meta.commonjs?.isCommonJS || (specifier[0] === '\0' && info?.hasDefaultExport),
    );
    const hasKnownExports = info && !givesDefault && !info.syntheticNamedExports;
    return {
      kind: 'module',
      source: id,
      proxy: virtualId({ kind: 'proxy', of: id, result: givesDefault || settings.requireReturnsDefault(id) }),
      runtimeId,
      exports: hasKnownExports ? exportedNames(id, build) : undefined,
      sideEffectFree: info?.moduleSideEffects === false,
      lazy: laziness?.isLazy ? { throws: laziness.throws } : undefined,
      mayLoop: !info || (await mayLoop(id, importer, waiter, build)),
      helpers: module.verifiedHelpers,
    };
  }

  locate({ id }: PartialResolvedId, specifier: string, isRead: boolean): RequireTarget {
    // A script or the manifest of a package is of no use away from the package's other files.
    const needsPackage = !isRelative(specifier) && /(?:\.[cm]?js|package\.json)$/.test(id);
    return {
      kind: 'file',
      runtimeId: this.build.runtimeIdOf(id, this.instance),
      asset: isRead && !needsPackage ? virtualId({ kind: 'asset', of: id }) : undefined,
      prefersInstalled: isRead && needsPackage,
    };
  }

  /** That of a CommonJS module may come from further down, so the planner sees to it. */
  async loadError({ id }: PartialResolvedId, target: RequireTarget): Promise<string | undefined> {
    const { error } = this.build.modules.get(id);
    if (error) return firstSentenceOf(error);
    return target.kind === 'module' ? loadErrorOfEsModule(target.source, this.waiter, this.build) : undefined;
  }

  /** After a deadlock the require is left to a module of its own, which is linked later. */
  recover(error: unknown, specifier: string): RequireTarget {
    if (!(error instanceof Deadlock)) throw error;
    this.build.linkedBlindly.add(this.importer);
    const source = virtualId({ kind: 'deferred', of: this.importer, specifier });
    return { kind: 'opaque', source, mayLoop: true };
  }

  isOutput(file: string): boolean {
    return this.instance.outputs.has(file);
  }

  watchFolder(folder: string): void {
    const { context } = this.build;
    if (!context.meta.watchMode || isInNodeModules(folder) || this.isOutput(folder)) return;
    const holdsOutput = [...this.instance.outputs].some((file) => !isOutside(relative(folder, file)));
    if (!holdsOutput) return context.addWatchFile(folder);
    // Watching the output would start a build after every build.
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      if (entry.isDirectory() && !/^(?:node_modules|\.git)$/.test(entry.name))
        this.watchFolder(join(folder, entry.name));
    }
  }
}
