/**
 * The strongly connected components that can be reached from `roots`, each after all that it
 * leads to. This is Tarjan's algorithm with an explicit stack, so a long chain cannot overflow.
 */
export function components<T>(roots: Iterable<T>, successors: (node: T) => T[]): T[][] {
  const found: T[][] = [];
  const order = new Map<T, number>();
  const open: T[] = [];
  const path: { node: T; rest: T[]; lowest: number; base: number }[] = [];
  const enter = (node: T): void => {
    path.push({ node, rest: [...successors(node)], lowest: order.size, base: open.length });
    order.set(node, order.size);
    open.push(node);
  };
  for (const root of roots) {
    if (!order.has(root)) enter(root);
    for (let step = path.at(-1); step; step = path.at(-1)) {
      const next = step.rest.pop();
      if (next !== undefined) {
        if (order.has(next)) step.lowest = Math.min(step.lowest, order.get(next)!);
        else enter(next);
        continue;
      }
      path.pop();
      if (step.lowest === order.get(step.node)) {
        const component = open.splice(step.base);
        for (const member of component) order.set(member, Infinity);
        found.push(component);
      } else {
        const caller = path.at(-1)!;
        caller.lowest = Math.min(caller.lowest, step.lowest);
      }
    }
  }
  return found;
}
