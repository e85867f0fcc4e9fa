// Only Vite's dev server needs these. In a build the bundler makes the namespaces.

import { defineExportGetter, markedNamespace } from './interop.js';

/** What `require` gives for a package that Vite has pre-bundled, from its `import * as`. */
export function prebundledExports(namespace) {
  if (namespace[Symbol.toStringTag] === 'Module' && !namespace.__esModule) return markedNamespace(namespace);
  return namespace.__esModule ? namespace : namespace.default;
}

/** What `import * as` gives for CommonJS. Inherited and static members are there, but hidden. */
export function namespaceOfCommonjs(exports, defaultExport) {
  var namespace = Object.create(null);
  var builtIn = [null, Object.prototype, Function.prototype, Array.prototype];
  function add(name) {
    var enumerable = Object.prototype.propertyIsEnumerable.call(exports, name);
    if (name in namespace || name === 'default') return;
    if (!enumerable && /^(?:constructor|prototype|length|name|arguments|caller|then|__esModule)$/.test(name))
      return;
    Object.defineProperty(namespace, name, {
      enumerable: enumerable,
      get: function () {
        return exports[name];
      },
      // A method that is called on the namespace may write to its `this`.
      set: function (value) {
        exports[name] = value;
      }
    });
  }
  if (defaultExport !== undefined || !exports || !exports.__esModule || 'default' in exports) {
    defineExportGetter(namespace, 'default', function () {
      return defaultExport;
    });
  }
  var holder = Object(exports) === exports ? exports : null;
  for (; builtIn.indexOf(holder) < 0; holder = Object.getPrototypeOf(holder))
    Object.getOwnPropertyNames(holder).forEach(add);
  return namespace;
}

/** What `require` gives for an ES module: its export `"module.exports"`, if it has one. */
export function chosenExports(namespace, otherwise) {
  return 'module.exports' in namespace ? namespace['module.exports'] : otherwise();
}
