import { OutputFolder } from '#io';
import { messageOf } from '#plan';
import { act } from '../driver/action.js';
import type { Call } from '../graph/call.js';
import type { Dataset } from '../graph/dataset.js';
import { step } from '../graph/step.js';
import type { ActionOptions } from '../types.js';
import { joined } from './rows.js';

/** Tasks write files under temporary names, and the driver publishes those of the attempts that were committed. */
export function saveAsTextFile(call: Call, input: Dataset, path: string, options?: ActionOptions): Promise<void> {
  call.text('the path', path);
  const cwd = process.cwd();
  return act(call, input, options, async (jobs) => {
    const output = await OutputFolder.create(path, cwd);
    try {
      await output.commit(joined(await jobs.run<string>(input, step('saveText', { folder: output.path }))));
    } catch (error) {
      await output.abort().catch((failure: unknown) => call.session.settings.onWarning(messageOf(failure)));
      throw error;
    }
  });
}
