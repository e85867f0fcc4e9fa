// Only bundles for Node import this file.

import { createRequire } from 'node:module';
import { outputDirname } from './environment.js';
import { throwDynamicRequire } from './require.js';

export var nodeRequire = /*#__PURE__*/ createRequire(import.meta.url);

/** The fallback behind `dynamicRequireTargets`, whose misses have a message of their own. */
export var nodeRequireAfterTargets = /*#__PURE__*/ (function () {
  function resolve(specifier, options) {
    try {
      return nodeRequire.resolve(specifier, options);
    } catch (error) {
      if (error.code === 'MODULE_NOT_FOUND') throwDynamicRequire(specifier);
      throw error;
    }
  }
  function fallback(specifier) {
    return nodeRequire(resolve(specifier));
  }
  fallback.resolve = resolve;
  return fallback;
})();

/** A path relative to the output folder, from whichever chunk this code is in. */
export function fromOutputFolder(path) {
  return import.meta.outputFolder + path;
}

export function outputPath(fileName) {
  return nodeRequire('node:path').resolve(outputDirname(import.meta.url), fromOutputFolder(fileName));
}
