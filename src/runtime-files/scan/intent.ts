/** Guesses whether code can do without a module that it loads. This only decides if there is a warning. */
import type { Node } from 'estree';
import { isFunction, lastName } from '../../analyze/syntax/nodes';
import { descendants } from '../../analyze/syntax/walk';
import { calleeName, isCall } from './callees';

/** In a `try` whose `catch` does not always throw. */
export function isGuarded(node: Node): boolean {
  for (let inner = node; inner.type !== 'Program' && !isFunction(inner); inner = inner.parent) {
    const { parent } = inner;
    if (parent.type !== 'TryStatement' || parent.block !== inner || !parent.handler) continue;
    const { body } = parent.handler;
    const goesOn = descendants(body).some(({ type }) => type === 'ReturnStatement');
    if (goesOn || body.body.at(-1)?.type !== 'ThrowStatement') return true;
  }
  return false;
}

/** `require(configPath)` or `import(pathToFileURL(x))`: an absolute path loads the same file from a bundle. */
export function readsLikePath(node: Node): boolean {
  if (node.type === 'AwaitExpression') return readsLikePath(node.argument);
  if (isCall(node))
    return /^(?:resolve|join|sync|pathToFileURL|toString)$|path|file|url/i.test(calleeName(node));
  return /path|file|url|href|dir|resolved/i.test(lastName(node) ?? '');
}
