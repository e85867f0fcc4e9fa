// What Node gives to every module, for bundles that may run anywhere.

export var commonjsGlobal = typeof globalThis === 'object' ? globalThis : self;

/** `__filename`, from the URL or the path of the output file. */
export function outputFilename(location) {
  var url = /^[a-z][a-z\d+.-]+:(?:\/\/([^/]*))?([^?#]*)/i.exec(location);
  if (!url) return location;
  var path = decodeURIComponent(url[2]);
  if (location.indexOf('file:') !== 0) return path;
  if (/^\/[a-z]:/i.test(path)) return path.slice(1).replace(/\//g, '\\');
  return url[1] ? ('//' + url[1] + path).replace(/\//g, '\\') : path;
}

export function outputDirname(location) {
  return outputFilename(location).replace(/[\\/][^\\/]*$/, '') || '/';
}

export function throwModuleNotFound(id, message) {
  var error = new Error(message || "Cannot find module '" + id + "'");
  error.code = 'MODULE_NOT_FOUND';
  throw error;
}
