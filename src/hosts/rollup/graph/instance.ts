import type { PluginContext } from 'rollup';
import type { DynamicTarget } from '../../../resolve/dynamic-require-targets';
import type { Settings } from '../../../settings';

/** One plugin object's part in one build. A config may have several, each with its own options. */
export interface Instance {
  settings: Settings;
  /** Rollup skips the plugin that a `this.resolve` comes from, so each instance has its own. */
  context: PluginContext;
  isVite: boolean;
  dynamicTargets: DynamicTarget[];
  /** What the plugin object has written in earlier builds. */
  outputs: Set<string>;
}
