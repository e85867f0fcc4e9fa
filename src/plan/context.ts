import type { Facts } from '../analyze/facts';
import type { Surface, Unit } from './types';

/** What the plan of one module may look at: the module, and what it requires. */
export interface Scene {
  unit: Unit;
  cyclic: boolean;
  /** In a cycle, or in one that goes through an ES module and so cannot be seen. */
  inLoop: boolean;
  isInSameCycle(source: string): boolean;
  /** For a member of the same cycle. */
  factsOf(source: string): Facts;
  surfaceOf(source: string): Surface | undefined;
}

/** The surface behind a require, if it leads to CommonJS outside the module's own cycle. */
export function surfaceBelow({ unit, isInSameCycle, surfaceOf }: Scene, call: number): Surface | undefined {
  const target = unit.targets.get(unit.facts.requires[call].specifier);
  return target?.kind === 'commonjs' && !isInSameCycle(target.source) ? surfaceOf(target.source) : undefined;
}

/** Whether the helpers that the analyzer took by their names are what it took them for. */
export function areHelpersVerified(scene: Scene): boolean {
  const { facts, targets } = scene.unit;
  return facts.trustedHelpers.every(({ call, name }) => {
    const target = targets.get(facts.requires[call].specifier);
    if (target?.kind === 'external') return true;
    return (target?.kind === 'module' ? target : surfaceBelow(scene, call))?.helpers?.includes(name);
  });
}
