/** Hook filters, which Rolldown tests in native code. A file that fails them never reaches JavaScript. */
import type { TopLevelFilterExpression } from 'rolldown/filter';
import { ENVIRONMENT, MODULE_START, OTHER_REQUIRE, STRICT_START } from '../../analyze/prescan';
import { BARREL_SUBSET_ID } from '../../virtual-ids';
import type { RolldownSetup } from './build';

type Expression = TopLevelFilterExpression['expr'];

// These are the objects of `rolldown/filter`, which the plugin cannot count on finding.
export const code = (pattern: RegExp): Expression => ({ kind: 'code', pattern });
export const id = (pattern: RegExp): Expression => ({ kind: 'id', pattern, params: {} });
export const not = (expr: Expression): Expression => ({ kind: 'not', expr });
export const and = (...args: Expression[]): Expression => ({ kind: 'and', args });
export const or = (...args: Expression[]): Expression => ({ kind: 'or', args });

/** Leaves out JSON and virtual modules. */
export const files = (expr: Expression): TopLevelFilterExpression[] => [
  // eslint-disable-next-line no-control-regex
  { kind: 'include', expr: and(not(id(/^\x00|\.json$/)), not(id(BARREL_SUBSET_ID)), expr) },
];

/** Passes the files of which `prescan` may not say at once that they need nothing. */
export function mayNeedEdits({ options, trustsPaths }: RolldownSetup): TopLevelFilterExpression[] {
  const requires = code(trustsPaths ? /require\(['"](?:[^.]|\.[^./])/ : /require\(/);
  const isScript = not(code(MODULE_START));
  const isUnusual = or(not(code(STRICT_START)), code(ENVIRONMENT));
  return files(or(requires, code(OTHER_REQUIRE), options.sloppy ? isScript : and(isScript, isUnusual)));
}
