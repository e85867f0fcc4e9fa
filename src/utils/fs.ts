/** Reads from the disk, without an error for what is not there. */
import { readFileSync, statSync, type Stats } from 'node:fs';

export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

export const isFile = (path: string): boolean => statOf(path)?.isFile() === true;

export const withoutBom = (text: string): string => text.replace(/^\uFEFF/, '');

export const readText = (path: string): string => withoutBom(readFileSync(path, 'utf8'));
