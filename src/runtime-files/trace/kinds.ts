/** What a file is for, by its name and its first bytes. */
import { closeSync, openSync, readSync } from 'node:fs';
import type { Manifest } from './homes';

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

function headOf(file: string): Buffer {
  const head = Buffer.alloc(1024);
  const descriptor = openSync(file, 'r');
  try {
    readSync(descriptor, head);
    return head;
  } finally {
    closeSync(descriptor);
  }
}

export const isScript = (file: string): boolean =>
  /\.[cm]?js$/.test(file) ||
  (/\/[^./]+$/.test(file) && /^#!.*\bnode\b/.test(headOf(file).toString('latin1')));

const ELF_MACHINES: Record<number, string> = {
  3: 'ia32',
  21: 'ppc64',
  22: 's390x',
  40: 'arm',
  62: 'x64',
  183: 'arm64',
  243: 'riscv64',
  258: 'loong64',
};
const MACH_O_MACHINES: Record<number, string> = { 0x01000007: 'x64', 0x0100000c: 'arm64' };
// 64-bit Windows runs 32-bit programs too, so those count for any processor.
const PE_MACHINES: Record<number, string> = { 0x8664: 'x64', 0xaa64: 'arm64' };

/** The system and the processor that a binary is for, from its ELF, Mach-O or PE header. */
function targetOf(file: string, name: string): [os: string, cpu?: string] | undefined {
  const head = headOf(file);
  if (head.toString('latin1', 0, 4) === '\x7fELF') {
    // Several systems share this format, and few of them mark their files.
    const os = /(?<![a-z])(?:android|freebsd|openbsd|netbsd|sunos|openharmony)(?![a-z])/.exec(name)?.[0];
    return [os ?? 'linux', ELF_MACHINES[head[5] === 2 ? head.readUInt16BE(18) : head.readUInt16LE(18)]];
  }
  if (head.readUInt32LE(0) === 0xfeedfacf) return ['darwin', MACH_O_MACHINES[head.readUInt32LE(4)]];
  // A Java class has the same mark as a binary for several processors, and then a larger number.
  if (head.readUInt32BE(0) === 0xcafebabe && head.readUInt32BE(4) < 20) return ['darwin'];
  const at = head.toString('latin1', 0, 2) === 'MZ' ? head.readUInt32LE(60) : Infinity;
  const isPe = at < 1000 && head.toString('latin1', at, at + 4) === 'PE\0\0';
  return isPe ? ['win32', PE_MACHINES[head.readUInt16LE(at + 4)]] : undefined;
}

/** npm's rule for the fields `os` and `cpu`. */
function allows(field: unknown, value: string): boolean {
  const list = [field ?? []].flat().map(String);
  return (
    !list.includes(`!${value}`) &&
    (list.includes(value) || list.every((item) => item[0] === '!' || item === 'any'))
  );
}

export const isPerPlatform = ({ os, cpu }: Manifest): boolean => Boolean(os ?? cpu);

export class Platforms {
  private readonly wanted?: string[][];

  constructor(names: readonly string[] | 'all' = [`${process.platform}-${process.arch}`]) {
    if (names !== 'all') this.wanted = names.map((name) => name.split('-'));
  }

  /** `name` is the file's path in its package. */
  takesFile(file: string, name: string): boolean {
    const target = this.wanted && targetOf(file, name);
    return !target || this.wanted!.some(([os, cpu]) => os === target[0] && cpu === (target[1] ?? cpu));
  }

  takesPackage(manifest: Manifest): boolean {
    return this.wanted?.some(([os, cpu]) => allows(manifest.os, os) && allows(manifest.cpu, cpu)) ?? true;
  }
}
