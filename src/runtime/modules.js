// Wrapped modules and their `module` objects.
//
// The bundler folds a flag whose only assignment is in unused code. Each flag below is set by the
// initializer of the export that needs it, so it is true from the start in a bundle that uses that
// export, and the code that it guards is dropped from every other bundle.

var tracking = false;
export var caching = false;

var cache = /*#__PURE__*/ Object.create(null);
var running;
var main;
var startsMain = false;
var startsImport = false;

/** The `module` of a sole entry. */
export var entryModule = { exports: {} };

/** `undefined`, in a way that no bundler can fold. It starts off a variable that is set later. */
export var notYetExported = /*#__PURE__*/ [].pop();

/**
 * Gives `value`, in a way that no bundler can see through. Unless it is annotated, the call also keeps
 * `value` in the bundle.
 */
export function opaqueValue(value) {
  return notYetExported ? notYetExported(value) : value;
}

/** A function that has no effect, and whose result no bundler can foresee. */
export var notYetUsed = Object;

/** Returns a function that runs `body` once, or again after it threw, and gives its exports. */
export function wrapCommonjs(body, id) {
  if (tracking) return wrapTracked(body, caching && id);
  // Rollup keeps all of a function that is passed to a parameter which a `try` calls.
  var run = body;
  var module;
  return function () {
    try {
      if (!module) run((module = { exports: {} }), module.exports);
    } catch (error) {
      module = 0;
      throw error;
    }
    return module.exports;
  };
}

function enterModule(module, id, parent) {
  module.id = id || '';
  module.parent = parent;
  module.children = [];
  module.loaded = false;
  running = module;
}

function wrapTracked(body, id) {
  var run = body;
  var module;
  return function () {
    var outer = running;
    var isMain = startsMain;
    // Node gives no parent to the entry, nor to a module that an ES module imports.
    var parent = startsImport ? undefined : outer || main || entryModule;
    if (isMain) parent = null;
    var siblings = (parent && parent.children) || [];
    var current = caching ? cache[id] : module;
    startsMain = startsImport = false;
    if (current) {
      if (siblings.indexOf(current) < 0) siblings.push(current);
      return current.exports;
    }
    current = module = { exports: {} };
    if (caching) cache[id] = current;
    if (isMain) main = current;
    siblings.push(current);
    enterModule(current, isMain ? '.' : id, parent);
    try {
      run(current, current.exports);
      current.loaded = true;
    } finally {
      running = outer;
      if (!current.loaded) {
        module = undefined;
        siblings.splice(siblings.indexOf(current), 1);
        if (caching) delete cache[id];
      }
    }
    return current.exports;
  };
}

/** Brackets the code of a sole entry. */
export function beginEntry(id) {
  if (tracking) {
    main = entryModule;
    enterModule(entryModule, '.', null);
    if (caching) cache[id] = entryModule;
  }
}

export function endEntry() {
  if (tracking) {
    entryModule.loaded = true;
    running = undefined;
  }
}

/** Says that the module which runs next is an entry. */
export function expectEntry() {
  if (tracking) startsMain = true;
}

/** Says that the module which runs next is imported, and not required. */
export function expectImport() {
  if (tracking) startsImport = true;
}

/** `require.main`. A module that reads `parent` or `loaded` mentions it too, to turn tracking on. */
export var mainModule = /*#__PURE__*/ (function () {
  tracking = true;
  return function () {
    return main;
  };
})();

/** `require.cache` */
export var moduleCache = /*#__PURE__*/ (function () {
  tracking = caching = true;
  return cache;
})();

var seeded = {};

/** Lets a hoisted module stand in the cache, until somebody deletes it there. */
export function seedModuleCache(id, exports) {
  if (!seeded[id]) moduleCache[id] = seeded[id] = { id: id, exports: exports, loaded: true, children: [] };
}

/** Gives `module` the properties that say where it is. The last argument only has to be evaluated. */
export function describeModule(module, id, filename, dirname, require, tracker) {
  if (module.id !== '.') module.id = id;
  module.filename = filename;
  module.path = dirname;
  module.paths = [];
  var separator = dirname.indexOf('\\') < 0 ? '/' : '\\';
  var parts = dirname.replace(/[\\/]$/, '').split(separator);
  for (; parts.length; parts.pop()) {
    if (parts[parts.length - 1] !== 'node_modules')
      module.paths.push(parts.concat('node_modules').join(separator));
  }
  if (require) module.require = require;
  if (tracker) {
    [module.parent, tracker()].forEach(function (relative) {
      if (relative && !relative.filename) {
        relative.filename = filename;
        relative.path = dirname;
        relative.paths = module.paths;
      }
      if (relative && require && !relative.require) relative.require = require;
    });
  }
}
