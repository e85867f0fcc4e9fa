/** Makes sloppy code mean the same inside an ES module: by rewrites, or else with `Function`. */
import type { SloppySite } from '../../analyze/facts';
import { WRAPPER_PARAMETERS } from '../../analyze/scopes/scope';
import { Editor } from '../code/editor';
import { PURE, quote } from '../code/text';
import { parameterName, replaceName, strictName, variableName, type RewriteContext } from './context';

function rewriteSite(site: SloppySite, context: RewriteContext): void {
  const { editor, names, prelude, facts } = context;
  const renamed = (name: string): string => strictName(name, context);
  const syncAt = (at: number): string => names.shared('syncArguments$', `arguments ${at}`);
  const startScope = (at: number, text: string): void =>
    at === 0 ? void prelude.push(text) : editor.insert(at, ` ${text}`);
  switch (site.kind) {
    case 'text':
      return editor.replace(site, site.text);
    case 'rename':
      return replaceName(site, renamed(site.name), editor);
    case 'own-name':
      return editor.replace(site, site.renamed ? renamed(site.name) : site.name);
    case 'global': {
      const global = site.inline ? 'globalThis' : names.helper('commonjsGlobal');
      return replaceName(site, `${global}.${site.name}`, editor);
    }
    case 'this':
      if (site.inline) return editor.substitute(site, '(this == null ? globalThis : Object(this))');
      return editor.substitute(site, `${names.helper('sloppyThis')}(this)`);
    case 'name':
      return editor.surround(site, `${PURE}${names.helper('withFunctionName')}(`, `, ${quote(site.name)})`);
    case 'declared-name':
      return startScope(
        site.start,
        `${names.helper('withFunctionName')}(${renamed(site.name)}, ${quote(site.name)});`,
      );
    case 'block-function': {
      const { name, scopeAt, declares, braces } = site;
      // Inside the block the name means the function, so the variable is set through a setter.
      const setter = scopeAt < 0 ? '' : names.shared(`set$${name}`, `setter ${scopeAt} ${name}`);
      const first = facts.sloppySites.find(
        (it) => it.kind === 'block-function' && it.name === name && it.scopeAt === scopeAt,
      );
      // Early versions of Rollup 4 take a `var` of the function's name for a clash.
      const declaration = declares ? `let ${name}; ` : '';
      if (setter && site === first)
        startScope(scopeAt, `${declaration}function ${setter}(value$) { ${name} = value$; }`);
      const publish = setter && ` ${setter}(${name});`;
      return editor.wrap(site, braces ? '{ ' : '', braces ? `${publish} }` : publish);
    }
    case 'ignored-write':
      return editor.surround(site, `${names.helper('forgiving')}(`, ')');
    case 'parameter-write':
      return editor.surround(site, `${names.helper('setArgument')}(arguments, ${site.index}, `, ')');
    case 'sync-arguments':
      return editor.surround(site, `${syncAt(site.tiedAt)}(`, ')');
    case 'tie-arguments': {
      const accessors = site.names
        .map((name) => variableName(name, context))
        .map((name) => `function () { return ${name}; }, function (value$) { ${name} = value$; }`);
      return startScope(
        site.start,
        `var ${syncAt(site.start)} = ${names.helper('tieArguments')}(arguments, [${accessors.join(', ')}]);`,
      );
    }
  }
}

/** Rewrites sloppy code so that it means the same in strict mode. */
export function rewriteSloppy(context: RewriteContext): void {
  for (const site of context.facts.sloppySites) rewriteSite(site, context);
}

export const wrapperParameters = (context: RewriteContext): string[] =>
  WRAPPER_PARAMETERS.map((name) => parameterName(name, context));

/**
 * An expression for the module's code as a true non-strict function with Node's five parameters.
 * Its `import()` calls stay outside the string, where the bundler can see them.
 */
export function sloppyFunction(context: RewriteContext): string {
  const { facts, editor, names } = context;
  const inner = new Editor(editor.code);
  const imports = facts.dynamicImports.map((call) => {
    const name = names.fresh('import$');
    inner.substitute(call, `${name}()`);
    return { name, load: `function () { return ${editor.text(call)}; }` };
  });
  if (facts.shebang) inner.replace({ start: 0, end: 2 }, '//');
  const head = `return function (${wrapperParameters(context).join(', ')}) {`;
  const body = inner.finish(0, head, '\n};', false).code;
  return `Function(${[...imports.map(({ name }) => name), body].map(quote).join(', ')})(${imports.map(({ load }) => load).join(', ')})`;
}
