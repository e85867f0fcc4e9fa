/** The aliases of a Vite or Rolldown config, which those hosts apply without telling a plugin. */

export interface Alias {
  find: string | RegExp;
  replacement: string;
}

/** What the first alias that matches makes of a specifier. */
export function applyAlias(specifier: string, aliases: readonly Alias[]): string | undefined {
  const alias = aliases.find(({ find }) =>
    typeof find === 'string'
      ? `${specifier}/`.startsWith(find.replace(/\/?$/, '/'))
      : specifier.search(find) >= 0,
  );
  return alias && specifier.replace(alias.find, alias.replacement);
}
