/**
 * Records each read, write and getter on the exports object, and the first use that needs the object itself.
 */
import type { Identifier, Node } from 'estree';
import { getOrCreate } from '../../utils/collections';
import type { Cause, ExportFacts, ExportMember, Facts, MemberRead, Span, Write } from '../facts';
import { contextOf, inSourceOrder, isTopLevelStatement } from '../flow/context';
import { runsBefore, underlyingValue } from '../flow/order';
import { evaluate } from '../flow/values';
import { helperOf } from '../helpers';
import type { ScopedAst } from '../scopes/build';
import type { Variable } from '../scopes/scope';
import { isWrapperParameter } from '../scopes/wrapper';
import {
  assignedTarget,
  assignedValue,
  endOfChain,
  isChanged,
  isFunction,
  memberName,
  memberRead,
  span,
  writeTo,
} from '../syntax/nodes';
import { descendants } from '../syntax/walk';
import { mergeThisUsage, thisUsageOf } from './this-usage';

/** The expression that a getter returns, if that is all it does. */
function returnedBy(getter: Node): Node | undefined {
  if (!isFunction(getter) || getter.async || getter.generator || getter.params.length > 0) return undefined;
  if (getter.type === 'FunctionExpression' && getter.id?.variable?.references.length) return undefined;
  const { body } = getter;
  if (body.type !== 'BlockStatement') return body;
  const [statement] = body.body;
  return body.body.length === 1 && statement.type === 'ReturnStatement'
    ? (statement.argument ?? undefined)
    : undefined;
}

function isVoid(node: Node): boolean {
  const constant = evaluate(endOfChain(node));
  return constant !== undefined && constant.value === undefined;
}

/** The outermost assignment of the chain `a = b = value` that `node` is a link of. */
function chainOf(node: Node): Node {
  let outer = node;
  while (assignedTarget(outer)) outer = outer.parent;
  return outer;
}

const isWritten = ({ writes }: ExportMember): boolean => writes.some(({ placeholder }) => !placeholder);

/** Gathers what the uses of the exports object add up to. */
export class ExportCollector {
  readonly members = new Map<string, ExportMember>();
  readonly facts: ExportFacts = {
    shape: { kind: 'members' },
    members: [],
    objects: [],
    reads: [],
    getters: [],
    stars: [],
    forwards: [],
    flagStatements: [],
    hasEsModuleFlag: false,
    settledEarly: true,
    replacedLate: false,
    value: { thisUsage: { kind: 'unknown' }, lacksEsModuleFlag: false },
  };
  /** The first use that needs the exports object itself. */
  escape: Cause | undefined;
  /** Where the `__esModule` flag is set, or `module.exports` is replaced. */
  settledAt = 0;
  /** Calls that only define exports. */
  readonly definitions = new Set<Node>();
  /** Nodes that a recognized statement explains, so that they need no look of their own. */
  readonly accounted = new Set<Node>();
  /** The variables that hold recognized helpers. Defining them has no effect. */
  readonly helpers = new Set<Variable>();
  readonly trusted: Facts['trustedHelpers'] = [];
  readonly helperReads: MemberRead[] = [];
  private readonly targets: [ExportMember, Node][] = [];

  constructor(
    readonly tree: ScopedAst,
    /** The require behind each node that gives a required module. */
    readonly requireOf = new Map<Node, number>(),
  ) {}

  /** Notes that the facts rely on what a helper does, if `call` is the call of one. */
  accept(call: Node): void {
    const { variables = [], packaged } = helperOf(call) ?? {};
    for (const variable of variables) this.helpers.add(variable);
    if (!packaged) return;
    const { name, required } = packaged;
    const index = this.requireOf.get(required)!;
    if (this.trusted.some((helper) => helper.call === index && helper.name === name)) return;
    this.trusted.push({ call: index, name });
    const read = memberRead(required, true);
    if (read) this.helperReads.push(read);
  }

  /** `exports.a = void 0` is only a placeholder if no other write can come before it. */
  settlePlaceholders(): void {
    for (const [{ writes }, target] of this.targets) {
      for (const write of writes) {
        if (write.placeholder && runsBefore(target, write.start, this.tree.top) !== 'never')
          write.placeholder = false;
      }
    }
  }

  escapes(reason: string, node: Span): void {
    if (!this.escape || node.start < this.escape.at) this.escape = { reason, at: node.start };
  }

  member(name: string, node: Node): ExportMember {
    if (name === '__proto__') this.escapes('assigns `__proto__`', node);
    return getOrCreate(this.members, name, () => ({
      name,
      at: node.start,
      always: false,
      mutable: false,
      thisUsage: { kind: 'ignores' },
      writes: [],
    }));
  }

