/** The helpers that compiled code takes from `tslib`, `@babel/runtime` and `@swc/helpers`. */
import type { CallExpression, Identifier, Node } from 'estree';
import type { CompilerHelper } from '../facts';
import { constantValue } from '../scopes/scope';
import { literalRequire } from '../scopes/wrapper';
import { memberName, withoutComma } from '../syntax/nodes';
import { fingerprint } from './fingerprint';
import { KNOWN_HELPERS } from './known';

const HELPER_PACKAGE =
  /(?:^|node_modules\/)(?:tslib|@?babel[/-]runtime[\w-]*\/helpers|@swc\/helpers)(?:\/|$)/;

const INTEROP: CompilerHelper = { kind: 'interop', passesMarked: true };
const EXPORT_STAR: CompilerHelper = { kind: 'star', live: true, keepsOwn: true, copiesDefault: false };

/** By their names without case and underscores. */
const PACKAGE_HELPERS = new Map<string, CompilerHelper>([
  ['importdefault', INTEROP],
  ['interoprequiredefault', INTEROP],
  ['importstar', INTEROP],
  ['interoprequirewildcard', INTEROP],
  ['exportstar', EXPORT_STAR],
]);

const helperKey = (name: string): string => name.replace(/_|\.c?js$/g, '').toLowerCase();

export const isHelperPackage = (path: string): boolean => HELPER_PACKAGE.test(path.replaceAll('\\', '/'));

export interface PackagedHelper {
  helper: CompilerHelper;
  name: string;
  /** The require of the package. */
  required: Node;
}

/** Takes a helper by its name. The plan checks that against what `verifiedHelpers` finds in the package. */
export function packagedHelper(call: CallExpression): PackagedHelper | undefined {
  const callee = withoutComma(call.callee);
  const holder = callee.type === 'MemberExpression' ? callee.object : callee;
  const value = holder.type === 'Identifier' ? constantValue(holder.variable) : undefined;
  if (!value || value.end > call.start) return undefined;
  const required = value.type === 'MemberExpression' && holder === callee ? value.object : value;
  const specifier = literalRequire(required);
  if (specifier === undefined || !isHelperPackage(specifier)) return undefined;
  const access = [callee, value].find((node) => node.type === 'MemberExpression');
  const member = access ? memberName(access) : 'default';
  if (member === undefined) return undefined;
  const isOwnFile = member === 'default' || member === '_';
  const name = helperKey(isOwnFile ? specifier.slice(specifier.lastIndexOf('/') + 1) : member);
  const helper = PACKAGE_HELPERS.get(name);
  return helper && { helper, name, required };
}

/** The fingerprint that a call of the function would have in a compiled file. */
function fingerprintAsCalled(callee: Identifier, kind: CompilerHelper['kind']): string | undefined {
  const names = kind === 'star' ? ['$source', '$exports'] : ['$source'];
  const roles = new Map(names.map((role) => [{ type: 'Identifier' } as Node, role]));
  const call = { type: 'CallExpression', callee, arguments: [...roles.keys()] } as Node;
  return fingerprint(call, (node) => roles.get(node))?.hash;
}

/** The helpers that a file of such a package defines, and whose trees are those that their names stand for. */
export function verifiedHelpers(identifiers: Identifier[]): string[] {
  const verified = identifiers.filter((id) => {
    const expected = id.variable?.declarations[0] === id && PACKAGE_HELPERS.get(helperKey(id.name));
    const found = expected && KNOWN_HELPERS.get(fingerprintAsCalled(id, expected.kind) ?? '');
    return (
      found &&
      Object.entries(expected).every(([trait, value]) => found[trait as keyof CompilerHelper] === value)
    );
  });
  return [...new Set(verified.map(({ name }) => helperKey(name)))].sort();
}
