/** What a file is for, by its name and its first bytes. */
import { closeSync, openSync, readSync } from 'node:fs';

const DEVELOPMENT_FOLDER =
  /^(?:tests?|__tests__|__mocks__|spec|docs?|examples?|demos?|bench(?:marks?)?|coverage|man|obj(?:\.target)?|\..*)$/i;
const TYPES_OR_MAP = /\.d\.[cm]?ts$|\.(?:[cm]?[jt]s|css)\.map$|\.flow$|\.tsbuildinfo$/;
const DEVELOPMENT_FILE = new RegExp(
  [
    /^\./,
    /^(?:readme|changelog|changes|history|licen[cs]e|copying|notice|authors|contributing)(?:[-_.][\w-]+)?(?:\.txt)?$(?<!\.(?:[cm]?js|json))/,
    /\.(?:md|markdown|map|[cm]?ts|tsx|coffee)$/,
    /(?:^|\.)(?:test|spec)\.[cm]?js$/,
    /^(?:[jt]sconfig.*\.json|package-lock\.json|yarn\.lock|makefile|cmakelists\.txt|cargo\.\w+)$/,
    // What an addon is built from. Some of it has the paths of the machine that built it.
    /\.(?:c|cc|cpp|h|hpp|rs|gypi?|mk|makefile|cmake|[oad]|lib|obj|pdb|vcxproj)$/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'i',
);

export const isDevelopmentFolder = (name: string): boolean => DEVELOPMENT_FOLDER.test(name);
export const isTypesOrMap = (name: string): boolean => TYPES_OR_MAP.test(name);
export const isDevelopmentFile = (name: string): boolean => isTypesOrMap(name) || DEVELOPMENT_FILE.test(name);

export const isAddon = (file: string): boolean => file.endsWith('.node');
export const isSharedLibrary = (file: string): boolean => /\.(?:so(?:\.\d+)*|dylib|dll)$/.test(file);

export function headOf(file: string): Buffer {
  const head = Buffer.alloc(1024);
  const descriptor = openSync(file, 'r');
  try {
    readSync(descriptor, head);
    return head;
  } finally {
    closeSync(descriptor);
  }
}

export const isScriptFile = (file: string): boolean =>
  /\.[cm]?js$/.test(file) ||
  (/\/[^./]+$/.test(file) && /^#!.*\bnode\b/.test(headOf(file).toString('latin1')));
