// ES modules that run at their first require.
//
// Each has a state: unset, `true` once it has run, and in between the attempt that it is a part of.
// So a failure needs no `try` in the module, where it would keep the bundler from dropping anything.

export var currentAttempt;

/** Runs a module with its imports. If one throws, all that were under way stay failed. */
export function evaluateModule(run) {
  // Rollup keeps all of a function that is passed to a parameter which a `try` calls.
  var start = run;
  var outer = currentAttempt;
  var attempt = (currentAttempt = {});
  try {
    start();
  } catch (error) {
    attempt.errors = [error];
    throw error;
  } finally {
    currentAttempt = outer;
  }
}

export function hasStarted(state) {
  if (state && state.errors) throw state.errors[0];
  return state;
}

/** A read, in a cycle, of a `let`, `const` or class of a module with the given state. */
export function initializedExport(value, state, name) {
  if (state !== true) throw new ReferenceError("Cannot access '" + name + "' before initialization");
  return value;
}

/** What an ES module imports from the CommonJS module that is requiring it: each read is a new one. */
export function unfinishedExports(read) {
  return new Proxy(
    {},
    {
      get: function (_target, name) {
        return read(name);
      }
    }
  );
}
