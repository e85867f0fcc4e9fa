/** Leads ES imports and entries that mean a CommonJS module to its facade. */
import { dirname } from 'node:path';
import type { CustomPluginOptions, PartialResolvedId, PluginContext, ResolveIdResult } from 'rollup';
import { isRelative } from '../../analyze/requires/specifiers';
import { defaultRule } from '../../plan';
import { resolvePath } from '../files/node-resolution';
import type { Build, ModuleState } from './build';
import { infoOf, mayBeCommonJS } from './convert';
import { externalOf, parseVirtual, sourceOf, virtualId, type Taken } from './ids';
import type { Trace } from './resolve-require';
import { STALLED } from './watchdog';

interface HookOptions {
  attributes: Record<string, string>;
  custom?: CustomPluginOptions;
  isEntry: boolean;
}

function resolveGenerated(source: string, build: Build): PartialResolvedId {
  const external = externalOf(source);
  return external === undefined
    ? { id: source }
    : (build.externals.get(external) ?? { id: external, external: true });
}

/** Whether the module is CommonJS. If that cannot be waited for, its facade finds out later. */
export async function needsFacade(state: ModuleState, build: Build): Promise<boolean> {
  const kind = state.kind ?? (await build.watchdog.guard(state.classified));
  if (kind === STALLED) build.stalled.add(state.id);
  return kind === STALLED || kind === 'commonjs';
}

async function resolveEntry(
  resolved: PartialResolvedId,
  source: string,
  importer: string | undefined,
  build: Build,
): Promise<PartialResolvedId> {
  const { id } = resolved;
  const known = build.find(id);
  if (known?.isMain) return resolved;
  // Nothing can run before a sole entry, so it needs no wrapper and no facade.
  if (!known && !importer && !build.hasOtherEntry && source === build.inputs[0]) {
    build.state(id).isMain = true;
    return resolved;
  }
  if (!mayBeCommonJS(id, build)) return resolved;
  const state = build.request(resolved);
  // Other plugins are to see that it is an entry while it loads, as they would without the preload.
  const info = build.context.getModuleInfo(id);
  if (info) info.isEntry = true;
  if (!(await needsFacade(state, build))) return resolved;
  // From here on the facade is the entry in its place.
  if (info) void state.loaded!.then(() => (info.isEntry = false));
  return { id: virtualId({ kind: 'entry', of: id }), moduleSideEffects: true };
}

/** Judges by the words before each mention of `source`. Where they say nothing, `names` is right. */
function takenBy(code: string, source: string): Taken {
  const mentions: string[] = [];
  for (let at = code.indexOf(source); at >= 0; at = code.indexOf(source, at + 1)) {
    const isQuoted = /['"`]/.test(code[at - 1]) && code[at - 1] === code[at + source.length];
    if (isQuoted) mentions.push(code.slice(Math.max(0, at - 100), at - 1));
  }
  if (mentions.some((before) => /(?:\*\s*as\s+\S+\s+from|import\s*\()\s*$/.test(before))) return 'namespace';
  const isPlain = (before: string): boolean => /(?:^|[\n;])import(?: [\w$]+ from)? ?$/.test(before);
  return mentions.length > 0 && mentions.every(isPlain) ? 'default' : 'names';
}

async function resolveImport(
  resolved: PartialResolvedId,
  source: string,
  importer: string,
  build: Build,
): Promise<PartialResolvedId> {
  const { id } = resolved;
  if (!mayBeCommonJS(id, build)) return resolved;
  const state = build.find(id)?.isMain ? build.state(id) : build.request(resolved);
  if (!(await needsFacade(state, build))) return resolved;
  const option = (state.owner ?? build.instances[0]).settings.defaultIsModuleExports(id);
  const rule = defaultRule(option, option === 'importer' && build.manifests.isModuleByNode(importer));
  const taken = takenBy(infoOf(importer, build)?.code ?? '', source);
  // The facade is what runs the module. Whether that has an effect is up to the module.
  return {
    id: virtualId({ kind: 'view', of: id, rule, taken }),
    moduleSideEffects: true,
    meta: { uncommonTarget: resolved },
  };
}

async function intercept(
  context: PluginContext,
  source: string,
  importer: string | undefined,
  options: HookOptions,
  build: Build,
): Promise<ResolveIdResult> {
  const isInput = options.isEntry && !importer && source === build.inputs[0];
  if (options.isEntry && (!isInput || build.inputs.length > 1)) build.hasOtherEntry = true;
  const ask = (specifier: string, answer?: PartialResolvedId): Promise<PartialResolvedId | null> => {
    const custom = { uncommon: { source, answer } satisfies Trace };
    return context.resolve(specifier, importer, { ...options, custom, skipSelf: !answer });
  };
  const shortcut = importer && Object.keys(options.attributes).length === 0 ? build.shortcut : undefined;
  let resolved = await (shortcut?.resolve(
    source,
    importer!,
    () => ask(source),
    (answer) => ask(source, answer),
  ) ?? ask(source));
  if (!resolved && importer && isRelative(source)) {
    const extensions = build.instances.flatMap(({ settings }) => settings.extensions);
    const file = resolvePath(source, dirname(importer), extensions, build.options.preserveSymlinks);
    resolved = file ? await ask(file) : null;
  }
  if (!resolved || resolved.external) return resolved;
  return options.isEntry
    ? resolveEntry(resolved, source, importer, build)
    : resolveImport(resolved, source, importer!, build);
}

export function resolveId(
  context: PluginContext,
  source: string,
  importer: string | undefined,
  options: HookOptions,
  build: Build,
): ResolveIdResult | Promise<ResolveIdResult> {
  const generated = source[0] === '\0' ? sourceOf(source) : undefined;
  if (generated !== undefined) return resolveGenerated(generated, build);
  if (parseVirtual(source)) return source;
  const { custom } = options;
  const trace: Trace | undefined = custom?.uncommon;
  if (trace?.answer) return trace.answer;
  if (trace && source !== trace.source && !custom!['node-resolve']?.resolved) trace.redirected = true;
  // Rollup's own requests, and no plugin's, come with a frozen `custom`. A plugin that asks gets
  // the module itself, and is not made to wait for it to load.
  const isFromRollup =
    custom !== undefined && !trace && Object.isFrozen(custom) && (options.isEntry || importer !== undefined);
  return isFromRollup && !build.isOver ? intercept(context, source, importer, options, build) : null;
}
