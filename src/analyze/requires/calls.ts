/** Finds the calls of `require`, `module.require` and `require.resolve`, static and computed. */
import type { CallExpression, Identifier, Node } from 'estree';
import { isRelative } from '../../utils/paths';
import type { ComputedRequire, RequireCall, ResolveCall } from '../facts';
import { contextOf, inSourceOrder, isDiscarded, isLive } from '../flow/context';
import type { ScopedAst } from '../scopes/build';
import { isOverwritten, wrapperMentions } from '../scopes/wrapper';
import {
  callOf,
  invocationOf,
  isOnlyTested,
  isOperandOf,
  lastName,
  namedMemberOn,
  pureAnnotation,
  span,
  stringValue,
} from '../syntax/nodes';
import { describeContext } from './context';
import { isGuardedPackage } from './hidden-requires';
import { specifiersOf } from './specifiers';

export class FoundRequires {
  calls: RequireCall[] = [];
  /** The node of each call, in the same order. */
  readonly nodes: Node[] = [];
  resolves: ResolveCall[] = [];
  readonly computed: ComputedRequire[] = [];
  /** Values that the computed requires are known to take. */
  readonly possible: string[] = [];
  /** The `require` of each computed call. */
  readonly computedCallees: Identifier[] = [];
  /** Live references to `require` that are not calls. */
  others: Identifier[] = [];
  /** References to `module` that a static `module.require()` accounts for. */
  readonly consumed = new Set<Node>();
}

export interface RequireOptions {
  /** The last segment of the file's path. */
  fileName?: string;
  isOnNode?: boolean;
}

/** The live references to one of the wrapper parameters. */
export function wrapperReferences({ top }: ScopedAst, name: string): Identifier[] {
  return inSourceOrder(wrapperMentions(top, [name]).filter(isLive));
}

const methodCallOn = (node: Node, name: string): CallExpression | undefined =>
  namedMemberOn(node, name) && callOf(node.parent);

/** Whether a computed `require.resolve` is after a path on the disk, which the id of a bundled module is not. */
function wantsFile(call: Node, pattern: string[]): boolean {
  if (!isRelative(pattern[0])) return true;
  if (isDiscarded(call) || isOnlyTested(call)) return false;
  const { parent } = call;
  const name = parent.type === 'CallExpression' && lastName(parent.callee);
  const isData = /\.(?![cm]?[jt]sx?$|json$|node$)\w+$/.test(pattern.at(-1)!);
  return isData || parent.type === 'NewExpression' || /^(?:fork|readFile|createReadStream)/.test(name || '');
}

/** Sorts the uses of `require` and `module.require` into static calls, computed calls and values. */
export function findRequires(
  tree: ScopedAst,
  references: Identifier[],
  { fileName, isOnNode }: RequireOptions,
): FoundRequires {
  const found = new FoundRequires();
  const viaModule = wrapperReferences(tree, 'module')
    .filter((reference) => !isOverwritten(reference.variable!))
    .flatMap((reference) => methodCallOn(reference, 'require')?.callee ?? []);

  for (const callee of inSourceOrder([...references, ...viaModule])) {
    const contextCall = methodCallOn(callee, 'context');
    const context = contextCall && callee.type === 'Identifier' && describeContext(contextCall);
    if (context) {
      found.computed.push(context);
      found.computedCallees.push(callee);
      continue;
    }
    const resolveCall = methodCallOn(callee, 'resolve');
    const call = resolveCall ?? invocationOf(callee);
    if (!call?.arguments.length) {
      if (callee.type === 'Identifier') found.others.push(callee);
      continue;
    }
    // `require.resolve(__filename)` is `__filename`, which is the output file.
    const ownName = resolveCall ? undefined : fileName;
    const { single, possible, patterns, isEnumerated } = specifiersOf(call.arguments[0], ownName);
    const isHidden =
      !isOnNode &&
      !resolveCall &&
      single !== undefined &&
      stringValue(call.arguments[0]) === undefined &&
      isGuardedPackage(call, single);
    if (single === undefined || call.arguments.length > 1 || isHidden) {
      const bundled =
        isOnNode && resolveCall ? patterns.filter((pattern) => !wantsFile(call, pattern)) : patterns;
      found.computed.push({ ...span(call), patterns: bundled, isEnumerated });
      if (!isHidden) found.possible.push(...possible);
      if (callee.type === 'Identifier') found.computedCallees.push(callee);
    } else if (resolveCall) {
      const isUsed = !isDiscarded(call) && !isOnlyTested(call) && !isOperandOf(call, 'typeof');
      found.resolves.push({ ...span(call), specifier: single, isUsed });
    } else {
      const { inTry, conditional, atLoad } = contextOf(call);
      found.nodes.push(call);
      found.calls.push({
        ...span(call),
        specifier: single,
        inTry,
        conditional,
        atLoad,
        annotation: pureAnnotation(tree.code, call),
        viaModule: callee.type === 'MemberExpression' || undefined,
        use: { kind: 'discarded' },
      });
      if (callee.type === 'MemberExpression') found.consumed.add(callee.object);
    }
  }
  // `require(require.resolve('./x'))` is folded as a whole.
  found.resolves = found.resolves.filter(
    ({ start }) => !found.calls.some((call) => call.start < start && start < call.end),
  );
  return found;
}
