// about: In an SSR build of Vite 8 with `noExternal`, a schema from a required graphql is accepted by the imported graphql.
import onVite7 from './vite7-ssr-graphql-once.mjs';

export default (given) =>
  onVite7({ ...given, load: (name) => given.load(name === 'vite7' ? 'vite8' : name) });
