/** Finds what each specifier of one module leads to. */
import type { PartialResolvedId } from 'rollup';
import type { RequireCall } from '../../../analyze/facts';
import { missingImport, shortPath, skippedMatch, type Diagnostic } from '../../../diagnostics';
import { linkExternal } from '../../../plan/externals';
import { readsResolved } from '../../../plan/runtime-require';
import type { RequireTarget } from '../../../plan/types';
import { isFile } from '../../../utils/fs';
import { isRelative } from '../../../utils/paths';
import { originalOf, virtualId } from '../../../virtual-ids';
import { forgiveRefusal } from '../../vite/resolver';
import type { Build } from '../build';
import { ifDeadlocked, Deadlock, type Task } from '../deadlock/wait-graph';
import type { Instance } from '../instance';
import type { Resolution } from '../resolving/resolver';
import { describeFailure, loadErrorOfEsModule } from './import-graph';
import type { ConversionInput } from './modules';
import { targetOf, watchMissing, type Request } from './targets';

export class Requires {
  readonly targets = new Map<string, RequireTarget>();
  readonly resolutions: [string, Resolution][] = [];
  readonly warnings: Diagnostic[] = [];
  /** Why importing the module would fail the build, or the start of the bundle. */
  loadError: string | undefined;
  private readonly earlier: Map<string, Resolution>;
  private readonly importer: string;
  private readonly waiter: Task;

  constructor(
    id: string,
    private readonly input: ConversionInput,
    private readonly build: Build,
    private readonly instance: Instance,
  ) {
    this.earlier = new Map(input.resolutions);
    this.importer = originalOf(id) ?? id;
    this.waiter = ['plan', id];
  }

  private request(specifier: string): Request {
    const { importer, waiter, build, instance } = this;
    return { specifier, importer, waiter, build, instance };
  }

  private async resolve(specifier: string): Promise<PartialResolvedId | null> {
    const { importer, build, instance } = this;
    const resolution = await build.resolver
      .require(specifier, importer, instance, this.waiter, this.earlier.get(specifier))
      .catch((error: unknown) => {
        if (error instanceof Deadlock) throw error;
        return forgiveRefusal(error, specifier, importer, this.input.facts, instance.settings);
      });
    if (resolution) this.resolutions.push([specifier, resolution]);
    else watchMissing(this.request(specifier));
    return resolution?.resolved ?? null;
  }

  private async required(specifier: string): Promise<RequireTarget> {
    const { facts } = this.input;
    const calls = (): RequireCall[] => facts.requires.filter((call) => call.specifier === specifier);
    const resolved = await this.resolve(specifier);
    let target = await targetOf(resolved, this.request(specifier));
    const missing = target.kind === 'module' && this.build.esModules.find(target.source)?.missing;
    // On Node such a require throws, and the `catch` takes over.
    if (missing && calls().every(({ inTry }) => inTry)) {
      this.warnings.push(missingImport(this.importer, specifier, missing, calls()[0].start));
      target = await targetOf(null, this.request(specifier));
    }
    const below = resolved && this.build.modules.find(resolved.id);
    if (below?.error) this.loadError ??= describeFailure(below);
    if (target.kind === 'external' && target.missing && !target.builtin) {
      if (
        calls().some((call) =>
          /^(?:import|whole)$/.test(linkExternal(call, target, this.instance.settings).kind),
        )
      ) {
        this.loadError ??= `${shortPath(this.importer)} requires "${specifier}", which cannot be found`;
      }
    }
    return target;
  }

  /** `isStated`: the code spells the specifier out as the argument of a require. */
  private async optional(specifier: string, isStated: boolean): Promise<RequireTarget | undefined> {
    const resolved = await this.resolve(specifier);
    const target = await targetOf(resolved, this.request(specifier));
    if (target.kind === 'external') return (target.builtin ? isStated : !target.missing) ? target : undefined;
    const below = this.build.modules.find(resolved!.id);
    const loadError = below?.error
      ? describeFailure(below)
      : target.kind === 'module'
        ? await loadErrorOfEsModule(target.source, this.waiter, this.build)
        : undefined;
    if (!loadError) return target;
    // Any string may look like a path. Only what a require is seen to ask for is worth a warning.
    if (!this.input.facts.candidates.includes(specifier))
      this.warnings.push(skippedMatch(this.importer, specifier, loadError));
    return undefined;
  }

  private async asked(specifier: string): Promise<RequireTarget> {
    const resolved = await this.resolve(specifier);
    if (!resolved || resolved.external) return targetOf(resolved, this.request(specifier));
    const isRead = readsResolved(specifier, this.input.facts, this.instance.settings) && isFile(resolved.id);
    // A script or the manifest of a package is of no use away from the package's other files.
    const needsPackage = !isRelative(specifier) && /(?:\.[cm]?js|package\.json)$/.test(resolved.id);
    return {
      kind: 'file',
      runtimeId: this.build.runtimeIdOf(resolved.id, this.instance),
      asset: isRead && !needsPackage ? virtualId({ kind: 'asset', of: resolved.id }) : undefined,
      prefersInstalled: isRead && needsPackage,
    };
  }

  /** Fills `targets`, in the order of the code whatever the order of the answers. */
  async find(optional: string[]): Promise<void> {
    const {
      importer,
      build,
      instance,
      input: { facts },
    } = this;
    const lookups = new Map<string, Promise<RequireTarget | undefined>>();
    const add = (specifier: string, lookup: () => Promise<RequireTarget | undefined>): void => {
      if (!lookups.has(specifier))
        lookups.set(
          specifier,
          instance.settings.isIgnored(specifier) ? Promise.resolve({ kind: 'ignored' }) : lookup(),
        );
    };
    for (const { specifier } of facts.requires) add(specifier, () => this.required(specifier));
    for (const specifier of optional)
      add(specifier, () => this.optional(specifier, facts.possible.includes(specifier)));
    for (const { specifier } of facts.resolves) add(specifier, () => this.asked(specifier));
    const deferred = (specifier: string): RequireTarget => {
      build.waitGraph.givenUp.add(importer);
      return {
        kind: 'opaque',
        source: virtualId({ kind: 'deferred', of: importer, specifier }),
        mayLoop: true,
      };
    };
    const answers = await Promise.all(
      [...lookups].map(([specifier, lookup]) => lookup.catch(ifDeadlocked(() => deferred(specifier)))),
    );
    for (const [index, specifier] of [...lookups.keys()].entries()) {
      if (answers[index]) this.targets.set(specifier, answers[index]);
    }
  }
}
