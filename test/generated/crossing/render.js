// Writes the files of a program, step by step.
import { commonjsSyntax } from './commonjs-syntax.js';
import { COMPILERS, MINIFIERS } from './compilers.js';
import { esSyntax } from './es-syntax.js';
import { graphOf, isImportable, WHOLE } from './graph.js';
import { ALL_SORTS, choose } from './values.js';

const SHARED_FILES = {
  'hooks.cjs': 'exports.list = [];\n',
  // Each task waits for the timers before it, so the time that an `import()` takes changes nothing.
  'later.cjs': `const tick = () => new Promise((resolve) => setTimeout(resolve, 0));
module.exports = (task) => { globalThis.tasks = Promise.resolve(globalThis.tasks).then(tick).then(task); };
`,
};

function renderModule(module, context) {
  const { graph, files, expectName } = context;
  const isEs = module.kind === 'es';
  const folder = module.isPledged ? 'node_modules/pledged/' : '';
  const specifierOf = ({ file }) =>
    file.startsWith('node_modules/') && !folder
      ? file.replace('node_modules/', '')
      : `./${file.slice(folder.length)}`;
  const syntax = (module.kind === 'commonjs' ? commonjsSyntax : esSyntax)(module, specifierOf, context);
  const { lines } = syntax;
  const locals = new Set();

  /** Files take their names from one short list, so that they meet in the bundle. */
  function localFor({ entry, name, id }) {
    const wanted = /^(?:|default|toString)$/.test(entry?.name ?? name) ? 'Model' : (entry?.name ?? name);
    const local = locals.has(wanted) ? `${wanted}_${id}` : wanted;
    locals.add(local);
    return local;
  }

  function shared(file, { id }) {
    files[file] = SHARED_FILES[file];
    return syntax.whole({ file, kind: 'commonjs' }, { id: `${id}_shared` });
  }

  /** One export of the step's target. Only the setup changes exports, if there is one. */
  function memberOf({ to, member }) {
    const offered = to.exports.filter(({ sort }) => sort !== 'setter' || !graph.hasSetup);
    return offered.length > 0 ? choose(offered, member) : undefined;
  }

  /** The statements and the final expression that do something with `x`. */
  function act(entry, x, step) {
    const { actions, plain, hasName } = ALL_SORTS[entry.sort];
    const { home } = entry;
    const peek = [entry.sort === 'text' ? `String(${x})` : `typeof ${x}`];
    let choices = actions(x, step.id);
    // Rollup itself renames the functions of the ES modules that the plugin leaves as they are.
    const keepsNames = home.kind !== 'es' || (!home.isEager && home.steps.some(({ kind }) => kind === 'log'));
    if (hasName && keepsNames) choices.push(`${x}.name`, `${x}.name`);
    const isLinkedByRollup = isEs || (step.kind === 'use' && step.when === 'import' && step.to.kind === 'es');
    if (isLinkedByRollup && home.kind === 'es') choices = plain?.(x) ?? peek;
    // In CommonJS output, Rollup itself gives a receiver to a function that is imported from another chunk.
    if (isEs && entry.sort === 'method' && graph.format === 'cjs' && !x.includes('.')) choices = peek;
    if (entry.addition) choices = [`${x}.${entry.addition}`];
    // A module in a cycle may not have its exports yet.
    if (step.to.index <= module.index || step.kind === 'listen') choices = peek;
    const action = choose(choices, step.action);
    return typeof action === 'string' ? ['', action] : action;
  }

  /** `isInner` puts the require beside the use, which may be in a function. */
  function use(step, isInner) {
    const entry = memberOf(step);
    if (!entry) return ['', `'nothing'`];
    if (step.to.kind === 'es') expectName(step.to, entry.name);
    if (step.to.kind === 'es' && module.kind === 'commonjs' && step.action % 7 === 0)
      return ['', `Object.keys(${syntax.whole(step.to)}).includes('${entry.name}')`];
    const start = lines.length;
    const x = syntax.read(step.to, entry, step);
    const requires = isInner && module.kind === 'commonjs' ? lines.splice(start) : [];
    const [statements, result] = act(entry, x, step);
    return [[...requires, statements].join(' ').trim(), result];
  }

  const printed = ([statements, result], { id }) => `${statements} console.log('${id}', ${result});`.trim();

  function importLater(step) {
    const { to } = step;
    const entry = memberOf(step);
    if (!entry) return;
    const isNamed = entry.name !== WHOLE && isImportable(entry, to, graph);
    if (isNamed) expectName(to, entry.name);
    const x = `${isNamed ? 'loaded' : 'loaded.default'}${entry.name && `.${entry.name}`}${entry.path}`;
    const body = printed(act(entry, x, step), step);
    lines.push(
      `${shared('later.cjs', step)}(() => import('${specifierOf(to)}').then((loaded) => { ${body} }));`,
    );
  }

  /** Declares or exports `value` in one of the ways that give a function its name. */
  function declare(step, value, local, afterwards) {
    const isNamed = new RegExp(`^(?:function|class) ${local}\\b`).test(value);
    // Rollup itself folds the parameters of a function expression that hands itself on.
    const mustDeclare = isNamed && (isEs || !step.entry);
    const way = mustDeclare
      ? 'declaration'
      : choose(['inline', 'declaration', 'declaration', 'const', 'const', 'var'], step.declaration);
    if (way === 'inline' && step.entry && !afterwards) return syntax.exportValue(step.entry, value, step);
    const isDeclaration = way === 'declaration' && isNamed;
    const declaration = isDeclaration ? value : `${way === 'var' ? 'var' : 'const'} ${local} = ${value};`;
    if (step.entry) syntax.exportDeclared(step.entry, declaration, local, step);
    else lines.push(declaration);
    lines.push(afterwards);
    if (!isDeclaration || isEs || module.isPledged) return undefined;
    // The module may also use its own function, or be able to replace it.
    if (step.also || !step.entry)
      lines.push(
        value.includes('isRetry') ? `${local}(false);` : `console.log('${step.id}', ${local}.name);`,
      );
    else if (step.goesBack && module.style !== 'whole')
      syntax.exportValue({ name: `mock_${step.id}` }, `(other) => { ${local} = other; }`, {
        ...step,
        id: `${step.id}_mock`,
      });
    return undefined;
  }

  const steps = {
    define(step) {
      if (!step.entry && (!module.isEntry || isEs)) return;
      const { spellings, afterwards, suitsEs } = ALL_SORTS[step.entry?.sort ?? step.sort];
      const local = localFor(step);
      const values = spellings(step.id, local, step.entry?.name ?? 'run');
      const value = choose(isEs && suitsEs ? values.filter(suitsEs) : values, step.spelling);
      declare(step, value, local, step.also && afterwards?.(local));
    },
    live(step) {
      if (!step.setter) steps.define(step);
      else syntax.exportLive(step, localFor(step));
    },
    relay(step) {
      if (!step.entry) return;
      const [statements, result] = use(step, step.changes && step.also);
      const local = localFor(step);
      declare({ ...step, also: false }, `function ${local}() { ${statements} return ${result}; }`, local);
    },
    result(step) {
      if (!step.entry) return;
      const [statements, result] = use(step);
      lines.push(statements);
      declare(step, result, localFor(step));
    },
    own(step) {
      if (!step.entry) return;
      const { name } = choose(module.exports, step.member);
      lines.push(`function peek_${step.id}() { return typeof module.exports${name && `.${name}`}; }`);
      syntax.exportValue(step.entry, `peek_${step.id}()`, step);
    },
    pass(step) {
      if (step.entry) syntax.pass(step);
      if (step.isStar) syntax.star(step);
      if (!step.entry?.addition) return;
      const { name, path } = step.from;
      const file = `${folder}add_${step.id}.cjs`;
      files[file] =
        `require('${specifierOf(step.to)}')${name && `.${name}`}${path}.${step.entry.addition} = 'added';\n`;
      syntax.bare({ file });
    },
    star: (step) => step.isStar && syntax.star(step),
    use(step) {
      // Rollup itself changes the order of ES modules that it moves into shared chunks.
      const canImport = isEs ? step.to.kind !== 'es' : module.kind === 'commonjs';
      if (step.when === 'import' && canImport) importLater(step);
      else if (step.when === 'now') lines.push(printed(use(step), step));
      else lines.push(`${shared('later.cjs', step)}(() => { ${printed(use(step, step.also), step)} });`);
    },
    bare(step) {
      if (!step.entry && step.goesBack && !module.isPledged) return syntax.unused(step.to, step);
      if (!step.entry) return syntax.bare(step.to);
      // The effect is only seen through an export of the requirer, which is then in use.
      const file = `${folder}mark_${step.id}.cjs`;
      files[file] = `(globalThis.marks ??= {}).${step.id} = 'marked';\n`;
      syntax.bare({ file });
      return syntax.exportValue(step.entry, `() => globalThis.marks?.${step.id}`, step);
    },
    log: ({ id }) => lines.push(`console.log('${id}');`),
    patchGlobal: ({ id }) => lines.push(`Date.now = () => '${id}';`),
    patch(step) {
      const { to, id } = step;
      if ((graph.hasSetup && !module.isSetup) || syntax.canPatch?.(to) === false || to.isPledged) return;
      const offered = to.exports.filter(
        (entry) => entry.sort === 'setter' || (entry.changes && entry.isWritable && !entry.home.isPledged),
      );
      if (offered.length === 0 || to.index <= module.index || to.kind === 'es') return;
      const { name, sort, path } = choose(offered, step.member);
      const place = `${syntax.whole(to, step)}${name && `.${name}`}${path}`;
      if (sort === 'setter') lines.push(`${place}();`);
      else if (!isEs)
        lines.push(`${place} = ${choose(ALL_SORTS[sort].spellings(id, 'patch', name), step.spelling)};`);
    },
    listen(step) {
      if (module.kind !== 'commonjs') return;
      lines.push(`${shared('hooks.cjs', step)}.list.push(() => { ${printed(use(step, true), step)} });`);
    },
    notify: (step) => lines.push(`${shared('hooks.cjs', step)}.list.splice(0).forEach((hook) => hook());`),
  };

  if (module.isEntry && graph.setup?.steps.length) syntax.bare(graph.setup);
  for (const step of module.steps)
    if (step.to || /^(?:define|live|own|log|patchGlobal|notify)$/.test(step.kind)) steps[step.kind](step);
  const code = `${syntax.finish().filter(Boolean).join('\n')}\n`;
  return MINIFIERS[graph.minifier](COMPILERS[module.kind]?.(code) ?? code, isEs);
}

