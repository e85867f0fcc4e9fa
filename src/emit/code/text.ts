/** Users' text goes into generated code only through these functions, and so stays text. */

export const PURE = '/*#__PURE__*/ ';

const IDENTIFIER = /^[A-Za-z_$][\w$]*$/;

export function quote(text: string): string {
  return JSON.stringify(text).replace(
    /[\u2028\u2029]/g,
    (separator) => `\\u${separator.charCodeAt(0).toString(16)}`,
  );
}

export const property = (name: string): string => (IDENTIFIER.test(name) ? `.${name}` : `[${quote(name)}]`);

/** A name as it stands in an import or export list. */
export const listed = (name: string): string => (IDENTIFIER.test(name) ? name : quote(name));

/** Half a surrogate pair is the one thing that the name of an export cannot have. */
export const isExportable = (name: string): boolean => !/\p{Surrogate}/u.test(name);

/** Encodes any text as the tail of an identifier, such that different texts stay different. */
export function encodeName(name: string): string {
  return name.replace(/[^\w]/g, (character) => `$${character.charCodeAt(0).toString(16)}$`);
}

/** A word for generated names, from the name of a file, or of its folder if that says more. */
export function stemOf(id: string): string {
  const path = id.includes('?') ? id.replace(/\?[^\\/]*$/, '') : id;
  let start = path.length;
  while (start > 0 && !'\\/:\0'.includes(path[start - 1])) start--;
  const file = path.slice(start).replace(/\.[^.]*$/, '');
  const folder = file === 'index' && /node_modules[\\/]([^\\/]+)[\\/]index[^\\/]*$/.exec(path)?.[1];
  const word = (folder || file).replace(/\W+(\w?)/g, (_match, next: string) => next.toUpperCase());
  return /^[A-Za-z_]/.test(word) ? word : `_${word}`;
}

/** Keeps a function or class from taking the name of the variable that it is assigned to. */
export const UNNAMED = ['[', '][0]'] as const;
