/** What the analyzer knows about an ES module that is only required. Only the summary is kept in Rollup's cache. */
import type { NamedFunction, NameSite, ParseHazards, Span } from '../facts';
import type { ModuleImport } from './imports';

/** What an ES module loads and gives. It decides whether the module can wait for its require. */
export interface EsModuleSummary {
  requests: ModuleRequest[];
  /** The names that it exports itself or by name from another module. */
  names: string[];
  /** Those that cannot be read before their declaration has run. */
  lexicalNames: string[];
  /** Running its own statements early cannot be noticed. */
  isPure: boolean;
  throws: boolean;
  awaits: boolean;
}

/** An `import` or an `export … from`. */
export interface ModuleRequest extends Omit<ModuleImport, 'node'> {
  attributes: Record<string, string>;
  /** The module exports something of it again. */
  isPassedOn: boolean;
}

export interface ImportSite extends Span {
  /** Where the specifier's literal starts. */
  sourceAt: number;
  /** For `* as`: the text before and after the name of an export that could stand for the namespace. */
  aroundNamespace?: [before: string, after: string];
  /** Reads of its bindings while the module loads, by the name that each is imported as. */
  loadReads: (NameSite & { imported: string })[];
}

export interface TopVariable {
  name: string;
  exportedAs: string[];
  /** Where it gets its one value, if it is a `let`, `const` or class that nothing assigns to. */
  fixedBy?: Span & { kind: 'declarator' | 'class' };
  /** The function declarations of the top level that mention it. One without a name is `default`. */
  usedBy: string[];
}

/** A statement that declares variables of the top level. */
export type TopLevelDeclaration = Span & { names: string[] } & (
    | { kind: 'function' | 'class' }
    | {
        kind: 'variables';
        keyword: Span;
        list: Span;
        place: 'statement' | 'loop' | 'loop-target';
        hasPattern: boolean;
      }
  );

export interface EsModuleFacts {
  summary: EsModuleSummary;
  /** One for each of the summary's requests. */
  requestSites: ImportSite[];
  variables: TopVariable[];
  declarations: TopLevelDeclaration[];
  /** The words `export` and `export default` before declarations, and whole `export { … }` lists. */
  exportSyntax: Span[];
  /** Imported bindings in those lists. */
  exportedImports: [local: string, name: string][];
  /** An `export default` that declares no name. */
  defaultValue?: Span & { keywords: Span; value: Span; isAnonymous: boolean; isHoisted: boolean };
  namedFunctions: NamedFunction[];
  thisSites: Span[];
  hazards: ParseHazards;
  dollarNames: string[];
}
