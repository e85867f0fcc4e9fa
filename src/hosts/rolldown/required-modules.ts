/** The option `requireReturnsDefault`, for the ES modules and assets that Rolldown bundles. */
import { isAbsolute } from 'node:path';
import { hasScriptName, isJsonFile, readScript } from '../../analyze/source';
import type { Step } from '../../emit/in-place';
import { isEmptyStub } from '../../resolve/stubs';
import type { Settings } from '../../settings';
import { isFile, readText } from '../../utils/fs';
import { withoutQuery } from '../../utils/paths';

const ASSIGNS_EXPORTS = /\b(?:module|exports)\b|\bexport\s*=/;

/** Waiting for the module could close a circle, so a script is read from disk. */
function isEsModule(id: string, settings: Settings): boolean {
  const path = withoutQuery(id);
  if (path !== id || !isAbsolute(path) || !isFile(path))
    return !isEmptyStub(id) && !hasScriptName(id, settings);
  if (isJsonFile(path)) return false;
  const code = readText(path);
  try {
    const kind = readScript(path, code, settings).facts?.kind;
    return kind === 'script' ? !hasScriptName(path, settings) : kind !== 'commonjs';
  } catch {
    // Some plugin compiles it. What it makes of a script is only known if that has no way to be CommonJS.
    return !/\.[cm]?[jt]sx?$/.test(path) || !ASSIGNS_EXPORTS.test(code);
  }
}

export function defaultTakenOf(
  id: string,
  settings: Settings,
): Extract<Step, { kind: 'keep' }>['takesDefault'] {
  const result = settings.requireReturnsDefault(id);
  const mayTakeDefault = result === true || result === 'preferred' || result === 'auto';
  return mayTakeDefault && isEsModule(id, settings) ? result : undefined;
}
