/** The `sideEffects` field of a manifest, as bundlers read it. */
import { dirname, relative } from 'node:path';
import { loadPicomatch } from '../utils/libraries';
import type { Manifest, Packages } from './packages';
import { withSlashes } from '../utils/paths';

/** A package's word that its files may be left out if they are not used, but for those that it lists. */
export interface SideEffectsField {
  folder: string;
  isExcepted?: (file: string) => boolean;
}

function pledgeOf({ folder, sideEffects }: Manifest): SideEffectsField | undefined {
  if (!Array.isArray(sideEffects)) return sideEffects === false ? { folder } : undefined;
  if (sideEffects.length === 0) return { folder };
  if (!sideEffects.every((pattern) => typeof pattern === 'string' && pattern)) return undefined;
  const patterns = sideEffects.map((pattern: string) => (pattern.includes('/') ? pattern : `**/${pattern}`));
  const matches = loadPicomatch()(patterns, { dot: true });
  return { folder, isExcepted: (file) => matches(withSlashes(relative(folder, file))) };
}

export class SideEffects {
  private readonly pledges = new Map<string, SideEffectsField | undefined>();

  constructor(private readonly packages: Packages) {}

  /** A manifest without a name, such as one that only sets `type`, belongs to the package above it. */
  sideEffectsFieldOf(folder: string): SideEffectsField | undefined {
    if (!this.pledges.has(folder)) {
      const manifest = this.packages.above(folder).find((it) => it.name || it.sideEffects !== undefined);
      this.pledges.set(folder, manifest && pledgeOf(manifest));
    }
    return this.pledges.get(folder);
  }

  isFree(file: string): boolean {
    const pledge = this.sideEffectsFieldOf(dirname(file));
    return pledge !== undefined && !pledge.isExcepted?.(file);
  }
}
