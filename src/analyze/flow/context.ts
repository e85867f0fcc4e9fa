/** Whether a piece of code runs as the module loads, conditionally, inside `try`, or never. */
import type { Node } from 'estree';
import { isDeferred } from './order';
import { truthOf } from './values';

/** When a piece of code runs. */
export interface ExecutionContext {
  /** In a branch that is never taken. */
  dead: boolean;
  inTry: boolean;
  conditional: boolean;
  atLoad: boolean;
}

const TOP: ExecutionContext = { dead: false, inTry: false, conditional: false, atLoad: true };
const MAY_SKIP_OR_REPEAT =
  /^(?:AssignmentPattern|ChainExpression|SwitchCase|(?:DoWhile|For|ForIn|ForOf|Labeled|While|With)Statement)$/;

function branch(outer: ExecutionContext, test: Node, taken: boolean): ExecutionContext {
  const truth = truthOf(test);
  if (truth === undefined) return { ...outer, conditional: true };
  return truth === taken ? outer : { ...outer, dead: true };
}

function within(outer: ExecutionContext, node: Node): ExecutionContext {
  const { parent } = node;
  if (isDeferred(node)) return outer.atLoad ? { ...outer, conditional: true, atLoad: false } : outer;
  switch (parent.type) {
    case 'IfStatement':
    case 'ConditionalExpression':
      return parent.test === node ? outer : branch(outer, parent.test, parent.consequent === node);
    case 'LogicalExpression':
      if (parent.left === node) return outer;
      if (parent.operator === '??') return { ...outer, conditional: true };
      return branch(outer, parent.left, parent.operator === '&&');
    case 'TryStatement':
      return { ...outer, conditional: true, inTry: outer.inTry || parent.block === node };
    case 'AssignmentExpression':
      return /^(?:\|\||&&|\?\?)=$/.test(parent.operator) ? { ...outer, conditional: true } : outer;
    default:
      return MAY_SKIP_OR_REPEAT.test(parent.type) ? { ...outer, conditional: true } : outer;
  }
}

export function contextOf(node: Node): ExecutionContext {
  const path: Node[] = [];
  let context: ExecutionContext | undefined;
  for (let current = node; !context; current = current.parent) {
    context = current.type === 'Program' ? TOP : current.context;
    if (!context) path.push(current);
  }
  for (const step of path.reverse()) {
    context = within(context, step);
    step.context = context;
  }
  return context;
}

export const isLive = (node: Node): boolean => !contextOf(node).dead;

/** Whether the expression is a statement, or a part of a comma list whose value is not used. */
export function isDiscarded(node: Node): boolean {
  const { parent } = node;
  if (parent.type !== 'SequenceExpression') return parent.type === 'ExpressionStatement';
  return parent.expressions.at(-1) !== node || isDiscarded(parent);
}

/** Whether the expression is a statement that runs exactly once, as the module loads. */
export function isTopLevelStatement(node: Node): boolean {
  return isDiscarded(node) && !contextOf(node).conditional;
}

export const inSourceOrder = <T extends { start: number }>(nodes: T[]): T[] =>
  nodes.sort((a, b) => a.start - b.start);
