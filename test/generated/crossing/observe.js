// Runs a program in this process with Node's own loaders, and waits for its timers and promises.
import { createRequire } from 'node:module';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { format } from 'node:util';

const load = createRequire(import.meta.url);
const REPLACED = [
  [console, 'log'],
  [globalThis, 'setTimeout'],
  [Date, 'now'],
];
const ADDED = ['tasks', 'marks'];
const LONGEST_OUTPUT = 5000;

/** Gives what `file` prints, and the first error that it does not catch. */
export async function observe(file) {
  const originals = REPLACED.map(([object, key]) => object[key]);
  const seen = { stdout: '', error: undefined };
  const timers = [];
  const fail = (error) => (seen.error ??= `${error?.name}: ${error?.message}`);
  console.log = (...values) => {
    // A function that hands itself on without end prints each time.
    if (seen.stdout.length > LONGEST_OUTPUT) throw new Error('The program does not end.');
    if (!seen.error) seen.stdout += `${format(...values)}\n`;
  };
  // Every delay is zero, so timers run in the order in which they were set.
  globalThis.setTimeout = (callback, _delay, ...values) => timers.push(() => callback(...values));
  process.on('unhandledRejection', fail);
  try {
    if (file.endsWith('.mjs')) await import(pathToFileURL(file).href);
    else load(file);
    let awaited;
    let isBusy = false;
    do {
      await nextTurn();
      timers.shift()?.();
      await nextTurn();
      if (awaited !== globalThis.tasks) {
        const tasks = globalThis.tasks;
        awaited = tasks;
        isBusy = true;
        tasks.catch(fail).then(() => (isBusy &&= awaited !== tasks));
      }
    } while (isBusy || timers.length > 0);
  } catch (error) {
    fail(error);
    await nextTurn();
  } finally {
    process.off('unhandledRejection', fail);
    for (const [index, [object, key]] of REPLACED.entries()) object[key] = originals[index];
    for (const key of ADDED) delete globalThis[key];
  }
  return seen;
}
