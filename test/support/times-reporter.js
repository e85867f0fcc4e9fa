// A Vitest reporter that lists the time of each test file, the slowest first.
import { relative } from 'node:path';

export default class TimesReporter {
  onTestRunEnd(modules) {
    const rows = modules.map((module) => {
      const { setupDuration, collectDuration, duration } = module.diagnostic();
      return {
        file: relative('.', module.moduleId),
        seconds: (setupDuration + collectDuration + duration) / 1000,
      };
    });
    for (const { file, seconds } of rows.sort((a, b) => b.seconds - a.seconds))
      console.log(`${seconds.toFixed(1).padStart(7)} s  ${file}`);
  }
}
