import { useState } from 'preact/hooks';

export interface Command {
  busy: boolean;
  error?: Error;
  /** Does nothing while an earlier call is under way. */
  run(work: () => Promise<unknown>): void;
}

/** The state of something that the user asked for, such as a cancellation. */
export function useCommand(): Command {
  const [state, setState] = useState<Omit<Command, 'run'>>({ busy: false });
  function run(work: () => Promise<unknown>): void {
    if (state.busy) return;
    setState({ busy: true });
    work().then(
      () => setState({ busy: false }),
      (error: Error) => setState({ busy: false, error }),
    );
  }
  return { ...state, run };
}
