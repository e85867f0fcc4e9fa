/** Finds a wrapper that names its dependencies only to an AMD loader, as the files of jQuery UI do. */
import type { Facts } from '../facts';
import { isLive } from '../flow/context';
import type { ScopedAst } from '../scopes/build';
import { WRAPPER_PARAMETERS } from '../scopes/scope';
import { callOf, stringValue } from '../syntax/nodes';
import { wrapperReferences } from './calls';

export function findAmdDependencies(tree: ScopedAst): Facts['amdDependencies'] {
  const calls = (tree.globals.get('define') ?? []).flatMap((id) => callOf(id) ?? []);
  const hidden = calls.find((call) => !isLive(call));
  const list = hidden?.arguments.find((argument) => argument.type === 'ArrayExpression');
  if (!list || wrapperReferences(tree, 'require').length > 0) return undefined;
  const specifiers = list.elements
    .flatMap((element) => stringValue(element) ?? [])
    .filter((specifier) => !WRAPPER_PARAMETERS.includes(specifier));
  return specifiers.length > 0 ? { specifiers, at: hidden!.start } : undefined;
}
