import { createRequire } from 'node:module';

// Most builds need none of these, so each is loaded at its first use.
const load = createRequire(import.meta.url);

export const loadAcorn = (): typeof import('acorn') => load('acorn');
export const loadIgnore = (): typeof import('ignore').default => load('ignore');
export const loadLexer = (): { parse(code: string): { exports: string[]; reexports: string[] } } =>
  load('cjs-module-lexer');
export const loadOxcResolver = (): typeof import('oxc-resolver') => load('oxc-resolver');
export const loadPicomatch = (): typeof import('picomatch') => load('picomatch');
export const loadPluginUtils = (): typeof import('@rollup/pluginutils') => load('@rollup/pluginutils');
