/** The plan for CommonJS that stays CommonJS, on hosts that link it by themselves: Rolldown and esbuild. */
import { isAbsolute } from 'node:path';
import { passesRequireOn } from '../analyze/environment';
import type { Facts, RequireCall } from '../analyze/facts';
import { isInNodeModules, isRelative } from '../utils/paths';
import { isImported, linkExternal, mayBeAskedFor } from './externals';
import { readsResolved, runsSloppy } from './runtime-require';
import type { PlanInput, RequireLink, RequireTarget } from './types';

export type HostedTarget = Extract<RequireTarget, { kind: 'hosted' }>;
export type InPlaceLink = RequireLink | HostedTarget;

interface Row {
  specifier: string;
  runtimeId?: string;
  link: InPlaceLink;
}

/** What to do about the parts of Node's environment that the host leaves out. */
export interface InPlaceEnvironment {
  runtimeId: string;
  /** Give `module` the properties that it has on Node. */
  describesModule: boolean;
  isEntry: boolean;
  sloppy: boolean;
  replacesGlobal: boolean;
  /** The code gets the `__filename` and `__dirname` of the output. */
  isOnNode: boolean;
  /** `runtimeFiles` may give the module a copy, from which its paths and its real `require` then start. */
  mayHaveCopy: boolean;
  /** The runtime id of each file that `require.resolve` asks about, unless the program goes on to read it. */
  resolves: (string | undefined)[];
  /** The `require` for computed specifiers. Behind its rows stands Node's `require`, or the host's. */
  table?: { rows: Row[]; fallback?: 'node' | 'host'; extensions: string[] };
}

export interface InPlacePlan {
  /** One for each static require. */
  links: InPlaceLink[];
  /** Absent where only requires are to be edited. */
  environment?: InPlaceEnvironment;
}

export interface InPlaceInput extends Pick<
  PlanInput,
  'id' | 'runtimeId' | 'facts' | 'settings' | 'targets' | 'optional'
> {
  isEntry: boolean;
  /** The host makes `require` work in its output. */
  hasRequire: boolean;
  dynamicTargets: { specifier: string; runtimeId: string; file: string }[];
}

type Call = Pick<RequireCall, 'specifier' | 'inTry' | 'conditional' | 'created'>;

function linkOf(call: Call, { targets, settings, hasRequire }: InPlaceInput): InPlaceLink {
  const target = call.created ? undefined : targets.get(call.specifier);
  if (target?.kind === 'hosted') return target;
  if (target?.kind !== 'external') return { kind: target?.kind === 'absent' ? 'throw' : 'keep' };
  const link = linkExternal(call, target, settings);
  // The host reports a relative path that leads nowhere.
  const isLeftToHost = target.missing
    ? isRelative(call.specifier) && isImported(link)
    : link.kind === 'node' && !target.isAddon && (hasRequire || isAbsolute(target.id));
  return isLeftToHost ? { kind: 'keep' } : link;
}

/** Whether the code only asks for a built-in in case `module.require` exists, as lodash and core-js do. */
function onlyProbesModule({ environment, computed, requires }: Facts, optional: Row[]): boolean {
  const { moduleProperties, requireEscapes, introspects } = environment;
  return (
    (moduleProperties.includes('require') || !moduleProperties.includes('*')) &&
    moduleProperties.every((name) => name === 'require' || name === 'exports' || name === '*') &&
    !requireEscapes &&
    !introspects &&
    computed.length === 0 &&
    optional.every((row) => requires.some(({ specifier }) => specifier === row.specifier))
  );
}

function isWorthARow(specifier: string, target: RequireTarget, facts: Facts): boolean {
  return target.kind === 'hosted' || (target.kind === 'external' && mayBeAskedFor(specifier, target, facts));
}

const mayHaveCopy = ({ id, settings: { runtimeFiles } }: InPlaceInput): boolean =>
  runtimeFiles !== undefined && (runtimeFiles.from === 'all' || isInNodeModules(id));

function fallbackOf(input: InPlaceInput): 'node' | 'host' | undefined {
  const { facts, settings, hasRequire } = input;
  if (settings.platform !== 'node') return settings.ignoreDynamicRequires ? 'host' : undefined;
  // In CommonJS output the host's `require` calls `module.require`, which the table replaces.
  const usesModule = facts.environment.moduleProperties.length > 0;
  return hasRequire && !mayHaveCopy(input) && !usesModule ? 'host' : 'node';
}

export function planInPlace(input: InPlaceInput): Required<InPlacePlan> {
  const { id, facts, settings, targets, dynamicTargets } = input;
  const runtimeIdOf = (specifier: string): string | undefined => {
    const target = targets.get(specifier);
    return target && 'runtimeId' in target ? target.runtimeId : undefined;
  };
  const links = facts.requires.map((call) => linkOf(call, input));
  const sloppy = runsSloppy(id, facts, settings);
  const escapes = sloppy || passesRequireOn(facts);
  const isOnNode = settings.platform === 'node';
  const optional = input.optional
    .filter((specifier) => isWorthARow(specifier, targets.get(specifier)!, facts))
    .map((specifier): Row => {
      const link = linkOf({ specifier, inTry: false, conditional: true }, input);
      return { specifier, runtimeId: runtimeIdOf(specifier), link };
    });
  const isProbe = !isOnNode && !sloppy && onlyProbesModule(facts, optional) && dynamicTargets.length === 0;
  const isDynamic = (escapes && !isProbe) || facts.environment.requireSites.length > 0;
  const rows: Row[] = [
    ...dynamicTargets.map((target): Row => ({ ...target, link: { kind: 'hosted', ...target } })),
    ...optional,
    ...(escapes ? facts.requires : []).map(({ specifier }, index) => ({ specifier, link: links[index] })),
  ];
  const fallback = fallbackOf(input);
  const extensions = settings.extensions.filter(
    (extension) => extension !== '.js' && rows.some(({ runtimeId }) => runtimeId?.endsWith(extension)),
  );
  const hasTable = isDynamic && (sloppy || rows.length > 0 || fallback !== 'host');
  return {
    links,
    environment: {
      runtimeId: input.runtimeId,
      describesModule: facts.environment.moduleProperties.length > 0 && !isProbe,
      isEntry: input.isEntry,
      sloppy,
      replacesGlobal: settings.replacesGlobal && facts.kind !== 'mixed',
      isOnNode,
      mayHaveCopy: mayHaveCopy(input),
      resolves: facts.resolves.map(({ specifier }) =>
        mayHaveCopy(input) && readsResolved(specifier, facts, settings) ? undefined : runtimeIdOf(specifier),
      ),
      table: hasTable ? { rows, fallback, extensions } : undefined,
    },
  };
}
