/**
 * Gives each export a variable beside its property. Code that only reads members uses the
 * variables, and Rollup drops the unused ones. The exports object is filled only if some code in
 * the bundle asks for it, which sets the module's `escaped` flag; then every read uses the object.
 */
import type { ExportMember, ExportWrite, GetterDefinition } from '../../analyze/facts';
import { parameterName, variableName, type EmitContext } from './context';
import { readOf, runOf, valueOf, variableValue } from '../code/expressions';
import { EXPORTS, type Names } from '../code/names';
import { property, PURE, quote, UNNAMED } from '../code/text';

/** An initializer that sets the flag before any module runs, if anything in the bundle uses its result. */
export function escapeHatch(result: string, { names }: EmitContext, setup = ''): string {
  return `${PURE}(function () { ${names.own('escaped')} = true; ${setup}return ${result}; })()`;
}

class VariableExports {
  private readonly isShaken: boolean;
  private readonly escaped: string;
  private readonly handle: string;
  private readonly object: string;
  private readonly members: Map<string, ExportMember>;

  constructor(private readonly context: EmitContext) {
    const { plan, facts, names } = context;
    this.isShaken = plan.exports === 'variables';
    this.escaped = names.own('escaped');
    this.handle = names.own('handle');
    this.object =
      facts.exports.objects.length > 0 || !facts.environment.exports ? names.own('object') : 'exports';
    this.members = new Map(facts.exports.members.map((member) => [member.name, member]));
  }

  emit(): void {
    const { facts, plan, editor, names, prelude, header } = this.context;
    const { objects, reads, getters, flagStatements, shape } = facts.exports;
    for (const object of objects) editor.replace(object, this.object);
    for (const { name, writes } of this.members.values())
      for (const write of writes) if (!write.placeholder) this.write(name, write);
    for (const definition of getters) this.getters(definition);
    for (const read of reads) {
      const value = this.variableValue(read.name);
      const current = this.handle + property(read.name);
      const method = (): string => `${names.helper('methodOfExports')}(${this.handle}, ${current}, ${value})`;
      const fromObject = this.isShaken ? `${this.isEscaped} ? ${read.called ? method() : current} : ` : '';
      editor.substitute(read, fromObject + value);
    }
    for (const statement of flagStatements) {
      if (this.isShaken) editor.wrap(statement, `${this.escaped} && (`, ')');
      else editor.replace(statement, 'void 0');
    }
    if (shape.kind === 'members' && shape.conversion) {
      editor.replace(shape.conversion, `${this.escaped} && ${this.setFlag}`);
    }
    this.stars();
    this.createObject();

    const all = [...this.members.keys(), ...plan.stars.flatMap((star) => star.names.map(({ name }) => name))];
    const variables = all.map((name) => names.member(name));
    if (!this.isShaken) return void prelude.push(variables.length > 0 ? `var ${variables.join(', ')};` : '');
    header.push(
      `var ${this.escaped} = ${plan.form.kind === 'wrapped' ? names.helper('caching') : 'false'};`,
      names.declareUnset(variables),
    );
    for (const name of plan.reset) prelude.push(`${names.member(name)} = void 0;`);
    names.export(this.escaped, EXPORTS.escaped);
    for (const name of all) names.export(names.member(name), EXPORTS.member(name));
  }

  /** A function may read the exports before the literal that replaces them has been reached. */
  private get isEscaped(): string {
    const { shape } = this.context.facts.exports;
    return shape.kind === 'members' && shape.literal ? `${this.escaped} && ${this.handle}` : this.escaped;
  }

  private get setFlag(): string {
    return `${this.context.names.helper('markExports')}(${this.handle})`;
  }

  private variableValue(name: string): string {
    const { getter, reexport } = this.members.get(name)!;
    const own = getter ? 'getter' : 'value';
    return variableValue(this.context.names.member(name), reexport ? 'accessor' : own, true);
  }

  private assign(name: string): string {
    return `${this.context.names.member(name)} = `;
  }

  private createObject(): void {
    const { facts, plan, editor, names, header, prelude } = this.context;
    const { shape } = facts.exports;
    const { form } = plan;
    const statements =
      this.object !== 'exports' && facts.environment.exports ? [`var exports = ${this.object};`] : [];
    if (this.isShaken && form.kind === 'wrapped') {
      const exports = `${parameterName('module', this.context)}.exports`;
      statements.push(`var ${this.handle} = ${this.escaped} && (${exports} = ${this.object});`);
      if (form.replacesExports) {
        // A requirer that comes before the literal gets `undefined`, and so knows that it has no members.
        prelude.push(`${this.escaped} || (${exports} = void 0);`);
        statements.push(`${this.escaped} || (${exports} = 1);`);
      }
    } else if (this.isShaken) {
      const hatch = escapeHatch(this.handle, this.context, `${this.handle} = ${this.object}; `);
      header.push(names.declareUnset([this.handle, names.own('exports')]));
      statements.push(`${names.own('exports')} = ${hatch};`);
      names.export(this.handle, EXPORTS.handle);
    }
    if (shape.kind !== 'members' || !shape.literal)
      return void prelude.push(`var ${this.object} = {};`, ...statements);
    for (const { name, inLiteral } of this.members.values())
      if (inLiteral) statements.push(`${this.assign(name)}${this.object}${property(name)};`);
    editor.replace(shape.literal.target, `var ${this.object}`);
    editor.insert(shape.literal.end, `;\n${statements.join('\n').slice(0, -1)}`);
  }

