/** The option `platforms`: which binaries, and which packages of binaries, are for a wanted system. */
import { headOf } from './file-kinds';
import type { PackageRoot } from './package-roots';

const OTHER_ELF_SYSTEMS = /(?<![a-z])(?:android|freebsd|openbsd|netbsd|sunos|openharmony)(?![a-z])/;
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
function targetOf(file: string, pathInPackage: string): [os: string, cpu?: string] | undefined {
  const head = headOf(file);
  if (head.toString('latin1', 0, 4) === '\x7fELF') {
    // Several systems share this format, and few of them mark their files.
    const os = OTHER_ELF_SYSTEMS.exec(pathInPackage)?.[0];
    return [os ?? 'linux', ELF_MACHINES[head[5] === 2 ? head.readUInt16BE(18) : head.readUInt16LE(18)]];
  }
  if (head.readUInt32LE(0) === 0xfeedfacf) return ['darwin', MACH_O_MACHINES[head.readUInt32LE(4)]];
  // A Java class has the same mark as a binary for several processors, and then a larger number.
  if (head.readUInt32BE(0) === 0xcafebabe && head.readUInt32BE(4) < 20) return ['darwin'];
  const at = head.toString('latin1', 0, 2) === 'MZ' ? head.readUInt32LE(60) : Infinity;
  const isPe = at < 1000 && head.toString('latin1', at, at + 4) === 'PE\0\0';
  return isPe ? ['win32', PE_MACHINES[head.readUInt16LE(at + 4)]] : undefined;
}

export const isBinary = (file: string): boolean => targetOf(file, '') !== undefined;

/** npm's rule for the fields `os` and `cpu`. */
function allows(field: unknown, value: string): boolean {
  const list = [field ?? []].flat().map(String);
  if (list.includes(`!${value}`)) return false;
  return list.includes(value) || list.every((item) => item[0] === '!' || item === 'any');
}

/** Whether a package is for certain systems only, as `@esbuild/linux-x64` is. */
export const isPerPlatform = ({ manifest }: PackageRoot): boolean => Boolean(manifest.os ?? manifest.cpu);

export class PlatformFilter {
  private readonly wanted?: string[][];

  constructor(names: readonly string[] | 'all' = [`${process.platform}-${process.arch}`]) {
    if (names !== 'all') this.wanted = names.map((name) => name.split('-'));
  }

  takesFile(file: string, root: PackageRoot): boolean {
    const target = this.wanted && targetOf(file, file.slice(root.folder.length));
    return !target || this.wanted!.some(([os, cpu]) => os === target[0] && cpu === (target[1] ?? cpu));
  }

  takesPackage({ manifest }: PackageRoot): boolean {
    return this.wanted?.some(([os, cpu]) => allows(manifest.os, os) && allows(manifest.cpu, cpu)) ?? true;
  }
}
