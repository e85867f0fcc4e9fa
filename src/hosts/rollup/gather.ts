/** Finds what each specifier of one module leads to. */
import { dirname, resolve } from 'node:path';
import type { PartialResolvedId } from 'rollup';
import type { Facts } from '../../analyze/facts';
import { isRelative } from '../../analyze/requires/specifiers';
import { shortPath, skippedMatch, type Diagnostic } from '../../diagnostics';
import { linkExternal } from '../../plan/externals';
import { readsResolved } from '../../plan/table';
import type { Target } from '../../plan/types';
import { isInNodeModules } from '../../settings';
import { isFile } from '../files/packages';
import { forgiveRefusal } from '../vite/resolver';
import type { Build, Instance } from './build';
import { virtualId } from './ids';
import { describeFailure, flawOfModule } from './imports';
import { resolveRequire } from './resolve-require';
import { targetOf, watchMissing, type Request } from './targets';
import { STALLED } from './watchdog';

export type Resolutions = [specifier: string, resolved: PartialResolvedId][];

export interface Input {
  facts: Facts;
  sideEffectFree: boolean;
  /** The answers of the build that the module is cached from. */
  resolutions?: Resolutions;
}

/** Whether asking the resolvers again would surely give the same file. */
function stillHolds(specifier: string, importer: string, { id, external }: PartialResolvedId): boolean {
  if (external || (!id.startsWith('\0') && !isFile(id))) return false;
  if (isInNodeModules(importer) || (!isRelative(specifier) && isInNodeModules(id))) return true;
  const path = resolve(dirname(importer), specifier);
  return id === path || (id === `${path}.js` && !isFile(path) && !isFile(`${path}.mjs`));
}

export class Gatherer {
  readonly targets = new Map<string, Target>();
  readonly resolutions: Resolutions = [];
  readonly warnings: Diagnostic[] = [];
  flaw: string | undefined;
  private readonly known: Map<string, PartialResolvedId>;

  constructor(
    private readonly importer: string,
    private readonly input: Input,
    private readonly build: Build,
    private readonly instance: Instance,
  ) {
    this.known = new Map(input.resolutions);
  }

  private request(specifier: string): Request {
    return { specifier, importer: this.importer, build: this.build, instance: this.instance };
  }

  private async resolve(specifier: string): Promise<PartialResolvedId | null> {
    const { importer, build, instance } = this;
    const known = this.known.get(specifier);
    const resolved =
      known && stillHolds(specifier, importer, known)
        ? known
        : await resolveRequire(specifier, importer, build, instance).catch((error: unknown) =>
            forgiveRefusal(error, specifier, importer, this.input.facts, instance.settings),
          );
    if (resolved) this.resolutions.push([specifier, resolved]);
    else watchMissing(this.request(specifier));
    return resolved;
  }

  async required(specifier: string): Promise<Target> {
    const resolved = await this.resolve(specifier);
    const target = await targetOf(resolved, this.request(specifier));
    const below = resolved && this.build.find(resolved.id);
    if (below?.error) this.flaw ??= describeFailure(below);
    if (target.kind === 'external' && target.missing && !target.builtin) {
      const calls = this.input.facts.requires.filter((call) => call.specifier === specifier);
      if (
        calls.some((call) =>
          /^(?:import|whole)$/.test(linkExternal(call, target, this.instance.settings).kind),
        )
      ) {
        this.flaw ??= `${shortPath(this.importer)} requires "${specifier}", which cannot be found`;
      }
    }
    return target;
  }

  /** `isStated`: the code spells the specifier out as the argument of a require. */
  async optional(specifier: string, isStated: boolean): Promise<Target | undefined> {
    const resolved = await this.resolve(specifier);
    const target = await targetOf(resolved, this.request(specifier));
    if (target.kind === 'external') return (target.builtin ? isStated : !target.missing) ? target : undefined;
    const below = this.build.find(resolved!.id);
    const flaw = below?.error
      ? describeFailure(below)
      : target.kind === 'module'
        ? await flawOfModule(target.source, this.build)
        : undefined;
    if (!flaw) return target;
    // Any string may look like a path. Only what a require is seen to ask for is worth a warning.
    if (!this.input.facts.candidates.includes(specifier))
      this.warnings.push(skippedMatch(this.importer, specifier, flaw));
    return undefined;
  }

  async asked(specifier: string): Promise<Target> {
    const resolved = await this.resolve(specifier);
    if (!resolved || resolved.external) return targetOf(resolved, this.request(specifier));
    const isRead = readsResolved(specifier, this.input.facts, this.instance.settings) && isFile(resolved.id);
    // A script or the manifest of a package is of no use away from the package's other files.
    const needsPackage = !isRelative(specifier) && /(?:\.[cm]?js|package\.json)$/.test(resolved.id);
    return {
      kind: 'file',
      key: this.build.keyOf(resolved.id, this.instance),
      asset: isRead && !needsPackage ? virtualId({ kind: 'asset', of: resolved.id }) : undefined,
      prefersInstalled: isRead && needsPackage,
    };
  }

  /** Fills `targets`, in the order of the code whatever the order of the answers. */
  async gather(optional: string[]): Promise<void> {
    const {
      importer,
      build,
      instance,
      input: { facts },
    } = this;
    const lookups = new Map<string, Promise<Target | undefined>>();
    const add = (specifier: string, lookup: () => Promise<Target | undefined>): void => {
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
    const answers = await Promise.all([...lookups.values()].map((lookup) => build.watchdog.guard(lookup)));
    for (const [index, specifier] of [...lookups.keys()].entries()) {
      const answer = answers[index];
      if (answer === STALLED) {
        build.stalled.add(importer);
        this.targets.set(specifier, {
          kind: 'opaque',
          source: virtualId({ kind: 'deferred', of: importer, specifier }),
          mayLoop: true,
        });
      } else if (answer) {
        this.targets.set(specifier, answer);
      }
    }
  }
}
