// Between the exports objects of CommonJS and the namespaces of ES modules.

function hasOwnExport(object, name) {
  return Object.prototype.hasOwnProperty.call(object, name);
}

/** The default import under `defaultIsModuleExports: "auto"`. A proxy may throw at a read of `__esModule`. */
export function defaultOfCommonjs(exports) {
  return exports && hasOwnExport(exports, 'default') && exports.__esModule ? exports.default : exports;
}

/** The default import under `"importer"`, for an importer that does not follow Node's rule. */
export function defaultOfMarked(exports) {
  return exports && exports.__esModule ? exports.default : exports;
}

/** Stands in for a compiler's `interopRequireDefault`, of which every file has its own. */
export function withDefaultMember(exports) {
  return exports && exports.__esModule ? exports : { default: exports };
}

/** Stands in for `importStar`. Compilers differ in what they copy: see `InteropBehaviour.copies`. */
export function withAllMembers(exports, copies) {
  var copy = withDefaultMember(exports);
  if (copy === exports) return copy;
  Object.keys(Object(exports)).forEach(function (name) {
    var descriptor = Object.getOwnPropertyDescriptor(exports, name);
    if (name === 'default') return;
    if (copies === 'live') {
      defineExportGetter(copy, name, function () {
        return exports[name];
      });
    } else if (copies === 'values' || 'value' in descriptor) {
      copy[name] = exports[name];
    } else {
      Object.defineProperty(copy, name, descriptor);
    }
  });
  return copy;
}

/** A read that the bundler may drop. Exports can be `null`. */
export function readExport(exports, name) {
  return exports === null || exports === undefined ? undefined : exports[name];
}

export function markExports(exports) {
  Object.defineProperty(exports, '__esModule', { value: true });
}

export function defineExportGetter(exports, name, get) {
  Object.defineProperty(exports, name, { enumerable: true, get: get });
}

/**
 * The function to call for `exports.name()`. The module's own function is known to ignore `this`;
 * one that was patched in from outside may not.
 */
export function methodOfExports(exports, current, own) {
  return current === own || typeof current !== 'function'
    ? current
    : Function.prototype.bind.call(current, exports);
}

/**
 * What `require` gives for an ES module: its exports, the `__esModule` flag, and a way to call its default.
 * `isUnmarked`: any such flag is the one that the bundler gives a chunk in CommonJS output.
 */
export function markedNamespace(namespace, isUnmarked) {
  if (!isUnmarked && hasOwnExport(namespace, '__esModule')) return namespace;
  var target = namespace.default;
  var marked = {};
  if (typeof target === 'function') {
    marked = function callable() {
      return this instanceof callable && this !== callable
        ? Reflect.construct(target, arguments, this.constructor)
        : target.apply(this, arguments);
    };
    marked.prototype = target.prototype || marked.prototype;
  }
  markExports(marked);
  Object.keys(namespace).forEach(function (name) {
    if (name !== 'prototype' || typeof marked !== 'function') {
      defineExportGetter(marked, name, function () {
        return namespace[name];
      });
    }
  });
  return marked;
}

/** Node sets `__esModule` only on a namespace that has a default export. */
export function markedIfDefault(namespace) {
  return hasOwnExport(namespace, 'default') ? markedNamespace(namespace) : namespace;
}

/** `requireReturnsDefault: "preferred"`, where the exports are not known before the run. */
export function defaultIfPresent(namespace) {
  return namespace && hasOwnExport(namespace, 'default') ? namespace.default : namespace;
}

/** `requireReturnsDefault: "auto"`, likewise. */
export function defaultIfAlone(namespace) {
  return namespace && Object.keys(namespace).length === 1 ? defaultIfPresent(namespace) : namespace;
}
