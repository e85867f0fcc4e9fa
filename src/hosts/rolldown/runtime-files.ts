/**
 * The option `runtimeFiles`. Rolldown has no hooks for `import.meta` and for a computed `import()`, so these are found
 * in the rendered code of each module that may need files.
 */
import type { Node } from 'estree';
import type { Plugin, RenderedChunk } from 'rolldown';
import { buildScopes } from '../../analyze/scopes/build';
import { memberName, memberOn, stringValue } from '../../analyze/syntax/nodes';
import { parseExactly } from '../../analyze/syntax/parse';
import { descendants } from '../../analyze/syntax/walk';
import { Editor } from '../../emit/code/editor';
import { COPY_REQUIRE, STAND_INS } from '../../import-meta-names';
import type { Options } from '../../options';
import { runtimeFilesPlugin } from '../../runtime-files';
import type { OutputFiles } from '../../runtime-files/output';
import { isWrapperVariable } from '../../runtime-files/scan/callees';

/** In CommonJS output Rolldown has made `__filename` and `__dirname` of `import.meta`. */
const FREE_NAMES: Record<string, string> = {
  __filename: 'filename',
  __dirname: 'dirname',
  [STAND_INS.url]: 'url',
  [STAND_INS.require]: COPY_REQUIRE,
};

function placeModule(id: string, chunk: RenderedChunk, output: OutputFiles, editor: Editor, from: number) {
  const text = chunk.modules[id].code;
  const offset = text ? editor.code.indexOf(text, from) : -1;
  if (offset < 0) return from;
  const replace = ({ start, end }: Pick<Node, 'start' | 'end'>, code: string | undefined): void => {
    if (code !== undefined) editor.replace({ start: offset + start, end: offset + end }, code);
  };
  const { program, dynamicImports } = buildScopes(text!, parseExactly(text!).program);
  for (const node of descendants(program)) {
    if (node.type === 'MetaProperty' && node.meta.name === 'import') {
      const member = memberOn(node);
      replace(member ?? node, output.importMeta(member ? memberName(member)! : null, id, chunk.fileName));
    } else if (node.type === 'Identifier' && Object.hasOwn(FREE_NAMES, node.name)) {
      if (!node.scope || !isWrapperVariable(node, node.name)) continue;
      const fallback = node.name[0] === '_' ? undefined : '0';
      const value = output.importMeta(FREE_NAMES[node.name], id, chunk.fileName) ?? fallback;
      const isShorthand = node.parent.type === 'Property' && node.parent.shorthand;
      replace(node, value && isShorthand ? `${node.name}: ${value}` : value);
    }
  }
  for (const { start } of dynamicImports.filter((node) => stringValue(node.source) === undefined))
    replace({ start, end: text!.indexOf('(', start) + 1 }, output.dynamicImport(id, chunk.fileName)?.left);
  return offset + text!.length;
}

export function withRolldownFiles(plugins: Plugin[], options: Options): Plugin[] {
  const files = runtimeFilesPlugin(plugins, options, (outputOf) => ({
    renderChunk: {
      order: 'pre',
      handler(code, chunk, { sourcemap }) {
        const [output, editor] = [outputOf(this), new Editor(code)];
        let position = 0;
        for (const id of chunk.moduleIds.filter((id) => output?.ids.includes(id)))
          position = placeModule(id, chunk as unknown as RenderedChunk, output!, editor, position);
        const placed = editor.edited(Boolean(sourcemap));
        if (!placed) return placed;
        return { ...placed, code: output!.renderChunk(placed.code, chunk.fileName)?.code ?? placed.code };
      },
    },
  }));
  return files ? [files as Plugin, ...plugins] : plugins;
}