  /** A member that is given a value of which nothing is known. */
  opaqueMember(name: string, node: Node): ExportMember {
    return Object.assign(this.member(name, node), { thisUsage: { kind: 'unknown' } });
  }

  addFlagStatement(statement: Node, isEsModule: boolean): void {
    this.facts.flagStatements.push(span(statement));
    this.definitions.add(statement);
    if (isEsModule) this.setEsModuleFlag(statement);
  }

  private setEsModuleFlag(statement: Node): void {
    this.facts.hasEsModuleFlag = true;
    this.settledAt = Math.max(this.settledAt, statement.start);
  }

  /** Handles `object.name` in any position. */
  access(object: Node, member: Node & { type: 'MemberExpression' }): void {
    const name = memberName(member);
    if (name === undefined) return this.escapes('uses a computed key on its exports', member);
    const { atLoad } = contextOf(member);
    const read = memberRead(object, atLoad);
    if (read) return void this.facts.reads.push(read);
    if (object.type !== 'Identifier') this.facts.objects.push(span(object));
    const write = writeTo(member);
    if (!write) {
      if (isChanged(member) && !atLoad)
        Object.assign(this.opaqueMember(name, member), { mutable: true, untracked: true });
      return this.escapes('deletes an export, or assigns one in a pattern', member);
    }
    const value = assignedValue(member);
    if (object.type === 'ThisExpression' && !atLoad) this.member(name, member).untracked = true;
    if (name !== '__esModule') return this.write(name, member, write, value);
    if (value && evaluate(value)?.value && isTopLevelStatement(member.parent))
      this.addFlagStatement(member.parent, true);
    else this.escapes('may or may not set `__esModule`', member);
  }

  private write(name: string, target: Node, write: Write, value: Node | undefined): void {
    const member = this.member(name, target);
    const chain = chainOf(target.parent);
    const { atLoad, conditional } = contextOf(target);
    const isFirst = !isWritten(member) && !member.inLiteral;
    const placeholder = value !== undefined && isFirst && isVoid(value) && isTopLevelStatement(chain);
    if (/^(?:\|\||&&|\?\?)=$/.test(write.operator))
      this.escapes('assigns an export with a logical operator', target);
    const operator = value || !write.value ? '' : this.tree.code.slice(target.end, write.value.start);
    if (operator && operator.replace(/[\s(]/g, '') !== write.operator)
      this.escapes('has a bracket or a comment before the operator that updates an export', target);
    if (!atLoad) this.targets.push([member, target]);
    if (member.getter && !placeholder) this.escapes('assigns an export that has a getter', target);
    member.writes.push(Object.assign(write, { placeholder }));
    member.always ||= !conditional;
    member.mutable ||= !atLoad;
    if (!value) member.thisUsage = mergeThisUsage(member.thisUsage, { kind: 'ignores' });
    if (!value || placeholder) return;
    const thisUsage = thisUsageOf(value, this);
    member.thisUsage = isFirst && !conditional ? thisUsage : mergeThisUsage(member.thisUsage, thisUsage);
  }

  /** Handles a statement that defines nothing but the given getters. */
  getters(statement: Node, getters: { name: string; node: Node; method: boolean }[], setsFlag = false): void {
    if (setsFlag) this.setEsModuleFlag(statement);
    for (const { name, node, method } of getters) {
      const member = this.member(name, statement);
      const value = returnedBy(node);
      const thisUsage = value ? thisUsageOf(value, this) : ({ kind: 'unknown' } as const);
      const isSimple =
        value?.type === 'Identifier'
          ? value.variable?.kind !== 'wrapper' && value.variable !== undefined
          : value?.type === 'MemberExpression' &&
            !descendants(value).some((part) => isWrapperParameter(part, 'require')) &&
            this.requireOf.has(underlyingValue(value.object)) &&
            thisUsage.kind === 'required';
      if (!isSimple) this.escapes('has a getter that does more than return a variable', node);
      const isDefined = member.getter || member.inLiteral || isWritten(member);
      if (isDefined || name === '__esModule') this.escapes('defines an export twice', node);
      Object.assign(member, { getter: { ...span(node), method }, always: true, thisUsage });
      if (value?.type === 'Identifier') this.followVariable(member, value);
      else if (thisUsage.kind === 'required') member.reexport = true;
    }
    this.facts.getters.push({ ...span(statement), names: getters.map(({ name }) => name), setsFlag });
    this.definitions.add(statement);
  }

  private followVariable(member: ExportMember, { variable, name }: Identifier): void {
    const targets = variable?.references.filter((id) => isChanged(id) && !contextOf(id).atLoad) ?? [];
    if (targets.length === 0) return;
    member.mutable = true;
    const writes = inSourceOrder(targets).map(writeTo);
    if (variable!.scope === this.tree.top && writes.every((write) => write !== undefined))
      member.variable = { name, writes };
  }
}
