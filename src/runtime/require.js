// `require` for specifiers that are only known at run time.
//
// A table row is `[specifier, load, id]`. Paths are looked up in a tree of its own, whose root is
// the folder of the entries, so that no path of the build machine is needed.

import { outputDirname, throwModuleNotFound } from './environment.js';
import { moduleCache } from './modules.js';

var FILE_SUFFIXES = ['', '.js', '.json', '.node', '.cjs', '.mjs'];

function pathSegments(path) {
  var segments = [];
  path.split(/[\\/]/).forEach(function (segment) {
    if (segment === '..' && segments.length && segments[segments.length - 1] !== '..') segments.pop();
    else if (segment && segment !== '.') segments.push(segment);
  });
  return segments;
}

function isRelativeSpecifier(specifier) {
  return /^\.\.?(?:[\\/]|$)/.test(specifier);
}

function pathKey(path) {
  return '/' + pathSegments(path).join('/');
}

function indexRows(rows, folder) {
  var index = Object.create(null);
  rows.forEach(function (row) {
    if (row[2]) index[pathKey(row[2])] = row;
  });
  rows.forEach(function (row) {
    var isRelative = isRelativeSpecifier(row[0]);
    index[pathKey(folder + (isRelative ? '/' : '/node_modules/') + row[0])] = row;
    if (!isRelative) index[row[0]] = row;
  });
  return index;
}

/** Tries what Node tries: the file, the file with each extension, and then the folder. */
function findFileRow(index, path, suffixes) {
  var key = pathKey(path);
  var base = key === '/' ? '' : key;
  var row;
  var i;
  if (!/[\\/]$/.test(path)) for (i = 0; !row && i < suffixes.length; i++) row = index[key + suffixes[i]];
  row = row || index[base + '/'];
  for (i = 1; !row && i < suffixes.length; i++) row = index[base + '/index' + suffixes[i]];
  return row;
}

/** The way from the folder `from` to `to`. */
function relativePath(from, to) {
  var start = pathSegments(from);
  var end = pathSegments(to);
  while (start.length && start[0] === end[0]) {
    start.shift();
    end.shift();
  }
  return new Array(start.length + 1).join('../') + end.join('/');
}

/** The key in `require.cache` for a path that the module `id` has made from its `__filename`. */
export function cacheKey(path, id, filename) {
  if (path === filename) return id;
  if (typeof path !== 'string' || path in moduleCache) return path;
  var near = pathKey(id + '/../' + relativePath(outputDirname(filename), path));
  return near in moduleCache ? near : path;
}

export function throwDynamicRequire(id) {
  throwModuleNotFound(
    id,
    'Could not dynamically require "' +
      id +
      '". List the file in the dynamicRequireTargets option of rollup-plugin-uncommon, or set ignoreDynamicRequires.'
  );
}

/**
 * Makes the `require` of one file. The settings are all optional: `folder` is the file's place in
 * the tree, `dirname` its `__dirname`, `targets` gives the rows of `dynamicRequireTargets`, and
 * `fallback` is the `require` to try after the table.
 */
export function createCommonjsRequire(rows, settings) {
  var folder = settings.folder || '/';
  var fallback = settings.fallback;
  var suffixes = FILE_SUFFIXES.concat(settings.extensions || []);
  var index;

  function find(specifier) {
    index = index || indexRows(settings.targets ? settings.targets().concat(rows) : rows, folder);
    if (typeof specifier !== 'string') return undefined;
    if (isRelativeSpecifier(specifier)) return findFileRow(index, folder + '/' + specifier, suffixes);
    if (/^(?:[a-z]:)?[\\/]/i.test(specifier)) {
      var near =
        settings.dirname &&
        findFileRow(index, folder + '/' + relativePath(settings.dirname, specifier), suffixes);
      return near || findFileRow(index, specifier, suffixes);
    }
    var row = index[specifier];
    for (var segments = pathSegments(folder), depth = segments.length; !row && depth >= 0; depth--) {
      row = findFileRow(
        index,
        segments.slice(0, depth).concat('node_modules', specifier).join('/'),
        suffixes
      );
    }
    return row;
  }

  function require(specifier) {
    var row = find(specifier);
    if (row) return row[1]();
    return fallback ? fallback(specifier) : throwDynamicRequire(specifier);
  }

  require.resolve = function (specifier, options) {
    var row = find(specifier);
    if (row && row[2]) return row[2];
    if (fallback && fallback.resolve) return fallback.resolve(specifier, options);
    return row ? specifier : throwDynamicRequire(specifier);
  };
  require.resolve.paths = (fallback && fallback.resolve && fallback.resolve.paths) || Array;
  require.cache = settings.cache || (fallback && fallback.cache) || {};
  require.extensions = (fallback && fallback.extensions) || {};
  if (settings.main) Object.defineProperty(require, 'main', { enumerable: true, get: settings.main });
  return require;
}

/** webpack's `require.context`. Each key is a path from `folder`, which ends in a slash. */
export function createRequireContext(require, folder, keys) {
  function pathOf(key) {
    return keys.indexOf(key) < 0 ? throwModuleNotFound(key) : folder + key.slice(2);
  }
  function context(key) {
    return require(pathOf(key));
  }
  context.keys = function () {
    return keys.slice();
  };
  context.resolve = function (key) {
    return require.resolve(pathOf(key));
  };
  context.id = folder;
  return context;
}
