// about: With Vite's `ssr.target: 'webworker'` a require gets a package's browser file, and the bundle imports nothing of Node.
import onVite7 from './vite7-ssr-webworker.mjs';

export default (given) =>
  onVite7({ ...given, load: (name) => given.load(name === 'vite7' ? 'vite8' : name) });
