/** Walks a syntax tree of any depth. */
import type { Node } from 'estree';
import { walk as walkTree } from 'estree-walker';

/** estree-walker recurses. Below this depth a subtree gets a walk of its own, so no stack overflows. */
const MAX_DEPTH = 400;

/** Is given what it returned for the parent, and returns what the node's children are given. */
type Visitor<State> = (node: Node, parent: Node, state: State) => State;

/** Visits every node below `root`, parents first, and sets its `parent`. */
export function walk<State>(root: Node, initial: State, visit: Visitor<State>): void {
  const subtrees: [Node, Node | undefined, State][] = [[root, root.parent, initial]];
  for (const [subtree, above, inherited] of subtrees) {
    const states = [inherited];
    walkTree(subtree, {
      enter(node, parent, key) {
        if (key === 'parent') return this.skip();
        if (node === subtree) return;
        const state = visit(node, parent!, states[states.length - 1]);
        if (states.length < MAX_DEPTH) return void states.push(state);
        subtrees.push([node, parent!, state]);
        this.skip();
      },
      leave(node, parent) {
        states.pop();
        // Set last, since the walker takes every property that holds a node for a child.
        node.parent = (parent ?? above)!;
      },
    });
  }
}

export function descendants(root: Node): Node[] {
  const nodes = [root];
  walk(root, undefined, (node) => void nodes.push(node));
  return nodes;
}
