import type { Span } from '../analyze/facts';
import { surfaceBelow, type Scene } from './scene';

export interface PureParts {
  members: Set<string>;
  /** `module.exports` itself. */
  value: boolean;
  /** The calls that can be dropped if their result is unused. */
  calls: Span[];
}

function isPureImport([call, name]: [number, string | null], scene: Scene): boolean {
  const surface = surfaceBelow(scene, call);
  if (!surface) return false;
  const isValue = name === null || !surface.shaken;
  return isValue ? surface.value.pure : surface.members.get(name)?.pure === true;
}

/** Follows the mentions between the definitions of a module, and into the modules below. */
export function planPurity(scene: Scene): PureParts {
  const { purity } = scene.unit.facts;
  if (!purity) return { members: new Set(), value: false, calls: [] };
  const { definitions } = purity;
  const mentionedBy = definitions.map((): number[] => []);
  for (const [index, { mentions }] of definitions.entries())
    for (const other of mentions) mentionedBy[other].push(index);

  // Both sets grow while they are walked.
  const impure = new Set<number>();
  const exposed = new Set<number>();
  const expose = (start: number): void => {
    const queue = [start];
    for (const index of queue) {
      if (exposed.has(index)) continue;
      exposed.add(index);
      // Impure code that runs at load may put anything into the data that it can reach.
      if (definitions[index].holdsData) impure.add(index);
      queue.push(...definitions[index].mentions);
    }
  };
  for (const [index, definition] of definitions.entries()) {
    if (definition.impure || !definition.imports.every((entry) => isPureImport(entry, scene)))
      impure.add(index);
  }
  for (const index of impure) {
    for (const user of mentionedBy[index]) impure.add(user);
    if (definitions[index].runs) expose(index);
  }
  return {
    members: new Set(
      purity.members
        .filter(([, sources]) => sources.every((index) => !impure.has(index)))
        .map(([name]) => name),
    ),
    value: purity.value !== undefined && !impure.has(purity.value),
    calls: definitions.flatMap(({ calls }, index) => (impure.has(index) ? [] : calls)),
  };
}
