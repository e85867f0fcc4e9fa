/** What an ES module takes of each module that it imports. */
import type { Node, Program } from 'estree';
import { walk } from 'estree-walker';
import type { ModuleInfo } from 'rollup';
import { stringValue } from '../../../analyze/syntax/nodes';
import type { Taken } from '../../../virtual-ids';

// Between `import` and its bracket there can only be spaces and comments.
const MAY_IMPORT_DYNAMICALLY = /\bimport\s*[(/]/;

function both(a: Taken, b: Taken): Taken {
  const has = (...kinds: Taken[]): boolean => kinds.includes(a) || kinds.includes(b);
  if (has('namespace', 'all')) return has('whole', 'all') ? 'all' : 'namespace';
  return has('whole') ? 'whole' : has('names') ? 'names' : 'default';
}

function takenByStatement(node: Program['body'][number]): Taken {
  if (node.type === 'ExportAllDeclaration') return node.exported ? 'namespace' : 'names';
  const imported =
    'specifiers' in node ? node.specifiers.map((it) => ('imported' in it ? it.imported : it.local)) : [];
  if (imported.some((name) => stringValue(name) === 'module.exports')) return 'whole';
  if (node.type !== 'ImportDeclaration') return 'names';
  if (node.specifiers.some(({ type }) => type === 'ImportNamespaceSpecifier')) return 'namespace';
  return node.specifiers.every(({ type }) => type === 'ImportDefaultSpecifier') ? 'default' : 'names';
}

export function importForms(program: Program, code: string): Map<string, Taken> {
  const forms = new Map<string, Taken>();
  const add = (source: Node | null | undefined, taken: Taken): void => {
    const specifier = stringValue(source);
    if (specifier !== undefined) forms.set(specifier, both(taken, forms.get(specifier) ?? taken));
  };
  for (const node of program.body) if ('source' in node) add(node.source, takenByStatement(node));
  if (MAY_IMPORT_DYNAMICALLY.test(code))
    walk(program, {
      enter: (node) => void (node.type === 'ImportExpression' && add(node.source, 'namespace')),
    });
  return forms;
}

const known = new WeakMap<ModuleInfo, Map<string, Taken>>();

/** The whole namespace is right where the importer does not show the specifier. */
export function takenBy(importer: ModuleInfo | null, specifier: string): Taken {
  if (typeof importer?.code !== 'string') return 'namespace';
  if (!known.has(importer)) known.set(importer, importForms(importer.ast as Program, importer.code));
  return known.get(importer)!.get(specifier) ?? 'namespace';
}
