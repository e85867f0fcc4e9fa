// Runs an output as on another machine: moved away from where it was written, and from another working folder.
import { readdirSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { project, runNode } from './project.js';

export const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => statSync(join(folder, name)).isFile())
    .sort();

/** Writes a bundle, and gives the moved folder, the files in it besides the entry, and a way to run the entry. */
export async function deploy(bundle, { format = 'es', ...output } = {}) {
  const [written, folder] = [join(project(), 'dist'), join(project(), 'deployed app')];
  const extension = format === 'es' ? 'mjs' : 'cjs';
  const names = { entryFileNames: `[name].${extension}`, chunkFileNames: `chunks/[name].${extension}` };
  const place = output.file ? { file: join(written, output.file) } : { dir: written };
  const [{ fileName }] = (await bundle.write({ format, ...names, ...output, ...place })).output;
  renameSync(written, folder);
  return {
    folder,
    files: filesIn(folder).filter((name) => name !== fileName),
    run: () => runNode(join(folder, fileName), { cwd: project() }),
  };
}
