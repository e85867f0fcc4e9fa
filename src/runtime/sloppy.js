// What sloppy mode does by itself, for code that was rewritten to run in strict mode.

/** `this` as a sloppy function sees it. */
export function sloppyThis(receiver) {
  return receiver == null ? globalThis : Object(receiver);
}

export function withFunctionName(value, name) {
  return Object.defineProperty(value, 'name', { value: name, configurable: true });
}

/** Repeats the assignment of a parameter in `arguments`, if that argument was passed. */
export function setArgument(args, index, value) {
  if (index < args.length) args[index] = value;
  return value;
}

/** Ties each passed argument to its parameter. `accessors` has a getter and a setter for each. */
export function aliasArguments(args, accessors) {
  for (var i = 0; i < args.length && 2 * i < accessors.length; i++) {
    Object.defineProperty(args, i, { get: accessors[2 * i], set: accessors[2 * i + 1] });
  }
}

/** Stands in for the object of an assignment or a `delete` that may fail, which sloppy code ignores. */
export function forgiving(object) {
  return new Proxy(
    {},
    {
      get: function (_stand, key) {
        return object[key];
      },
      set: function (_stand, key, value) {
        Reflect.set(object, key, value);
        return true;
      },
      deleteProperty: function (_stand, key) {
        Reflect.deleteProperty(object, key);
        return true;
      }
    }
  );
}
