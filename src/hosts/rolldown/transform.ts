/** Rolldown's `transform` hook. It prescans a file, and analyzes and edits only one that may need it. */
import type { TransformPluginContext, TransformResult } from 'rolldown';
import type { Facts, Span } from '../../analyze/facts';
import { prescan, prescanRequires } from '../../analyze/prescan';
import { hasScriptName, isJsonFile, readScript } from '../../analyze/source';
import { DiagnosticError, reportError, reportWarnings, unresolvedImport } from '../../diagnostics';
import { emitInPlace } from '../../emit/in-place';
import { describeModule } from '../../link/meta';
import { resolveRequires } from '../../link/requires';
import { differenceWarnings, requireInEsModuleWarnings, unresolvedSpecifiers } from '../../link/warnings';
import { planInPlace, type InPlaceEnvironment, type InPlaceInput } from '../../plan/in-place';
import { isRelative, runtimeIdOf, withoutQuery } from '../../utils/paths';
import type { RolldownBuild } from './build';
import { isPlainRequire, rolldownRequireHost } from './requires';
import { findBundled } from './resolver';

export function isOurScript(id: string, { settings }: RolldownBuild): boolean {
  const isScript = hasScriptName(id, settings) || /\.[jt]sx?$/.test(id);
  return isScript && !isJsonFile(id) && settings.isIncluded(id);
}

export function factsOf(code: string, id: string, { settings, parse }: RolldownBuild): Facts | undefined {
  try {
    return readScript(id, code, settings, { hostParser: parse }).facts;
  } catch (error) {
    // Rolldown compiles TypeScript and JSX later, and has its own words for a syntax error.
    if (error instanceof DiagnosticError && error.code === 'PARSE_ERROR') return undefined;
    throw error;
  }
}

/** Rolldown has no `require.cache` and no `module.children`, whatever the graph. */
function differencesIn({ environment }: Facts, { isEntry, resolves }: InPlaceEnvironment) {
  const uses = environment.unsupportedUses.filter(({ kind }) => kind !== 'main' || !isEntry);
  const lookups = resolves.some(Boolean) ? environment.cacheSites : [];
  const sites = [...uses, ...lookups.map(({ start }) => ({ kind: 'cache', at: start }) as const)];
  return sites.map(
    ({ kind, at }) => ({ kind: kind === 'cache' || kind === 'children' ? 'unlisted' : kind, at }) as const,
  );
}

async function edit(context: TransformPluginContext, code: string, id: string, build: RolldownBuild) {
  const { settings, packages, hasRequire } = build;
  const facts = factsOf(code, id, build);
  const parse = (text: string): unknown => context.parse(text);
  // Rolldown bundles the require of a literal in an ES module too.
  if (!facts && !hasRequire && !prescanRequires(code))
    reportWarnings(context, requireInEsModuleWarnings(id, code, parse));
  if (!facts) return null;
  // Without a trace of either format, a file is CommonJS only where Node would take it for that.
  if (facts.kind === 'script' && (!/\.c?js$/.test(withoutQuery(id)) || packages.isModuleByNode(id)))
    return null;
  const isDefined = ({ start }: Span): boolean =>
    build.defined.some((key) => code.startsWith(key, start) && !/[\w$]/.test(code[start + key.length] ?? ''));
  facts.environment.globalSites = facts.environment.globalSites.filter((site) => !isDefined(site));
  const requires = await resolveRequires(id, facts, settings, rolldownRequireHost(context, id, facts, build));
  // `ignore` leaves a require to run time, but the output may have no `require.resolve` that finds the file.
  for (const { specifier } of facts.resolves.filter((call) => settings.isIgnored(call.specifier))) {
    const file = await findBundled(context, specifier, id, 'require');
    if (file) requires.targets.set(specifier, { kind: 'file', runtimeId: runtimeIdOf(file.id, build.root) });
  }
  const input: InPlaceInput = {
    ...requires,
    id,
    runtimeId: runtimeIdOf(id, build.root),
    facts,
    settings,
    isEntry: context.getModuleInfo(id)?.isEntry === true,
    hasRequire,
    dynamicTargets: build.targets,
  };
  const plan = planInPlace(input);
  const differences = differenceWarnings(id, differencesIn(facts, plan.environment));
  reportWarnings(context, [...requires.warnings, ...differences]);
  // Rolldown reports a call that is left to it.
  for (const specifier of unresolvedSpecifiers(input, plan.links, false).sort())
    context.warn(unresolvedImport(specifier, id));
  const isScriptByName = facts.kind === 'script' && withoutQuery(id).endsWith('.cjs');
  const isCommonJS = (facts.kind === 'commonjs' || isScriptByName) && 'withRequireFunction';
  const commonjs = describeModule({ id, code, settings }, isCommonJS, { keepsWhole: [] }, requires.matchless);
  return { ...emitInPlace(id, code, facts, plan, settings.sourceMap), meta: { commonjs } };
}

export function transform(context: TransformPluginContext, code: string, id: string, build: RolldownBuild) {
  const run = (): Promise<TransformResult> =>
    edit(context, code, id, build).catch((error: unknown) => reportError(context, error));
  const specifiers = build.settings.isSloppy(id) ? undefined : prescan(code);
  if (!specifiers) return run();
  const open = build.trustsPaths ? specifiers.filter((specifier) => !isRelative(specifier)) : specifiers;
  if (open.length === 0) return null;
  const answers = open.map((specifier) => isPlainRequire(context, specifier, id, build));
  return Promise.all(answers).then((arePlain) => (arePlain.includes(false) ? run() : null));
}
