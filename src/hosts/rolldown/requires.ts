import { isBuiltin } from 'node:module';
import { isAbsolute } from 'node:path';
import type { PluginContext } from 'rolldown';
import type { Facts, RequireCall } from '../../analyze/facts';
import { DiagnosticError, outsideRoot, skippedMatch, type Diagnostic } from '../../diagnostics';
import { RUNTIME_PREFIX } from '../../emit/code/runtime';
import type { Completion, Row, Step } from '../../emit/in-place';
import { stepForExternal } from '../../link/external-proxies';
import { loadErrorOnDisk } from '../../link/load-error';
import { passesRequireOn, optionalSpecifiers, runsSloppy } from '../../plan/runtime-require';
import { isMissingPeer } from '../../resolve/stubs';
import { isOutside, isRelative, runtimeIdOf, specifierFrom } from '../../utils/paths';
import { forgiveRefusal } from '../vite/resolver';
import type { RolldownBuild } from './build';
import { defaultTakenOf } from './required-modules';
import { askForRequire, resolveRequire } from './resolver';

export const LOCATION = `${RUNTIME_PREFIX}location.js`;

/** Whether `module` is asked for nothing but a `require`, and that for no file that is known. */
function onlyProbesModule({ environment, computed, requires }: Facts, found: Row[]): boolean {
  const { moduleProperties, requireEscapes, introspects } = environment;
  return (
    (moduleProperties.includes('require') || !moduleProperties.includes('*')) &&
    moduleProperties.every((name) => name === 'require' || name === 'exports' || name === '*') &&
    !requireEscapes &&
    !introspects &&
    computed.length === 0 &&
    found.every((row) => requires.some(({ specifier }) => specifier === row.specifier))
  );
}

/** What the requires of one file, and its use of Node's environment, turn into. */
export class Requires {
  readonly warnings: Diagnostic[] = [];
  /** The specifiers that lead nowhere, and that Rolldown will not see. */
  readonly missing = new Set<string>();

  constructor(
    private readonly context: PluginContext,
    private readonly id: string,
    private readonly facts: Facts,
    private readonly build: RolldownBuild,
  ) {}

  private resolve(specifier: string): ReturnType<typeof resolveRequire> {
    return resolveRequire(this.context, specifier, this.id);
  }

  async step(call: Pick<RequireCall, 'specifier' | 'inTry' | 'conditional' | 'created'>): Promise<Step> {
    const { specifier } = call;
    const { settings, hasRequire, dualPackages } = this.build;
    if (call.created || settings.isIgnored(specifier)) return { kind: 'keep' };
    const answer = await askForRequire(this.context, specifier, this.id).catch((error: unknown) =>
      forgiveRefusal(error, specifier, this.id, this.facts, settings),
    );
    const resolved = answer && !isMissingPeer(answer.id) ? answer : null;
    if (answer && !resolved && settings.platform !== 'node') return { kind: 'throw' };
    if (resolved && !resolved.external) {
      const file = dualPackages.forRequire(specifier, this.id, resolved.id);
      return { kind: 'keep', file, takesDefault: defaultTakenOf(file ?? resolved.id, settings) };
    }
    const step = stepForExternal(call, { id: resolved?.id ?? specifier, missing: !resolved }, settings);
    // Rolldown reports a relative path that leads nowhere, and any other call that is left to it.
    if (!resolved && isRelative(specifier) && step.kind === 'proxy') return { kind: 'keep' };
    const isUnguarded = step.kind === 'proxy' || (step.kind !== 'keep' && !call.inTry);
    if (!resolved && isUnguarded && !isBuiltin(specifier)) this.missing.add(specifier);
    return step.kind === 'node' && resolved && (hasRequire || isAbsolute(resolved.id))
      ? { kind: 'keep' }
      : step;
  }

  private async optionalRow(specifier: string): Promise<Row[]> {
    const { facts, id, build } = this;
    const resolved = build.settings.isIgnored(specifier)
      ? null
      : await this.resolve(specifier).catch(() => null);
    if (!resolved || (isBuiltin(specifier) && !facts.possible.includes(specifier))) return [];
    if (resolved.external)
      return [{ specifier, step: await this.step({ specifier, inTry: false, conditional: true }) }];
    const isBundled = facts.requires.some((call) => call.specifier === specifier);
    const why =
      !isBundled &&
      (await loadErrorOnDisk(resolved.id, build.settings, (source, importer, isRequire) =>
        isRequire ? resolveRequire(this.context, source, importer) : this.context.resolve(source, importer),
      ));
    if (why && !facts.candidates.includes(specifier)) this.warnings.push(skippedMatch(id, specifier, why));
    const step: Step = { kind: 'keep', takesDefault: defaultTakenOf(resolved.id, build.settings) };
    return why ? [] : [{ specifier, runtimeId: runtimeIdOf(resolved.id, build.root), step }];
  }

  private targetRows(): Row[] {
    const {
      facts,
      id,
      build: { targets, settings },
    } = this;
    const { dynamicRequireRoot: root } = settings;
    if (targets.length > 0 && facts.computed[0] && isOutside(specifierFrom(root, id))) {
      throw new DiagnosticError(outsideRoot(id, root, facts.computed[0].start));
    }
    return targets.map(({ key, file }) => ({
      specifier: key,
      runtimeId: runtimeIdOf(file, root),
      step: { kind: 'keep', file },
    }));
  }

  async completion(steps: Step[], matches: string[]): Promise<Completion> {
    const {
      facts,
      id,
      build: { settings, root, hasRequire },
    } = this;
    const sloppy = runsSloppy(id, facts, settings);
    const escapes = sloppy || passesRequireOn(facts);
    const optional = [...new Set([...optionalSpecifiers(id, facts, settings), ...matches])];
    const rows = (await Promise.all(optional.map((specifier) => this.optionalRow(specifier)))).flat();
    const isNode = settings.platform === 'node';
    // Off Node, such code asks for a built-in if `module.require` exists, as lodash and core-js do.
    const isProbe = !isNode && !sloppy && onlyProbesModule(facts, rows) && this.build.targets.length === 0;
    if (escapes)
      rows.push(...facts.requires.map(({ specifier }, index) => ({ specifier, step: steps[index] })));
    const isDynamic = (escapes && !isProbe) || facts.environment.requireSites.length > 0;
    if (isDynamic) rows.unshift(...this.targetRows());
    // In CommonJS output the host's `require` calls `module.require`, which the table replaces.
    const setsModuleRequire = facts.environment.moduleProperties.length > 0;
    const fallback =
      isNode && (!hasRequire || setsModuleRequire)
        ? 'node'
        : isNode || settings.ignoreDynamicRequires
          ? 'keep'
          : undefined;
    const extensions = settings.extensions.filter((extension) =>
      rows.some(({ runtimeId }) => extension !== '.js' && runtimeId?.endsWith(extension)),
    );
    const resolves = facts.resolves.map(async ({ specifier }) => {
      const resolved = await this.resolve(specifier).catch(() => null);
      return resolved && !resolved.external ? runtimeIdOf(resolved.id, root) : undefined;
    });
    return {
      runtimeId: runtimeIdOf(id, root),
      describesModule: setsModuleRequire && !isProbe,
      isEntry: this.context.getModuleInfo(id)?.isEntry === true,
      sloppy,
      replacesGlobal: settings.replacesGlobal && facts.kind !== 'mixed',
      location: isNode ? LOCATION : undefined,
      resolves: await Promise.all(resolves),
      table:
        isDynamic && (sloppy || rows.length > 0 || fallback !== 'keep')
          ? { rows, fallback, extensions }
          : undefined,
    };
  }
}
