// Decides which module each step leads to, and what each module exports. All that keeps a program within what
// the docs promise about the order and the bindings of modules is here.
//
// An export is `{ name, path, sort, home }` and some flags. `path` leads on from the export to the value,
// and `home` is the module that made the value.
import { choose } from './values.js';

/** The name under which `module.exports` itself is listed. */
export const WHOLE = '';

const NAMES = ['Model', 'run', 'check', 'extra', 'more', 'last'];
const QUIET_STEPS = ['define', 'live', 'relay', 'pass', 'star', 'bare'];

const isEs = (module) => module.kind === 'es';
export const isCompiled = (module) => !isEs(module) && module.kind !== 'commonjs';

/** The modules that `step` may load. Only modules of one sort, with no other between them, form cycles. */
function targetsOf(from, step, { modules, hasCycles }) {
  const mayGoBack = hasCycles && !from.isPledged && !from.isEager && /^(?:relay|bare|use)$/.test(step.kind);
  const isLoadable = (to) => {
    // Node refuses a cycle through both sorts, and takes the values of CommonJS at the first import.
    if (step.kind === 'listen' || from.isSetup) return !to.mayReachEs;
    // An ES module that the entry imports stays at its place, whoever else loads it.
    return !isEs(to) || to.isEager === from.isEager;
  };
  const behind = modules.filter(
    (to) =>
      to.index < from.index && modules.slice(to.index, from.index).every((it) => isEs(it) === isEs(from)),
  );
  const back = mayGoBack ? behind.filter(isLoadable).reverse() : [];
  const ahead = modules.slice(from.index + 1).filter((to) => isLoadable(to) && to.exports.length > 0);
  return back.length > 0 && (step.goesBack || ahead.length === 0) ? back : ahead;
}

/** Whether an ES import of this export is the same on Node, which takes a snapshot of what its lexer finds. */
export const isImportable = (entry, owner, graph) =>
  isEs(owner) || (entry.isListed && entry.name !== 'default' && !(entry.changes && !graph.hasSetup));

function listExports(module, graph) {
  const { kind, style } = module;
  const entries = module.exports;
  const isTaken = (name) => entries.some((entry) => entry.name === name);
  const hasMembers = kind !== 'commonjs' || style === 'members' || style === 'umd';
  // Minifiers drop esbuild's list of names, and change Babel's loop into one that the lexer does not know.
  const hidesNames = graph.minifier !== 'none' && kind === 'esbuild';
  const hidesStars = graph.minifier !== 'none' && kind !== 'typescript' && kind !== 'es';

  const add = (step, fields, wanted = step.name) => {
    const name = style === 'whole' ? WHOLE : [wanted, ...NAMES].find((it) => !isTaken(it));
    if (name === undefined || isTaken(name)) return undefined;
    const isListed =
      kind === 'commonjs'
        ? hasMembers &&
          step.way !== 'this' &&
          !(graph.minifier !== 'none' && /assign|computed/.test(step.way))
        : !hidesNames;
    const isWritable =
      name !== WHOLE && (kind === 'commonjs' ? step.way !== 'getter' : /typescript|babel/.test(kind));
    entries.push({ name, path: '', home: module, isListed, isWritable, ...fields });
    return entries.at(-1);
  };

  const starred = [];
  const star = (step) => {
    // What a required ES module passes on from CommonJS with `export *` runs early.
    if (style === 'whole' || (isEs(module) && !module.isEager && !isEs(step.to))) return;
    step.isStar = true;
    for (const entry of step.to.exports) {
      if (entry.name === WHOLE || entry.name === 'default') continue;
      if (isEs(module) && !isEs(step.to) && !entry.isListed) continue;
      const isHidden = isEs(module) && (entry.sort === 'method' || !isImportable(entry, step.to, graph));
      const isListed = entry.isListed && !hidesStars && kind !== 'commonjs' && !isEs(step.to);
      starred.push({ ...entry, isHidden, isListed, isWritable: false, source: entry });
    }
  };

  const pass = (step) => {
    // An unused module of the package need not run, so a copy could be made at another time.
    const offered = step.to.exports.filter((entry) => !(module.isPledged && entry.changes));
    if (offered.length === 0) return;
    const from = choose(offered, step.member);
    const needsWhole = isEs(module) && !isImportable(from, step.to, graph);
    step.from = from;
    step.passesWhole = from.name !== WHOLE && (needsWhole || step.importing % 4 === 0);
    // Rollup calls a member of an ES namespace without a receiver.
    if (from.sort === 'method' && !step.passesWhole) return;
    const path = step.passesWhole ? `.${from.name}${from.path}` : from.path;
    const { sort, home, changes } = from;
    const fields = { sort, home, changes, path, isWritable: false };
    step.entry = add(step, fields, step.changes ? from.name || 'default' : step.name);
    if (step.also && kind !== 'commonjs') star(step);
    // The package adds to the value in a file that it requires for that alone.
    if (step.entry && step.also && module.isPledged && kind === 'commonjs' && !isEs(home))
      step.entry.addition = /^(?:base|statics|flags|coercible)$/.test(sort) && `added_${step.id}`;
  };

  const define = (step) => {
    // See above for the package. A method of an ES module has no receiver under Rollup.
    const isRuledOut = step.sort === 'snapshot' ? module.isPledged : step.sort === 'method' && isEs(module);
    const sort = isRuledOut ? 'flags' : step.sort;
    step.entry = add(step, { sort, changes: step.changes && !module.isPledged && !isEs(module) });
    if (step.entry?.name === WHOLE && sort === 'method') step.entry.sort = 'base';
  };

  const live = (step) => {
    if (!hasMembers) return define(step);
    step.entry = add(step, { sort: 'text', changes: true }, step.name === 'default' ? 'run' : step.name);
    const name = `set_${step.entry?.name}`;
    if (step.entry) step.setter = add({ ...step }, { sort: 'setter' }, name);
    return undefined;
  };

  for (const step of module.steps) {
    if (step.kind === 'define') define(step);
    else if (step.kind === 'live') live(step);
    else if (step.kind === 'own' && kind === 'commonjs') step.entry = add(step, { sort: 'text' });
    else if (!step.to) continue;
    else if (step.kind === 'relay') step.entry = add(step, { sort: 'relay' });
    else if (step.kind === 'result') step.entry = add(step, { sort: 'text' });
    else if (step.kind === 'pass') pass(step);
    else if (step.kind === 'star') star(step);
    else if (step.kind === 'bare' && module.isPledged && kind === 'commonjs')
      step.entry = add(step, { sort: 'relay' });
  }

  // A name that two modules offer is ambiguous, or goes to whichever a helper prefers.
  const isShared = (entry) => starred.some((it) => it.name === entry.name && it.source !== entry.source);
  for (const entry of starred) {
    const own = entries.find(({ name }) => name === entry.name);
    // A handwritten copy overwrites the module's own export, or fails at a getter.
    if (kind === 'commonjs' && (own || isShared(entry)) && own?.source !== entry.source)
      module.hasClash = true;
    if (!own && !isShared(entry) && !entry.isHidden) entries.push(entry);
  }
  if (module.hasClash) {
    module.exports = entries.filter((entry) => !entry.source);
    for (const step of module.steps) step.isStar = false;
  }
}

