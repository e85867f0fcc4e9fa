declare module '*?raw' {
  const text: string;
  export default text;
}

/** Changes with every change of the plugin's source. The build fills it in. */
declare const BUILD_HASH: string;
