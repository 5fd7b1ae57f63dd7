import type { ComponentChildren, JSX } from 'preact';
import { useCommand } from '../api/command.js';
import { refresh } from '../api/polling.js';
import { Dialog } from './dialog.js';
import { Problem } from './states.js';

interface ConfirmationProps {
  title: string;
  /** The words on the two buttons. */
  yes: string;
  no: string;
  danger?: boolean;
  work: () => Promise<unknown>;
  onClose: () => void;
  /** What will happen. */
  children: ComponentChildren;
}

/** Asks before doing `work`. It closes when that is done, and stays open to show a refusal. */
export function Confirmation({ title, yes, no, danger, work, onClose, children }: ConfirmationProps): JSX.Element {
  const { busy, error, run } = useCommand();

  async function confirm(): Promise<void> {
    await work().finally(refresh);
    onClose();
  }

  return (
    <Dialog title={title} look="question" onClose={onClose}>
      {children}
      {error && <Problem>{error.message}</Problem>}
      <div class="buttons">
        <button onClick={onClose}>{no}</button>
        <button class={danger ? 'danger' : 'primary'} aria-busy={busy} onClick={() => run(confirm)}>
          {yes}
        </button>
      </div>
    </Dialog>
  );
}