/** Rollup's own chunks keep the order of ES modules only if there is one for each module. */
function splitOf({ split, format, hasCycles }, { entry, modules }) {
  if (split === 'chunks' && entry.isEager) return 'modules';
  const mayFail =
    format === 'cjs' && hasCycles && modules.some(({ kind, isEager }) => kind === 'es' && !isEager);
  return split === 'modules' && mayFail ? 'chunks' : split;
}

/**
 * Gives the files, of which the first is the entry, and how to build them. `names` has the imports that Node
 * must find for the program to count: the plugin finds more names than Node's lexer does.
 */
export function render(program) {
  const graph = graphOf(program);
  const files = { [graph.entry.file]: '' };
  const names = [];
  const expectName = ({ file }, name) => names.push({ file, name });
  const queue = new Set(graph.setup?.steps.length ? [graph.entry, graph.setup] : [graph.entry]);
  for (const module of queue) {
    files[module.file] = renderModule(module, { graph, files, expectName });
    for (const to of [module.forwardsTo, ...module.steps.map((step) => step.to)])
      if (to && files[module.file].includes(`m${to.index}.`)) queue.add(to);
  }
  if ([...queue].some(({ isPledged }) => isPledged))
    files['node_modules/pledged/package.json'] = '{ "name": "pledged", "sideEffects": false }\n';
  const { form, format, chunks } = program;
  return { files, names, form, format, chunks, split: splitOf(program, graph) };
}
