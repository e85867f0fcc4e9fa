/** The members that an ES module reads of a default import, where it does nothing else with it. */
import type { Identifier, Program } from 'estree';
import { buildScopes } from '../../../analyze/scopes/build';
import { memberRead, stringValue } from '../../../analyze/syntax/nodes';
import type { DefaultMembers } from '../../../emit/facades';
import type { Build } from '../build';

const isDefault = (name: Identifier | Parameters<typeof stringValue>[0]): boolean =>
  (name?.type === 'Identifier' ? name.name : stringValue(name)) === 'default';

function membersBySpecifier(code: string, program: Program): Map<string, DefaultMembers | undefined> {
  const { top } = buildScopes(code, program);
  const found = new Map<string, DefaultMembers | undefined>();
  for (const node of top.isOpen ? [] : program.body) {
    if (!('specifiers' in node) || !node.source) continue;
    const specifier = stringValue(node.source)!;
    const reads = node.specifiers.flatMap((part) => {
      if (part.type === 'ExportSpecifier') return isDefault(part.local) ? [undefined] : [];
      if (part.type === 'ImportSpecifier' && !isDefault(part.imported)) return [];
      return part.local.variable!.references.map((reference) => memberRead(reference, false));
    });
    const members = found.has(specifier) ? found.get(specifier) : [];
    const isPlain = members && reads.every((read) => read !== undefined);
    found.set(
      specifier,
      isPlain
        ? [...members, ...reads.map(({ name, called }): DefaultMembers[0] => [name, called])]
        : undefined,
    );
  }
  return found;
}

const known = new WeakMap<object, ReturnType<typeof membersBySpecifier>>();

/** Only an importer of such a module is worth a parse. */
export function mayBeShaken(id: string, { modules }: Build): boolean {
  const kind = modules.conversionOf(id)?.input.facts.exports.shape.kind;
  return kind === 'members' || kind === 'forward';
}

export function defaultMembersOf(
  importer: string,
  specifier: string,
  build: Build,
): DefaultMembers | undefined {
  const info = build.context.getModuleInfo(importer);
  if (typeof info?.code !== 'string') return undefined;
  const hasDefault = (node: Program['body'][number]): boolean =>
    node.type === 'ImportDeclaration' &&
    node.source.value === specifier &&
    node.specifiers.some(({ type }) => type === 'ImportDefaultSpecifier');
  if (!(info.ast as Program).body.some(hasDefault)) return undefined;
  // The walk writes into the tree, so it cannot be the one that Rollup caches.
  const parse = (): Program =>
    build.context.parse(info.code!, { jsx: Boolean(build.options.jsx) }) as Program;
  if (!known.has(info)) known.set(info, membersBySpecifier(info.code, parse()));
  const members = known.get(info)!.get(specifier);
  // In this order, a call of a member wins over a plain read of it.
  return members && [...new Map(members.toSorted())];
}
