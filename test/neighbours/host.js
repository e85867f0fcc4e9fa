// Builds the project in the working directory, once or with `--watch`, and reports each build to the parent.
// It has a process of its own because the plugins read the working directory and keep state in their modules.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

const { bundler, config } = await import(pathToFileURL(join(process.cwd(), 'config.mjs')).href);
const watches = process.argv.includes('--watch');
const report = (error) => new Promise((sent) => process.send({ error: error?.stack }, sent));

async function withRollup() {
  if (watches) return bundler.watch(config);
  await (await bundler.rollup(config)).write(config.output);
}

const withVite = () => bundler.build({ ...config, build: { ...config.build, watch: watches ? {} : null } });

process.on('disconnect', () => process.exit());
try {
  const watcher = await (bundler.rollup ? withRollup() : withVite());
  if (watches) {
    watcher.on('event', ({ code, error }) => {
      if (code === 'BUNDLE_END' || code === 'ERROR') report(error);
    });
  } else await report();
} catch (error) {
  await report(error);
}