export function graphOf(program) {
  const shapes = program.modules;
  const numbered = (steps, prefix) => steps.map((step, at) => ({ ...step, id: `${prefix}_${at}` }));
  const modules = shapes.map((shape, index) => {
    const kind = choose(program.kinds, shape.kind);
    const isPledged = index >= shapes.length - program.pledged;
    const steps = shape.steps.filter((step) => !isPledged || QUIET_STEPS.includes(step.kind));
    const file = `m${index}.${kind === 'es' ? 'mjs' : 'cjs'}`;
    return {
      ...shape,
      kind,
      index,
      isPledged,
      style: kind === 'commonjs' ? shape.style : undefined,
      file: isPledged ? `node_modules/pledged/${file}` : file,
      isEager: kind === 'es' && program.entry === 'es' && (shape.isStrict || index === 0),
      steps: numbered(steps, `m${index}`),
      exports: [],
    };
  });
  const root = (name, kind, steps) => ({
    kind,
    index: -1,
    style: kind === 'commonjs' ? 'members' : undefined,
    file: `${name}.${kind === 'es' ? 'mjs' : 'cjs'}`,
    isEager: kind === 'es',
    isSetup: name === 'setup',
    isEntry: name === 'main',
    steps: numbered(steps, name),
    exports: [],
  });
  const entry = root('main', program.entry, program.steps);
  const setup = program.setup && root('setup', 'commonjs', program.setup);
  const { hasCycles, minifier, format } = program;
  const graph = { modules, entry, setup, hasSetup: Boolean(setup), hasCycles, minifier, format };

  for (const module of modules) module.mayReachEs = modules.slice(module.index).some(isEs);
  for (const module of [...modules.toReversed(), entry, ...(setup ? [setup] : [])]) {
    for (const step of module.steps) {
      const targets = targetsOf(module, step, graph);
      // The nearest is taken more often, so that chains come about.
      if (targets.length > 0) step.to = choose([targets[0], targets[0], ...targets], step.target);
      else if (/^(?:relay|result|pass|star)$/.test(step.kind)) step.kind = 'define';
    }
    const next = modules[module.index + 1];
    if (module.style === 'forward' && next && !isEs(next)) {
      module.forwardsTo = next;
      module.steps = module.steps.filter(({ kind }) => kind === 'log');
      module.exports = [...next.exports];
    } else if (module.index >= 0) {
      if (module.style === 'forward') module.style = 'members';
      listExports(module, graph);
    }
  }
  const stops = targetsOf(entry, {}, graph).flatMap((to) =>
    to.exports.map((_entry, member) => ({ to, member })),
  );
  const tour = numbered(program.tour.slice(0, stops.length), 'tour');
  entry.steps.push(...tour.map((step, at) => ({ ...step, ...stops[at] })));
  return graph;
}