  private write(name: string, write: ExportWrite): void {
    const { editor, names } = this.context;
    const { operator, value, postfix } = write;
    const variable = names.member(name);
    const current = this.handle + property(name);
    const start = this.assign(name);
    if (!value) {
      const update = (target: string): string => (postfix ? target + operator : operator + target);
      const onObject = `${this.escaped} ? [${update(current)}, ${variable} = ${current}][0] : `;
      return editor.substitute(write, (this.isShaken ? onObject : '') + update(variable));
    }
    if (write.anonymous) editor.wrap(value, ...UNNAMED);
    if (operator === '=') return editor.wrap(write, start);
    const at = editor.code.indexOf(operator, write.target.end);
    const read = this.isShaken ? `(${this.escaped} ? ${current} : ${variable})` : variable;
    editor.replace({ start: at, end: at + operator.length }, `= ${read} ${operator.slice(0, -1)} (`);
    editor.wrap(write, start, ')');
  }

  private getters(definition: GetterDefinition): void {
    const { editor, names } = this.context;
    let position = definition.start;
    for (const [index, name] of definition.names.entries()) {
      const getter = this.members.get(name)!.getter!;
      const text = `${index > 0 ? ', ' : ''}${this.assign(name)}${getter.method ? 'function ' : ''}`;
      editor.replace({ start: position, end: getter.start }, text);
      position = getter.end;
    }
    const defines = definition.names.map(
      (name) =>
        `${names.helper('defineExportGetter')}(${this.handle}, ${quote(name)}, ${names.member(name)})`,
    );
    if (definition.setsFlag) defines.unshift(this.setFlag);
    const onObject = defines.length > 1 ? `(${defines.join(', ')})` : defines[0];
    editor.replace({ start: position, end: definition.end }, `, ${this.escaped} && ${onObject}`);
  }

  private stars(): void {
    const { facts, plan, editor, names } = this.context;
    for (const [index, { link, names: passed }] of plan.stars.entries()) {
      const star = facts.exports.stars[index];
      const whole = valueOf(link, facts.requires[star.call].specifier, names);
      const steps =
        star.sources.length > 0 ? [] : [link.kind === 'whole' ? runOf(link.access, names) : whole];
      for (const member of passed) {
        const read = 'access' in link ? readOf(link.access, member, names) : whole + property(member.name);
        steps.push(this.assign(member.name) + (star.live ? `function () { return ${read}; }` : read));
      }

      for (const source of star.sources) editor.substitute(source, whole);
      editor.wrap(star, [...steps, `${this.escaped} && `].join(', '));
    }
  }
}

export const liveVariableOf = (name: string, names: Names): string =>
  names.shared(`${names.member(name)}$live`, `live ${name}`);

/** An importer gives the variable its first value, so that it sees what is on the exports object by then. */
function emitLiveVariables(context: EmitContext): void {
  const { facts, plan, editor, names, header, epilogue } = context;
  for (const { name, variable, writes } of facts.exports.members) {
    if (!plan.live.includes(name)) continue;
    const live = liveVariableOf(name, names);
    header.push(names.declareUnset([live]));
    if (plan.form.kind !== 'main') {
      const set = names.fresh(`${live}$set`);
      header.push(`function ${set}(value) { ${live} = value; }`);
      names.export(live, EXPORTS.live(name));
      names.export(set, EXPORTS.setLive(name));
    }
    const local = variable && variableName(variable.name, context);
    if (local) epilogue.push(`${live} = ${local};`);
    const current = local ?? (plan.exports === 'variables' ? names.member(name) : undefined);
    const changes = variable?.writes ?? writes.filter(({ placeholder }) => !placeholder);
    for (const write of changes) {
      const target = editor.text(write.target).replace(/^this\b/, names.own('this'));
      // The write also updates the variable that a live import refers to.
      editor.surround(write, '[', `, ${live} = ${current ?? target}][0]`);
    }
  }
}

export function rewriteExports(context: EmitContext): void {
  if (context.plan.exports !== 'object') new VariableExports(context).emit();
  emitLiveVariables(context);
}

export function keepExports({ plan, names, epilogue, footer }: EmitContext): void {
  const { form, exports, keptExports } = plan;
  const keep = (variable: string): string => `${names.helper('opaqueValue')}(${variable});`;
  if (exports === 'variables') epilogue.push(...keptExports.map((name) => keep(names.member(name))));
  else if (keptExports.length > 0 && form.kind === 'hoisted' && form.via === 'value')
    footer.push(keep(names.own('exports')));
}
