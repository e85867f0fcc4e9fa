import type { FunctionDeclaration, Identifier, Node } from 'estree';
import { walk } from 'estree-walker';
import type { RenderedChunk } from 'rollup';
import { isFunction } from '../../../analyze/syntax/nodes';
import { Editor, type Emitted } from '../../../emit/code/editor';
import type { Build } from '../build';
import { parseVirtualId } from '../../../virtual-ids';

const MERGE_HELPER = '_mergeNamespaces';

/** How many functions a format puts around the code of a chunk. */
const depthOf = (format: string): number =>
  format === 'es' || format === 'cjs' ? 0 : format === 'system' ? 2 : 1;

/** Rollup keeps the names of its helpers from the top level of every module, so this one is its own. */
function findHelper(program: Node, depth: number): FunctionDeclaration | undefined {
  let helper: FunctionDeclaration | undefined;
  let around = 0;
  walk(program, {
    enter(node) {
      if (around === depth && node.type === 'FunctionDeclaration' && node.id.name === MERGE_HELPER)
        helper ??= node;
      if (helper || (around === depth && isFunction(node))) this.skip();
      else if (isFunction(node)) around++;
    },
    leave: (node) => void (isFunction(node) && around--),
  });
  return helper;
}

/**
 * Rollup builds the namespace object of a CommonJS module from the enumerable keys of its exports.
 * This goes first in that helper. It adds static methods and inherited members, without making them
 * enumerable, and takes away the `default` key of a compiled module that has no default export.
 * It leaves out an inherited `then`, which `import()` would call.
 */
const addHiddenMembers = (namespace: string, sources: string): string =>
  `${sources}.forEach(function (exports) {
    if (Object(exports) !== exports) return;
    if (exports.__esModule && !('default' in exports) && ${namespace}.default === undefined) delete ${namespace}.default;
    for (var holder = exports; holder && holder !== Object.prototype && holder !== Function.prototype && holder !== Array.prototype; holder = Object.getPrototypeOf(holder)) {
      Object.getOwnPropertyNames(holder).forEach(function (name) {
        if (name in ${namespace} || Object.prototype.propertyIsEnumerable.call(exports, name)) return;
        if (/^(default|constructor|prototype|length|name|arguments|caller|then|__esModule)$/.test(name)) return;
        Object.defineProperty(${namespace}, name, { get: function () { return exports[name]; } });
      });
    }
  });`.replace(/\n\s*/g, ' ');

export function completeNamespaces(
  code: string,
  { moduleIds }: RenderedChunk,
  format: string,
  withMap: boolean,
  { context, options }: Build,
): Emitted | { code: string; map: null } | null {
  if (!code.includes(MERGE_HELPER) || !moduleIds.some((id) => parseVirtualId(id)?.kind === 'view'))
    return null;
  const helper = findHelper(context.parse(code, { jsx: Boolean(options.jsx) }) as Node, depthOf(format));
  if (helper?.params.length !== 2) return null;
  const [namespace, sources] = helper.params as Identifier[];
  const at = helper.body.start + 1;
  const text = ` ${addHiddenMembers(namespace.name, sources.name)}`;
  // At the end of a line the addition moves no code, unless the output is `compact`.
  if (code[at] === '\n' || !withMap) return { code: code.slice(0, at) + text + code.slice(at), map: null };
  return new Editor(code).finish(at, text, '', true);
}
