/** Reads from the disk, without an error for what is not there. */
import { readFileSync, realpathSync, statSync, type Stats } from 'node:fs';
import { attempt } from './attempt';
import { withSlashes } from './paths';

export const statOf = (path: string): Stats | undefined =>
  attempt(() => statSync(path, { throwIfNoEntry: false }));

export const isFile = (path: string): boolean => statOf(path)?.isFile() === true;

export const isFolder = (path: string): boolean => statOf(path)?.isDirectory() === true;

/** With slashes, without symlinks, and in the case that the file system has. */
export const realPath = (path: string): string | undefined =>
  statOf(path) && withSlashes(realpathSync.native(path));

export const withoutBom = (text: string): string => text.replace(/^\uFEFF/, '');

export const readText = (path: string): string => withoutBom(readFileSync(path, 'utf8'));
