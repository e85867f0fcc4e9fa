/** Reads from the disk, without an error for what is not there. */
import { readFileSync, realpathSync, statSync, type Stats } from 'node:fs';
import { withSlashes } from './paths';

export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

export const isFile = (path: string): boolean => statOf(path)?.isFile() === true;

export const isFolder = (path: string): boolean => statOf(path)?.isDirectory() === true;

/** With slashes, without symlinks, and in the case that the file system has. */
export const realPath = (path: string): string | undefined =>
  statOf(path) && withSlashes(realpathSync.native(path));

export const withoutBom = (text: string): string => text.replace(/^\uFEFF/, '');

export const readText = (path: string): string => withoutBom(readFileSync(path, 'utf8'));
