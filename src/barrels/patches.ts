/** Whether code that holds the exports object of a barrel can replace one of its members. */
import { prescan } from '../analyze/prescan';
import type { Barrels } from '.';
import { MAY_BE_MODULE, REEXPORT } from './files';

/** A patchable member is assigned, to the exports or under a key, or is in a literal that replaces them. */
const ASSIGNMENT = /\bexports\s*(?:\.\s*[\w$]+\s*)?=[^=]|\]\s*=[^=]|\bthis\b/;
/** A file with a re-export in every so many characters has little else that could be shaken. */
const DENSE = 400;

/**
 * True for every barrel that has a patchable name. A large barrel is not parsed for this, so it may be
 * true for other CommonJS too.
 */
export function mayBePatched(file: string, text: string, barrels: Barrels): boolean {
  const isDense = text.split(REEXPORT).length * DENSE > Math.max(text.length, 10 * DENSE);
  if (isDense && !MAY_BE_MODULE.test(text) && prescan(text)) return ASSIGNMENT.test(text);
  const { members = [], stars = [] } = barrels.factsOf(file)?.exports ?? {};
  return (
    members.some(({ getter, writes, inLiteral }) => !getter || writes.length > 0 || inLiteral) ||
    stars.some(({ live }) => !live)
  );
}
