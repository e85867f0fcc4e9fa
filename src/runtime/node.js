// Only bundles for Node import this file.

import { outputDirname, outputFilename } from './environment.js';
import { moduleCache } from './modules.js';
import { nodeRequire } from './real-require.js';
import { throwDynamicRequire } from './require.js';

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

/** `require.cache`: the bundled modules, and behind them those that the real `require` has loaded. */
export var nodeModuleCache = /*#__PURE__*/ (function () {
  var real = nodeRequire.cache;
  function holder(id) {
    return id in moduleCache ? moduleCache : real;
  }
  return new Proxy(moduleCache, {
    get: function (_own, id) {
      return holder(id)[id];
    },
    has: function (_own, id) {
      return id in holder(id);
    },
    getOwnPropertyDescriptor: function (_own, id) {
      return Object.getOwnPropertyDescriptor(holder(id), id);
    },
    ownKeys: function (own) {
      var bundle = outputFilename(import.meta.url);
      return Object.keys(own).concat(
        Object.keys(real).filter(function (id) {
          return id !== bundle && !(id in own);
        })
      );
    },
    // A new entry may be meant for either `require`.
    set: function (own, id, module) {
      if (!(id in own)) real[id] = module;
      own[id] = module;
      return true;
    },
    deleteProperty: function (own, id) {
      return delete own[id] && delete real[id];
    }
  });
})();

export function outputLocation() {
  return import.meta.url;
}

/** A path relative to the output folder, from whichever chunk this code is in. */
export function fromOutputFolder(path) {
  return import.meta.outputFolder + path;
}

export function outputPath(fileName) {
  return nodeRequire('node:path').resolve(outputDirname(import.meta.url), fromOutputFolder(fileName));
}

/** Where the package is installed beside the bundle, the path of its file. Otherwise the module's id. */
export function installedPath(specifier, id, real) {
  try {
    return real ? real.resolve(specifier) : id;
  } catch (error) {
    if (error.code === 'MODULE_NOT_FOUND') return id;
    throw error;
  }
}

/** Offers a module of the project to its copy in the output, which a copied script may load. */
export function shareModule(id, load) {
  var key = Symbol.for('uncommon.modules');
  (globalThis[key] || (globalThis[key] = {}))[outputPath('.') + id] = load;
}
