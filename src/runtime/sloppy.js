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

/**
 * Ties each passed argument to its parameter. `accessors` has a getter and a setter for each parameter.
 * The result copies whichever side has changed since its last call to the other, and passes a value through.
 */
export function tieArguments(args, accessors) {
  var known = Array.prototype.slice.call(args, 0, accessors.length / 2);
  return function (result) {
    known.forEach(function (value, i) {
      var parameter = accessors[2 * i]();
      var element = Object.getOwnPropertyDescriptor(args, i);
      if (!element || !element.writable) delete known[i];
      else if (!Object.is(parameter, value)) args[i] = known[i] = parameter;
      else accessors[2 * i + 1]((known[i] = element.value));
    });
    return result;
  };
}

/** Stands in for the object of an assignment or a `delete` that may fail, which sloppy code ignores. */
export function forgiving(object) {
  if (object === null || object === undefined) return object;
  return new Proxy(
    {},
    {
      get: function (_stand, key) {
        return object[key];
      },
      set: function (_stand, key, value) {
        Reflect.set(Object(object), key, value, object);
        return true;
      },
      deleteProperty: function (_stand, key) {
        Reflect.deleteProperty(Object(object), key);
        return true;
      }
    }
  );
}
