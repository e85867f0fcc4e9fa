import type { Facts } from '../analyze/facts';
import type { ModuleInterface, PlanInput } from './types';

/** What the plan of one module may look at: the module, and what it requires. */
export interface PlanContext {
  input: PlanInput;
  cyclic: boolean;
  /** In a cycle, or in one that goes through an ES module and so cannot be seen. */
  inLoop: boolean;
  isInSameCycle(source: string): boolean;
  /** For a member of the same cycle. */
  factsOf(source: string): Facts;
  interfaceOf(source: string): ModuleInterface | undefined;
}

/** The surface behind a require, if it leads to CommonJS outside the module's own cycle. */
export function requiredInterface(
  { input, isInSameCycle, interfaceOf }: PlanContext,
  call: number,
): ModuleInterface | undefined {
  const target = input.targets.get(input.facts.requires[call].specifier);
  return target?.kind === 'commonjs' && !isInSameCycle(target.source)
    ? interfaceOf(target.source)
    : undefined;
}

/** Whether the helpers that the analyzer took by their names are what it took them for. */
export function areHelpersVerified(context: PlanContext): boolean {
  const { facts, targets } = context.input;
  return facts.trustedHelpers.every(({ call, name }) => {
    const target = targets.get(facts.requires[call].specifier);
    if (target?.kind === 'external') return true;
    return (target?.kind === 'module' ? target : requiredInterface(context, call))?.helpers?.includes(name);
  });
}
