/** One thing worth knowing about a job or a stage, in words. */
export interface Finding {
  level: 'info' | 'warning';
  /** A few words, such as `Skew`. */
  title: string;
  text: string;
  link?: { text: string; to: string };
}
