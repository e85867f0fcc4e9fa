/** Completes the object that `import * as` and `import()` give for CommonJS. */
import type { Identifier } from 'estree';
import type { RenderedChunk } from 'rollup';
import type { Editor } from '../../../emit/code/editor';
import { attempt } from '../../../utils/attempt';
import { parseVirtualId } from '../../../virtual-ids';
import type { Build } from '../build';
import { findMergeHelper, MERGE_HELPER } from '../internals';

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

export function completeNamespaces(editor: Editor, chunk: RenderedChunk, format: string, build: Build): void {
  const { code } = editor;
  if (!code.includes(MERGE_HELPER) || !chunk.moduleIds.some((id) => parseVirtualId(id, ['import']))) return;
  // A banner such as `<script>` need not be JavaScript.
  const helper = attempt(() => findMergeHelper(build.parse(code), format));
  if (!helper) return;
  const [namespace, sources] = helper.params as Identifier[];
  editor.insert(helper.body.start + 1, ` ${addHiddenMembers(namespace.name, sources.name)}`);
}
