import { MAX_LOG_LENGTH } from '#plan';
import { redact } from '#secrets';

/** The end of what one attempt has printed. The host keeps it, so it outlasts a thread that dies. */
export class LogTail {
  /** Longer than what is given out, so that a cut never hides a secret's start from `redact`. */
  #kept = '';
  #fresh = false;

  add(text: string): void {
    this.#kept += text;
    this.#fresh = true;
    if (this.#kept.length > 4 * MAX_LOG_LENGTH) this.#kept = this.#kept.slice(-2 * MAX_LOG_LENGTH);
  }

  get text(): string | undefined {
    const whole = redact(this.#kept);
    if (whole.length <= MAX_LOG_LENGTH) return whole || undefined;
    return `…${whole.slice(1 - MAX_LOG_LENGTH).replace(/^[\udc00-\udfff]/, '')}`;
  }

  /** The text, if it has grown since the last call. */
  takeNews(): string | undefined {
    const news = this.#fresh ? this.text : undefined;
    this.#fresh = false;
    return news;
  }
}
