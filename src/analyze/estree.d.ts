/** What the analyzer adds to the nodes of a syntax tree. */
import type { ExecutionContext } from './flow/context';
import type { Scope, Variable } from './scopes/scope';

declare module 'estree' {
  interface BaseNodeWithoutComments {
    start: number;
    end: number;
    /** Set by the walk. */
    parent: Node;
    /** Remembered by `contextOf`. */
    context?: ExecutionContext;
  }
  interface Identifier {
    /** Set by the walk on every reference that is not to a global. */
    variable?: Variable;
    scope: Scope;
  }
}
