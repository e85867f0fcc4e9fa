/** The way of one file through Rolldown's `transform` hook: survey, and only then analyze and edit. */
import type { PluginContext, TransformPluginContext, TransformResult } from 'rolldown';
import type { Facts } from '../../analyze/facts';
import { prescan, prescanRequires } from '../../analyze/prescan';
import { checkSloppy, hasScriptName, isJsonFile, readScript } from '../../analyze/source';
import { DiagnosticError, filesNotCopied, unresolvedImport, type Diagnostic } from '../../diagnostics';
import { rewrite } from '../../emit/in-place';
import { describeModule } from '../../link/meta';
import { warnOfRequireInEsModule } from '../../link/warnings';
import { aliasedFolders } from '../../resolve/aliases';
import { findMatches } from '../../resolve/computed-requires';
import { isRelative, packageRoot, withoutQuery } from '../../utils/paths';
import type { RolldownBuild } from './build';
import { differencesIn } from './differences';
import { Requires } from './requires';
import { resolveRequire } from './resolver';

export function isOurScript(id: string, { settings }: RolldownBuild): boolean {
  const isScript = hasScriptName(id, settings) || /\.[jt]sx?$/.test(id);
  return isScript && !isJsonFile(id) && settings.isIncluded(id);
}

export function factsOf(
  context: PluginContext,
  code: string,
  id: string,
  build: RolldownBuild,
): Facts | undefined {
  const hostParser = (text: string): unknown => context.parse(text, { sourceType: 'commonjs' });
  try {
    return readScript(id, code, build.settings, { hostParser }).facts;
  } catch (error) {
    // Rolldown compiles TypeScript and JSX later, and has its own words for a syntax error.
    if (error instanceof DiagnosticError && error.code === 'PARSE_ERROR') return undefined;
    throw error;
  }
}

/** The default of `runtimeFiles` is only worth a word where a package shows that it would matter. */
function missedFiles(
  id: string,
  { environment }: Facts,
  { settings, options, uncopied }: RolldownBuild,
): Diagnostic[] {
  const home = settings.runtimeFiles && !options.runtimeFiles && environment.dirname && packageRoot(id);
  const site = environment.pathSites.find(({ name }) => name === '__dirname');
  if (!home || !site || uncopied.has(home)) return [];
  uncopied.add(home);
  return [filesNotCopied(id, site.start)];
}

async function edit(
  context: TransformPluginContext,
  code: string,
  id: string,
  build: RolldownBuild,
): Promise<TransformResult> {
  const { settings, packages } = build;
  const facts = factsOf(context, code, id, build);
  // Rolldown bundles the require of a literal in an ES module too.
  if (!facts && !build.hasRequire && !prescanRequires(code)) warnOfRequireInEsModule(context, code, id);
  if (!facts) return null;
  // Without a trace of either kind, a file is CommonJS only where Node would take it for that.
  if (facts.kind === 'script' && (!/\.c?js$/.test(withoutQuery(id)) || packages.isModuleByNode(id)))
    return null;
  const requires = new Requires(context, id, facts, build);
  const aliases = await aliasedFolders(id, facts, settings, {
    entries: build.aliases,
    root: build.vite?.config.root ?? build.root,
    ask: async (specifier) => (await resolveRequire(context, specifier, id))?.id,
  });
  const { specifiers, folders, unmatched } = findMatches(id, facts, settings, undefined, aliases);
  for (const folder of context.meta.watchMode ? folders : []) context.addWatchFile(folder);
  requires.warnings.push(...checkSloppy(id, facts, settings));
  const steps = await Promise.all(facts.requires.map((call) => requires.step(call)));
  const completion = await requires.completion(steps, specifiers);
  requires.warnings.push(...differencesIn(id, facts, completion), ...missedFiles(id, facts, build));
  for (const { at, ...warning } of requires.warnings) context.warn(warning, at);
  for (const specifier of [...requires.missing].sort()) context.warn(unresolvedImport(specifier, id));
  const isCommonJS = facts.kind === 'commonjs' && 'withRequireFunction';
  const commonjs = describeModule({ id, code, settings }, isCommonJS, { keepsWhole: [] }, unmatched);
  return { ...rewrite(id, code, facts, steps, completion, settings.sourceMap), meta: { commonjs } };
}

export function transform(
  context: TransformPluginContext,
  code: string,
  id: string,
  build: RolldownBuild,
): Promise<TransformResult> | null {
  const run = (): Promise<TransformResult> =>
    edit(context, code, id, build).catch((error: unknown) => {
      if (!(error instanceof DiagnosticError)) throw error;
      return context.error({ code: error.code, message: error.message }, error.at);
    });
  const specifiers = build.settings.isSloppy(id) ? undefined : prescan(code);
  if (!specifiers) return run();
  const open = build.trustsPaths ? specifiers.filter((specifier) => !isRelative(specifier)) : specifiers;
  if (open.length === 0) return null;
  const answers = open.map((specifier) => build.plainRequires.includes(context, specifier, id));
  return Promise.all(answers).then((arePlain) => (arePlain.includes(false) ? run() : null));
}
