/** The option `resolve` and the platform, as options for oxc-resolver. */
import type { NapiResolveOptions } from 'oxc-resolver';
import type { ResolveOptions } from '../../types';
import type { Settings } from '../settings';
import { NODE_CONDITIONS, requireExtensions, type RequestKind } from './node';

/** How a specifier is looked up. */
export interface Lookup {
  kind: RequestKind;
  /** Whose file makes the request. A package is published for Node's extensions, whatever the project adds. */
  origin: 'package' | 'project' | 'typescript';
  /** `./type` means `type.mjs` before `type.js`. */
  prefersMjs?: boolean;
}

// TypeScript has a source file named as the file that it will be compiled to.
const SOURCES_OF = {
  '.js': ['.js', '.ts', '.tsx'],
  '.jsx': ['.jsx', '.tsx'],
  '.mjs': ['.mjs', '.mts'],
  '.cjs': ['.cjs', '.cts'],
};

function conditionsOf(platform: Settings['platform'], added: readonly string[]): string[] {
  if (platform === 'node') return [...NODE_CONDITIONS, ...added];
  // The two that @rollup/plugin-node-resolve sets, and that packages for bundlers count on.
  const mode = added.includes('development') ? [] : ['production'];
  return [...(platform === 'browser' ? ['browser'] : []), 'module', ...mode, ...added];
}

const MAIN_FIELDS = { node: ['main'], neutral: ['module', 'main'], browser: ['browser', 'module', 'main'] };

export const mainFieldsOf = (options: ResolveOptions, platform: Settings['platform']): readonly string[] =>
  options.mainFields ?? MAIN_FIELDS[platform];

export function rulesFor(lookup: Lookup, options: ResolveOptions, settings: Settings): NapiResolveOptions {
  const { kind, origin, prefersMjs } = lookup;
  const { platform } = settings;
  const { conditions = [], extensions } = options;
  const own = [...(extensions ?? []), ...settings.extensions];
  const known = origin === 'package' ? [...requireExtensions([]), ...own] : requireExtensions(own);
  if (prefersMjs) known.splice(known.indexOf('.js'), 0, '.mjs');
  // Node adds no extension to an import. Where it would refuse one for that, the file is looked for.
  const more = kind === 'import' || platform !== 'node' ? ['.mjs', '.cjs'] : [];
  return {
    conditionNames: [kind, ...conditionsOf(platform, conditions)],
    mainFields: [...mainFieldsOf(options, platform)],
    extensions: [...new Set([...known, ...more, ...(origin === 'typescript' ? ['.ts', '.tsx'] : [])])],
    ...(origin === 'typescript' && { extensionAlias: SOURCES_OF }),
    nodePath: kind === 'require' && platform === 'node',
  };
}
