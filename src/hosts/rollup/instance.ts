import type { PluginContext } from 'rollup';
import type { Settings } from '../../settings';
import type { DynamicTarget } from '../../resolve/dynamic-require-targets';

/** One plugin object's part in one build. */
export interface Instance {
  settings: Settings;
  /** Rollup skips the plugin that a `this.resolve` comes from, so each instance has its own. */
  context: PluginContext;
  isVite: boolean;
  dynamicTargets: DynamicTarget[];
  /** What the plugin object has written in earlier builds. */
  outputs: Set<string>;
}
