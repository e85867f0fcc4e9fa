/** The names in generated code: what modules export, and variables that clash with nothing in the source. */
import type { ModuleAccess } from '../../plan/types';
import { getOrCreate } from '../../utils/collections';
import { runtimeModuleOf, type RuntimeHelper } from './runtime';
import { encodeName, listed, quote, stemOf } from './text';

/** The names under which a converted module exports itself. */
export const EXPORTS = {
  /** A function that gives the exports object. */
  require: '__require',
  /** The exports object of a hoisted module. */
  value: '__moduleExports',
  /** In a shaken module: runs it without asking for the exports object. */
  load: 'load',
  /** In a shaken, hoisted module: the exports object if anybody asks for it. */
  handle: 'handle',
  /** In a shaken module: whether anybody in the bundle asks for the exports object. */
  escaped: 'escaped',
  /** In an import facade for the dev server: what `import * as` gives. */
  namespace: '__namespace',

  member: (name: string): string => `$${encodeName(name)}`,
  /** For an export that functions assign: a variable that follows it, and a function that sets that variable. */
  live: (name: string): string => `live$${encodeName(name)}`,
  setLive: (name: string): string => `set$${encodeName(name)}`,
};

/** What a lazy ES module exports beside its own names. Its namespace is a facade that leaves these out. */
export const LAZY_EXPORTS = { run: 'uncommon$run', state: 'uncommon$state' };

/** What the emitter needs to know of the host. */
export interface Linker {
  /** How to import the module or external that the plan calls `source`. */
  specifierOf(source: string): string;
}

/** A statement that passes on these exports of a module. */
export const reexport = (names: string[], source: string, linker: Linker): string =>
  `export { ${names.map(listed).join(', ')} } from ${quote(linker.specifierOf(source))};\n`;

export function reexportAll(source: string, linker: Linker, withDefault = false): string {
  const star = `export * from ${quote(linker.specifierOf(source))};\n`;
  return withDefault ? star + reexport(['default'], source, linker) : star;
}

/** Gives out the names of one generated module, and writes the imports that they need. */
export class Names {
  private readonly taken: Set<string>;
  private readonly counts = new Map<string, number>();
  private readonly given = new Map<string, string>();
  private readonly imports = new Map<string, Map<string, string>>();
  private readonly exports: string[] = [];
  private readonly stem: string;

  constructor(
    id: string,
    readonly linker: Linker,
    taken: string[] = [],
  ) {
    this.stem = stemOf(id);
    this.taken = new Set(taken);
  }

  /** A name that nothing else has. `wish` has to contain a `$`. */
  fresh(wish: string): string {
    let name = wish;
    let count = this.counts.get(wish) ?? 1;
    while (this.taken.has(name)) name = `${wish}${++count}`;
    this.counts.set(wish, count);
    this.taken.add(name);
    return name;
  }

  /** Like `fresh`, and the same name every time for the same `key`. */
  shared(wish: string, key = wish): string {
    return getOrCreate(this.given, key, () => this.fresh(wish));
  }

  /** The module's variable for a purpose, such as `parser$exports`. */
  own(purpose: string): string {
    return this.shared(`${this.stem}$${purpose}`);
  }

  member(name: string): string {
    return this.shared(`${this.stem}$${name.replace(/[^\w$]/g, '_')}`, `member ${name}`);
  }

  /** Imports a module for its effects. Modules are imported in the order of their first mention. */
  depend(source: string): Map<string, string> {
    return getOrCreate(this.imports, source, () => new Map());
  }

  import(source: string, name: string, wish?: string): string {
    return getOrCreate(this.depend(source), name, () => {
      const tail = name === '*' ? '' : encodeName(name.replace(/^\$|^__/, ''));
      return this.fresh(wish ?? `${stemOf(source)}$${tail}`);
    });
  }

  helper(name: RuntimeHelper): string {
    return this.import(runtimeModuleOf(name), name, `${name}$`);
  }

  /**
   * An export of a converted module. A wrapped one is read through its namespace: Rollup then counts
   * it as used only if the read ends up in the bundle, and not as soon as it has looked at it.
   */
  of({ source, wrapped }: ModuleAccess, name: string): string {
    return wrapped ? `${this.import(source, '*')}.${name}` : this.import(source, name);
  }

  /**
   * Declares variables that are assigned later. Rollup does not look into the value of such a variable, and that is
   * needed: where it can look into a function, it drops a `toString` that only `+` calls, drops a call that is only
   * there to throw, and folds parameters. It still drops the assignment if the variable is unused.
   */
  declareUnset(variables: string[]): string {
    const declarators = variables.map((variable) => `${variable} = ${this.helper('notYetExported')}`);
    return variables.length > 0 ? `var ${declarators.join(', ')};` : '';
  }

  export(local: string, name: string): void {
    this.exports.push(`${local} as ${listed(name)}`);
  }

  importStatements(): string {
    let text = '';
    for (const [source, names] of this.imports) {
      const from = quote(this.linker.specifierOf(source));
      const named = [...names]
        .filter(([name]) => name !== '*' && name !== 'default')
        .map(([name, local]) => `${listed(name)} as ${local}`);
      if (names.has('*')) text += `import * as ${names.get('*')} from ${from};\n`;
      if (names.has('default')) text += `import ${names.get('default')} from ${from};\n`;
      if (named.length > 0) text += `import { ${named.join(', ')} } from ${from};\n`;
      if (names.size === 0) text += `import ${from};\n`;
    }
    return text;
  }

  exportStatement(): string {
    return this.exports.length > 0 ? `export { ${this.exports.join(', ')} };\n` : '';
  }
}
