// The ways in which an ES module imports and exports, be it run as it is or compiled to CommonJS.
import { isCompiled, isImportable, WHOLE } from './graph.js';
import { choose, texts } from './values.js';

export function esSyntax(module, specifierOf, { graph, expectName }) {
  const lines = [];
  const from = (to) => `from '${specifierOf(to)}';`;
  const isReal = module.kind === 'es';
  const isMarked = (to) =>
    to.forwardsTo ? isMarked(to.forwardsTo) : isCompiled(to) || (to.isMarked && /members|umd/.test(to.style));
  /** Whether the default import of `to` is its exports object. */
  const defaultIsWhole = (to) => to.kind !== 'es' && (isReal || !isMarked(to));
  const hasName = (to, entry) =>
    isReal ? isImportable(entry, to, graph) : entry.name !== 'default' || !defaultIsWhole(to);

  function read(to, entry, { id, importing }) {
    const { name, path } = entry;
    const ways = [];
    if (name === WHOLE) {
      ways.push([`import i_${id}`, `i_${id}`], [`import * as i_${id}`, `i_${id}.default`]);
    } else {
      if (defaultIsWhole(to)) ways.push([`import i_${id}`, `i_${id}.${name}`]);
      if (hasName(to, entry)) {
        const named = [name === 'default' ? `import i_${id}` : `import { ${name} as i_${id} }`, `i_${id}`];
        ways.push(named, named, [`import * as i_${id}`, `i_${id}.${name}`]);
        if (isReal) expectName(to, name);
      }
    }
    const [clause, expression] = choose(ways, importing);
    lines.push(`${clause} ${from(to)}`);
    return expression + path;
  }

  function exportDeclared({ name }, declaration, local, step) {
    if (name === local && step.exporting % 3 > 0) lines.push(`export ${declaration}`);
    else lines.push(declaration, `export { ${local} as ${name} };`);
  }

  return {
    lines,
    read,
    exportDeclared,
    finish() {
      const isLink = (line) => /^(?:import|export) .*'\S+\.[cm]js';$/.test(line);
      const body = lines.filter((line) => line && !isLink(line)).join('\n');
      // Some modules declare several exports in one statement.
      const joined = body.replace(/(?<=^export const .*);\nexport const /gm, ', ');
      return [...lines.filter(isLink), module.isMarked ? joined : body, 'export {};'];
    },
    unused: (to, { id }) => lines.push(`import * as u_${id} ${from(to)}`),
    bare: (to) => lines.push(`import '${specifierOf(to)}';`),
    whole(to, { id }) {
      lines.push(`import ${defaultIsWhole(to) ? '' : '* as '}w_${id} ${from(to)}`);
      return `w_${id}`;
    },
    /** Compilers hand out copies and getters, to which nothing can be assigned. */
    canPatch: defaultIsWhole,
    exportValue(entry, value, step) {
      if (entry.name === 'default') lines.push(`export default ${value};`);
      else exportDeclared(entry, `const v_${step.id} = ${value};`, `v_${step.id}`, step);
    },
    exportLive(step, local) {
      exportDeclared(step.entry, `let ${local} = ${choose(texts(step.id), step.spelling)};`, local, step);
      if (step.setter) lines.push(`export function ${step.setter.name}() { return ${local} += '+'; }`);
    },
    pass(step) {
      const { to, entry, passesWhole } = step;
      const source = passesWhole || step.from.name === WHOLE ? 'default' : step.from.name;
      if (passesWhole && !defaultIsWhole(to)) {
        // Babel needs another plugin for `export * as`, and terser cannot parse `export * as default`.
        if (module.kind === 'babel' || entry.name === 'default')
          this.exportValue(entry, this.whole(to, step), step);
        else lines.push(`export * as ${entry.name} ${from(to)}`);
      } else if (!passesWhole && step.from.name !== WHOLE && !hasName(to, step.from)) {
        this.exportValue(entry, read(to, { ...step.from, path: '' }, step), step);
      } else if (step.exporting % 4 === 0) {
        lines.push(
          `import { ${source} as i_${step.id} } ${from(to)}`,
          `export { i_${step.id} as ${entry.name} };`,
        );
      } else {
        lines.push(`export { ${source} as ${entry.name} } ${from(to)}`);
      }
      if (isReal && step.from.name !== WHOLE && !(passesWhole && defaultIsWhole(to)))
        expectName(to, step.from.name);
    },
    star: ({ to }) => lines.push(`export * ${from(to)}`),
  };
}
