/** What the plan of one module may know of the modules that it requires. */
import type { Facts } from '../analyze/facts';
import type { ModuleInterface, PlanInput, RequireTarget } from './types';

/** What the plan of one module may look at: the module, and what it requires. */
export interface PlanContext {
  input: PlanInput;
  /** Traits that a module has if anything below it has them. The members of a cycle share them. */
  inherited: Pick<ModuleInterface, 'throws' | 'runsCode' | 'mayLoop' | 'selfContained' | 'chain'>;
  cyclic: boolean;
  /** In a cycle, or in one that goes through an ES module and so cannot be seen. */
  inLoop: boolean;
  /** The facts of a module, if it is in the same cycle. */
  factsInCycle(source: string): Facts | undefined;
  interfaceOf(source: string): ModuleInterface | undefined;
}

/** What the require with this index leads to. */
export const requiredTarget = ({ input }: PlanContext, call: number): RequireTarget | undefined =>
  input.targets.get(input.facts.requires[call].specifier);

/** The facts of the required module, if it is in the same cycle and so has no plan yet. */
export function requiredInCycle(context: PlanContext, call: number): Facts | undefined {
  const target = requiredTarget(context, call);
  return target?.kind === 'commonjs' ? context.factsInCycle(target.source) : undefined;
}

/** The interface of the required module, if it is CommonJS and outside the cycle. */
export function requiredInterface(context: PlanContext, call: number): ModuleInterface | undefined {
  const target = requiredTarget(context, call);
  if (target?.kind !== 'commonjs' || context.factsInCycle(target.source)) return undefined;
  return context.interfaceOf(target.source);
}

/** Whether the helpers that the analyzer took by their names are what it took them for. */
export function areHelpersVerified(context: PlanContext): boolean {
  return context.input.facts.trustedHelpers.every(({ call, name }) => {
    const target = requiredTarget(context, call);
    if (target?.kind === 'external') return true;
    return (target?.kind === 'module' ? target : requiredInterface(context, call))?.helpers?.includes(name);
  });
}
